//! What the engine's tests share.
#![allow(dead_code)]

pub mod exchange;
pub mod hostile;
pub mod lists;

use std::path::Path;

use nproute_engine::table::{Builder, Change, Conflicts, Effect, Publish, Scope};
use proptest::test_runner::{Config, RngSeed};

/// Property tests give the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(769), failure_persistence: None, ..Config::default() }
}

/// SplitMix64, for inputs too large to shrink.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (z ^ z >> 31) % limit
    }
}

/// `912345678`, `9130*` or `914000000-914000499`.
pub fn scope(text: &str) -> Scope {
    let (from, to) = text.split_once('-').unwrap_or((text, ""));
    Scope::parse(from.as_bytes(), to.as_bytes()).unwrap()
}

/// `nrn` may be `-` for a hole, or `delete`, or `cancel`.
pub fn change(numbers: &str, nrn: &str) -> Change {
    let effect = match nrn {
        "-" => Effect::Port(None),
        "delete" => Effect::Delete,
        "cancel" => Effect::Cancel,
        nrn => Effect::Port(Some(nrn.parse().unwrap())),
    };
    Change::new(scope(numbers), effect, None)
}

pub fn at(change: Change, valid_from: i64) -> Change {
    Change::new(change.scope, change.effect, Some(valid_from))
}

pub fn now() -> i64 {
    std::time::UNIX_EPOCH.elapsed().unwrap().as_millis() as i64
}

pub fn forced() -> Publish {
    let mut options = Publish::default();
    options.force = true;
    options
}

pub fn build_from(path: &Path, rows: impl IntoIterator<Item = Change>) {
    let mut builder = Builder::new(Conflicts::Last);
    builder.allow_overlap();
    rows.into_iter().for_each(|row| builder.add(row).unwrap());
    builder.publish(path, &forced()).unwrap();
}

pub fn build(path: &Path, rows: &[(&str, &str)]) {
    build_from(path, rows.iter().map(|(numbers, nrn)| change(numbers, nrn)));
}

/// Waits for something that other threads or processes bring about. The limit only ends a failure.
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !holds() {
        assert!(start.elapsed().as_secs() < 60, "never happened: {what}");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}

/// A table large enough to be shared through a snapshot, in which 912345678 has `nrn`.
pub fn build_large(path: &Path, nrn: &str) {
    let ranges = (0..24_000u64).map(|n| change(&format!("{0}0-{0}1", 500_000_000 + n), nrn));
    build_from(path, ranges.chain([change("912345678", nrn)]));
}
