//! A table and a change log that release 0.1 wrote open whole.

mod common;

use std::fs;
use std::path::Path;

use common::{at, change};
use nproute_engine::table::{Effect, Table, Writer, compact};

fn check(table: &Table) {
    let named = [
        ("912345678", "735012"),
        ("912000001", "810001"),
        ("9130*", "D123"),
        ("91300*", "D124"),
        ("913055555", "-"),
        ("914000000-914000499", "C0042"),
        ("00123", "1"),
        ("99999999999999999", "123456789ABCDE0"),
        ("8*", "8"),
        ("917000000", "7"),
        ("916000000", "-"),
    ];
    // These crowd at the start of their block, so that some have spilled.
    let crowd =
        (1..600).map(|n| change(&(916_000_000 + n * n / 40 + n).to_string(), &(n % 7).to_string()));
    let mut rows: Vec<_> = crowd.chain(named.map(|(numbers, nrn)| change(numbers, nrn))).collect();
    rows.sort_by_key(|row| row.scope);
    assert!(
        table
            .rows()
            .map(|row| (row.scope, Effect::Port(row.nrn)))
            .eq(rows.iter().map(|row| (row.scope, row.effect)))
    );

    let schedule = [
        at(change("915000001", "5"), 7_258_118_400_000),
        at(change("912345678", "delete"), 7_289_654_400_000),
    ];
    assert_eq!(table.scheduled().collect::<Vec<_>>(), schedule);
    for (number, nrn) in [
        ("914000150", "C0042"),
        ("913001", "D124"),
        ("913099999", "D123"),
        ("81", "8"),
        ("123", ""),
    ] {
        assert_eq!(table.lookup(number.as_bytes()), Ok(nrn.parse().ok()), "{number}");
    }
    table.verify().unwrap();
}

#[test]
fn format_1_opens_takes_changes_and_compacts() {
    let (released, copy) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/format-1"),
        tempfile::tempdir().unwrap(),
    );
    let (path, logs) = (copy.path().join("ported.npr"), copy.path().join("ported.npr.changes"));
    fs::copy(released.join("ported.npr"), &path).unwrap();
    fs::create_dir(&logs).unwrap();
    for log in fs::read_dir(released.join("ported.npr.changes")).unwrap().map(Result::unwrap) {
        fs::copy(log.path(), logs.join(log.file_name())).unwrap();
    }
    check(&Table::open(&path).unwrap());
    assert_eq!(Writer::open(&path).unwrap().apply(&[change("917000000", "7")]).unwrap().version, 3);
    compact(&path).unwrap();
    check(&Table::open(&path).unwrap());
}
