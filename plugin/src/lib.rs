//! Number portability for softswitches, after ITU-T Q.769.1.

mod digits;
mod simd;
pub mod table;

pub use digits::{Digits, Nrn, NumberError};
