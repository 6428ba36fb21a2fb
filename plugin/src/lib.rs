//! Number portability for softswitches, after ITU-T Q.769.1.

mod digits;
mod simd;
mod store;
pub mod table;

pub use digits::{Digits, Nrn, NumberError};

/// Property tests give the same cases on every run.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(769), failure_persistence: None, ..Config::default() }
}
