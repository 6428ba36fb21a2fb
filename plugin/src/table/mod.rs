//! The national table.

mod key;
mod row;

pub use row::{Change, Effect, Row, Scope, Timestamp};
