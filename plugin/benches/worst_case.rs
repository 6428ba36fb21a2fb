//! How builds and lookups grow on hostile rows. Prints a Markdown table.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;
use std::time::Instant;

use common::hostile::{SHAPES, Shape, rows};
use common::{Random, build_from};
use nproute_engine::table::{Table, Writer};

const LOOKUPS: usize = 100_000;

/// The mean time of looking up each number, in nanoseconds.
fn time_lookups(table: &Table, numbers: &[String]) -> u128 {
    let start = Instant::now();
    for number in numbers {
        black_box(table.lookup(number.as_bytes())).unwrap();
    }
    start.elapsed().as_nanos() / numbers.len() as u128
}

fn measure(shape: Shape, count: u64) -> String {
    let folder = tempfile::tempdir().unwrap();
    let (path, rows, mut random) = (folder.path().join("t.npr"), rows(shape, count), Random(1));
    let numbers: Vec<_> = (0..LOOKUPS)
        .map(|_| rows[random.below(count) as usize].scope.first().to_string())
        .collect();
    let start = Instant::now();
    build_from(&path, rows.iter().copied());
    let build = start.elapsed().as_nanos() / u128::from(count);
    let table = Table::open(&path).unwrap();
    let (bytes, lookup) =
        (table.info().bytes / table.info().rows(), time_lookups(&table, &numbers));
    // With every row pending as well, no lookup is answered by its line.
    let mut writer = Writer::open(&path).unwrap();
    writer.allow_overlap();
    writer.apply(&rows).unwrap();
    let pending = time_lookups(&Table::open(&path).unwrap(), &numbers);
    format!("| {} | {count} | {build} | {bytes} | {lookup} | {pending} |", shape.0)
}

fn main() {
    // `cargo test --benches` runs this too, without the flag.
    let is_real = std::env::args().any(|argument| argument == "--bench");
    let counts: &[u64] = if is_real { &[100_000, 1_000_000] } else { &[1000] };
    println!("| Rows | Count | Build, ns a row | Bytes a row | Lookup, ns | All pending, ns |");
    println!("|---|---|---|---|---|---|");
    for shape in SHAPES {
        counts.iter().for_each(|&count| println!("{}", measure(shape, count)));
    }
}
