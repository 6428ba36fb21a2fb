//! The rules of builds and batches.

mod common;

use std::path::Path;

use common::{at, build, change, forced, now};
use nproute_engine::table::{
    Builder, Change, Conflicts, Error, Publish, Published, Table, Writer, compact,
};

fn publish(
    path: &Path,
    conflicts: Conflicts,
    rows: &[Change],
    options: &Publish,
) -> Result<Published, Error> {
    let mut builder = Builder::new(conflicts);
    rows.iter().try_for_each(|&row| builder.add(row))?;
    builder.publish(path, options)
}

fn rows(path: &Path) -> String {
    let table = Table::open(path).unwrap();
    let row = |row: nproute_engine::table::Row| format!("{}={}", row.scope, row.nrn.unwrap());
    table.rows().map(row).collect::<Vec<_>>().join(" ")
}

#[test]
fn rows_that_disagree_need_a_date_or_a_policy() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.npr");
    let clash = [
        change("12", "1"),
        change("12", "1"),
        change("12", "2"),
        change("3*", "3"),
        change("3*", "3"),
    ];
    let error = publish(&path, Conflicts::Refuse, &clash, &forced()).unwrap_err();
    assert_eq!(error.to_string(), "1 conflict between rows:\n  12 has both NRN 1 and NRN 2");
    assert!(!path.exists());
    for (policy, expected) in [(Conflicts::First, "12=1 3*=3"), (Conflicts::Last, "12=2 3*=3")] {
        publish(&path, policy, &clash, &forced()).unwrap();
        assert_eq!(rows(&path), expected);
    }
    let dated =
        [at(change("12", "4"), 20), at(change("12", "5"), 10), at(change("3*", "delete"), 10)];
    publish(&path, Conflicts::Refuse, &[&dated[..], &clash].concat(), &forced()).unwrap();
    assert_eq!(rows(&path), "12=4");
}

#[test]
fn ranges_of_equal_width_may_not_overlap_and_disagree() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.npr");
    let tie = [change("100-199", "1"), change("150-249", "2")];
    assert!(
        publish(&path, Conflicts::Last, &tie, &forced())
            .unwrap_err()
            .to_string()
            .contains("150 is in both")
    );
    build(&path, &[("100-199", "1")]);
    let mut writer = Writer::open(&path).unwrap();
    for refused in [tie[1], at(tie[1], now() + 60_000)] {
        assert!(matches!(writer.apply(&[change("7", "7"), refused]), Err(Error::Conflict { .. })));
    }
    assert_eq!(rows(&path), "100-199=1");
    writer.apply(&[tie[1], change("100-199", "delete")]).unwrap();
    assert_eq!(rows(&path), "150-249=2");
}

#[test]
fn past_dates_order_a_batch() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.npr");
    build(&path, &[]);
    let batch = [
        at(change("1", "2"), 20),
        at(change("1", "1"), 10),
        at(change("2", "1"), 30),
        change("2", "2"),
    ];
    Writer::open(&path).unwrap().apply(&batch).unwrap();
    assert_eq!(rows(&path), "1=2 2=2");
}

#[test]
fn a_table_under_half_the_size_needs_force() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.npr");
    build(&path, &[("1", "1"), ("2", "1"), ("3", "1")]);
    let shrunk = publish(&path, Conflicts::Refuse, &[change("1", "2")], &Publish::default());
    assert!(matches!(shrunk, Err(Error::Shrinks { old: 3, new: 1 })));
    assert_eq!(rows(&path), "1=1 2=1 3=1");
}

#[test]
fn a_fresh_build_replaces_applied_changes_and_keeps_scheduled_ones() {
    let folder = tempfile::tempdir().unwrap();
    let (path, dump) = (folder.path().join("t.npr"), [change("1", "1")]);
    publish(&path, Conflicts::Refuse, &dump, &forced()).unwrap();
    let later = at(change("3", "3"), now() + 3_600_000);
    Writer::open(&path).unwrap().apply(&[change("2", "2"), later]).unwrap();
    let published = publish(&path, Conflicts::Refuse, &dump, &forced()).unwrap();
    assert_eq!(
        (published.discarded_changes, published.kept_scheduled, rows(&path)),
        (1, 1, "1=1".into())
    );
    assert_eq!(Table::open(&path).unwrap().scheduled().collect::<Vec<_>>(), [later]);
    let mut options = forced();
    options.drop_scheduled = true;
    assert_eq!(publish(&path, Conflicts::Refuse, &dump, &options).unwrap().info.scheduled, 0);
}

#[test]
fn changes_are_never_replayed_onto_another_table() {
    let folder = tempfile::tempdir().unwrap();
    let [path, twin] = ["t.npr", "twin.npr"].map(|name| folder.path().join(name));
    build(&path, &[("1", "1")]);
    build(&twin, &[("1", "1")]);
    Writer::open(&path).unwrap().apply(&[change("2", "2")]).unwrap();
    std::fs::copy(&twin, &path).unwrap();
    assert_eq!(rows(&path), "1=1");
}

#[test]
fn concurrent_writers_and_compactions_lose_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("t.npr");
    build(path, &[]);
    std::thread::scope(|threads| {
        for thread in 1..=4 {
            threads.spawn(move || {
                let mut writer = Writer::open(path).unwrap();
                for n in 0..30 {
                    writer.apply(&[change(&format!("{thread}{n}"), "1")]).unwrap();
                    if n % 10 == thread {
                        compact(path).unwrap();
                    }
                }
            });
        }
    });
    let table = Table::open(path).unwrap();
    assert_eq!((table.rows().count(), table.info().version), (120, 120));
}
