//! Rows chosen to be as hard on the table as we know how.

use nproute_engine::table::Change;

use super::{Random, change};

/// A name, and the row that it makes `n`th.
pub type Shape = (&'static str, fn(u64) -> String);

const FIRST: u64 = 50_000_000_000_000_000;

pub const SHAPES: [Shape; 6] = [
    ("Random numbers, to compare", |n| (500_000_000 + Random(n).below(10_000_000)).to_string()),
    ("Numbers in one line", |n| (FIRST + n).to_string()),
    ("Clusters that each overflow a line", |n| (FIRST + n / 40 * 999_999_937 + n % 40).to_string()),
    ("Clusters at every scale", |n| {
        (FIRST + (0..20).map(|bit| (n >> bit & 1) * 5u64.pow(bit)).sum::<u64>()).to_string()
    }),
    ("Ranges, each inside the last", |n| {
        format!("{}-{}", FIRST + 3 * n, FIRST + 99_999_999 - 3 * n)
    }),
    ("Prefixes of every length", |n| {
        format!("{}*", &(FIRST + Random(n / 17).below(FIRST / 500)).to_string()[..=n as usize % 17])
    }),
];

pub fn rows(shape: Shape, count: u64) -> Vec<Change> {
    (0..count).map(|n| change(&shape.1(n), &(1 + n % 999).to_string())).collect()
}
