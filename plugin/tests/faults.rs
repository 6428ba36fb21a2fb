//! Files that are missing, foreign, damaged or not ours to write, around an engine that serves.

mod common;

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use common::exchange::{Exchange, config};
use common::{at, build, build_large, change, eventually, forced, now};
use nproute_engine::table::{Builder, Conflicts, Table, Writer, compact};

const DN: &str = "912345678";

fn exchange(top: &str) -> Exchange {
    Exchange::with(&config(top, "send = \"separate-dn\""), &[(DN, "1")])
}

fn port(exchange: &Exchange, nrn: &str) {
    Writer::open(exchange.path("t.npr")).unwrap().apply(&[change(DN, nrn)]).unwrap();
}

fn find(folder: &Path, part: &str) -> PathBuf {
    let mut paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.find(|path| path.to_str().unwrap().contains(part)).unwrap()
}

fn log(exchange: &Exchange) -> PathBuf {
    find(&exchange.path("t.npr.changes"), ".log")
}

fn snapshot(exchange: &Exchange) -> PathBuf {
    find(exchange.folder.path(), "/.t.npr.")
}

fn make_fifo(path: &Path) {
    let _ = fs::remove_file(path);
    assert!(Command::new("mkfifo").arg(path).status().unwrap().success());
}

fn nrn_in(table: &Table) -> String {
    table.lookup(DN.as_bytes()).unwrap().unwrap().to_string()
}

fn wait_for_refusal(exchange: &Exchange, cause: impl FnOnce()) {
    let failures = exchange.engine.stats().reload_failures;
    cause();
    eventually("it is refused", || exchange.engine.stats().reload_failures > failures);
}

#[test]
fn a_fifo_in_the_place_of_any_file_blocks_nothing() {
    let mut exchange = exchange("watch = true");
    let table = exchange.path("t.npr");
    wait_for_refusal(&exchange, || make_fifo(&exchange.path("np.toml")));
    port(&exchange, "2");
    eventually("the change is seen", || exchange.lookup(DN) == "2");
    wait_for_refusal(&exchange, || make_fifo(&log(&exchange)));
    assert!(Writer::open(&table).err().unwrap().to_string().contains("not a regular file"));
    make_fifo(&exchange.path(".t.npr.0123456789abcdef.tmp"));
    build_large(&table, "3");
    eventually("the build is followed", || exchange.lookup(DN) == "3");
    fs::remove_file(exchange.path(".t.npr.0123456789abcdef.tmp")).unwrap();
    make_fifo(&snapshot(&exchange));
    assert_eq!(nrn_in(&Table::open(&table).unwrap()), "3");
    fs::remove_dir(exchange.path("t.npr.changes")).unwrap();
    make_fifo(&exchange.path("t.npr.changes"));
    exchange.engine.apply(&[change(DN, "4")]).unwrap_err();
}

#[test]
fn a_bad_snapshot_is_made_again_even_just_after_a_compaction() {
    let exchange = exchange("");
    let path = exchange.path("other.npr");
    build_large(&path, "2");
    let faults: [fn(&Path, Vec<u8>, &Path); 4] = [
        |_, _, _| {},
        |snapshot, good, _| fs::write(snapshot, &good[..good.len() / 2]).unwrap(),
        |snapshot, _, image| fs::hard_link(image, snapshot).unwrap(),
        |snapshot, mut bytes, _| {
            bytes[300] ^= 1;
            fs::write(snapshot, bytes).unwrap();
        },
    ];
    for fault in faults {
        let mut follower = Writer::open(&path).unwrap();
        compact(&path).unwrap();
        let snapshot = find(exchange.folder.path(), "/.other.npr.");
        let good = fs::read(&snapshot).unwrap();
        fs::remove_file(&snapshot).unwrap();
        // Past the grain of file times.
        std::thread::sleep(std::time::Duration::from_millis(25));
        fault(&snapshot, good.clone(), &path);
        follower.info().unwrap();
        assert!(fs::read(&snapshot).unwrap() == good);
        assert_eq!(fs::metadata(&path).unwrap().nlink(), 1);
    }
}

