//! Number portability for softswitches, after ITU-T Q.769.1.
//!
//! Open an [`Engine`], give each thread a [`Worker`], and pass it each call set-up.
//! `docs/architecture.md` follows one IAM through the modules.

mod call;
mod config;
mod convert;
mod decision;
mod digits;
pub mod dss2;
mod engine;
mod error;
mod fields;
pub mod h460;
mod inspect;
mod isup;
pub mod list;
pub mod metrics;
mod route;
mod simd;
mod sip;
mod store;
pub mod table;

pub use call::{Call, CallStore, Event};
pub use config::ConfigError;
pub use convert::Format;
pub use decision::{Action, Outcome, Rule};
pub use digits::{Digits, Nrn, NumberError};
#[doc(hidden)]
pub use engine::without_fork;
pub use engine::{Engine, LoadError, ProfileStats, Report, Stats, Worker};
pub use error::{ErrorKind, RouteError};
pub use fields::{Field, Fields};
pub use inspect::WireFormat;
pub use isup::MAX_MESSAGE;
pub use route::{Job, Lookup};
pub use sip::IsupPart;

/// Property tests give the same cases on every run.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(769), failure_persistence: None, ..Config::default() }
}
