//! Forked workers under load see every change and reload, and share one table and its counters.
#![allow(unsafe_code)]

mod common;

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use common::exchange::Exchange;
use common::{build_large, change};
use nproute_engine::table::{Writer, compact};

const STEPS: u32 = 12;

/// Reports each NRN as it arrives, and then the snapshot that it has mapped.
fn child(exchange: &mut Exchange, inherits_worker: bool, mut parent: UnixStream) {
    if !inherits_worker {
        exchange.worker = exchange.engine.worker().unwrap();
    }
    let (mut seen, start) = (0, std::time::Instant::now());
    while seen < STEPS {
        let nrn: u32 = exchange.lookup("912345678").parse().unwrap();
        assert!((nrn == seen || nrn == seen + 1) && start.elapsed().as_secs() < 120);
        if nrn > seen {
            seen = nrn;
            writeln!(parent, "{nrn}").unwrap();
        }
        std::thread::yield_now();
    }
    common::eventually("old tables are unmapped", || snapshots(exchange).len() == 1);
    writeln!(parent, "{}", snapshots(exchange)[0]).unwrap();
}

/// The permissions and inode of each mapped file of the table.
fn snapshots(exchange: &Exchange) -> Vec<String> {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let ours = maps.lines().filter(|line| line.contains(exchange.folder.path().to_str().unwrap()));
    ours.map(|line| line.split(' ').skip(1).step_by(3).take(2).collect::<Vec<_>>().join(" "))
        .collect()
}

#[test]
fn eight_forked_workers_follow_changes_compactions_and_reloads() {
    let mut exchange = Exchange::new("send = \"separate-dn\"");
    let path = exchange.path("t.npr");
    build_large(&path, "0");
    exchange.engine.reload().unwrap();
    let mut children: Vec<_> = (0..8)
        .map(|n| {
            let (ours, theirs) = UnixStream::pair().unwrap();
            // SAFETY: this program has one test, and the child leaves by `_exit`.
            let pid = unsafe { libc::fork() };
            if pid == 0 {
                let failed =
                    catch_unwind(AssertUnwindSafe(|| child(&mut exchange, n % 2 == 0, theirs)))
                        .is_err();
                // SAFETY: ends the child without running the parent's destructors.
                unsafe { libc::_exit(failed.into()) };
            }
            ours.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
            (pid, BufReader::new(ours).lines())
        })
        .collect();

    for step in 1..=STEPS {
        let nrn = step.to_string();
        if step % 4 == 0 {
            build_large(&path, &nrn);
            exchange.engine.reload().unwrap();
        } else {
            Writer::open(&path).unwrap().apply(&[change("912345678", &nrn)]).unwrap();
        }
        if step % 4 == 2 {
            compact(&path).unwrap();
        }
        for (_, reports) in &mut children {
            assert_eq!(reports.next().unwrap().unwrap(), nrn);
        }
    }
    let ours = snapshots(&exchange);
    assert!(ours[0].starts_with("r--s"), "{ours:?}");
    for (pid, reports) in &mut children {
        assert_eq!([reports.next().unwrap().unwrap()], ours[..]);
        let mut status = -1;
        // SAFETY: the pointer is to a local.
        unsafe { libc::waitpid(*pid, &raw mut status, 0) };
        assert_eq!(status, 0);
    }
    assert!(
        exchange.engine.stats().lookups >= 8 * u64::from(STEPS),
        "the parent looked nothing up"
    );
}
