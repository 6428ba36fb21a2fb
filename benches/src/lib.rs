//! What the benchmarks share: seeded workloads, and the real library loaded as a switch would.

mod huge;
pub mod library;
pub mod workload;

use std::path::{Path, PathBuf};

/// Cargo's target folder.
pub fn target() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../target")
}

/// The value of an environment variable that holds a number.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a number"))
}

/// The baseline: a concurrent hash map from number to NRN.
pub type Dashmap = dashmap::DashMap<u64, u16, ahash::RandomState>;