#[test]
fn a_refused_load_is_tried_again_when_the_file_at_fault_is_mended() {
    let mut exchange = exchange("watch = true");
    let text = config("watch = true", "send = \"dn-only\"").replace("t.npr", "late.npr");
    wait_for_refusal(&exchange, || {
        fs::write(exchange.path("next.toml"), text).unwrap();
        fs::rename(exchange.path("next.toml"), exchange.path("np.toml")).unwrap();
    });
    build(&exchange.path("late.npr"), &[(DN, "2")]);
    eventually("the table that came late serves", || exchange.lookup(DN) == "2");

    build(&exchange.path("t.npr"), &[(DN, "3")]);
    port(&exchange, "4");
    let (log, good) = (log(&exchange), fs::read(log(&exchange)).unwrap());
    let log = exchange.path("late.npr.changes").join(log.file_name().unwrap());
    fs::write(&log, "damaged").unwrap();
    wait_for_refusal(&exchange, || {
        fs::rename(exchange.path("t.npr"), exchange.path("late.npr")).unwrap()
    });
    fs::write(&log, good).unwrap();
    eventually("the mended log serves", || exchange.lookup(DN) == "4");
}

#[test]
fn an_engine_agrees_with_the_writers_after_its_log_is_cut_or_removed() {
    let mut exchange = exchange("");
    for remove in [false, true] {
        exchange.engine.apply(&[change("5", "5")]).unwrap();
        match remove {
            true => fs::remove_file(log(&exchange)).unwrap(),
            false => {
                fs::File::options().write(true).open(log(&exchange)).unwrap().set_len(40).unwrap()
            }
        }
        let nrn = if remove { "3" } else { "2" };
        port(&exchange, nrn);
        eventually("the change is seen", || exchange.lookup(DN) == nrn);
        assert_eq!(exchange.lookup("5"), "-");
    }
}

#[test]
fn compactions_under_a_stream_of_changes_are_no_failure() {
    let mut exchange = exchange("");
    for nrn in (2..100).map(|nrn| nrn.to_string()) {
        exchange.engine.apply(&[change(DN, &nrn)]).unwrap();
        assert_eq!(exchange.lookup(DN), nrn);
        compact(exchange.path("t.npr")).unwrap();
    }
    assert_eq!(exchange.engine.stats().reload_failures, 0);
}

#[test]
fn a_log_that_cannot_be_looked_for_is_not_taken_to_be_absent() {
    let exchange = exchange("");
    let (path, changes) = (exchange.path("t.npr"), exchange.path("t.npr.changes"));
    exchange.engine.apply(&[at(change(DN, "2"), now() + 3_600_000)]).unwrap();
    // A link to itself stops root too, as a permission would not.
    let log = log(&exchange);
    fs::rename(&log, changes.join("aside")).unwrap();
    symlink(&log, &log).unwrap();
    assert!(Table::open(&path).is_err());
    Builder::new(Conflicts::Refuse).publish(&path, &forced()).unwrap_err();
    fs::rename(changes.join("aside"), &log).unwrap();
    assert_eq!(Table::open(&path).unwrap().info().scheduled, 1);
}

#[test]
fn the_log_and_its_folder_take_the_owner_and_permissions_of_the_table() {
    let exchange = exchange("");
    let path = exchange.path("t.npr");
    fs::set_permissions(exchange.path("t.npr.changes"), Permissions::from_mode(0o700)).unwrap();
    fs::set_permissions(&path, Permissions::from_mode(0o440)).unwrap();
    // Only root can; for others the owner stays what it is.
    let _ = std::os::unix::fs::chown(&path, Some(65534), Some(65534));
    port(&exchange, "2");
    let of =
        |path: &Path| fs::metadata(path).map(|m| (m.uid(), m.gid(), m.mode() & 0o777)).unwrap();
    let (user, group, _) = of(&path);
    assert_eq!(of(&exchange.path("t.npr.changes")), (user, group, 0o751));
    assert_eq!(of(&log(&exchange)), (user, group, 0o640));
}
