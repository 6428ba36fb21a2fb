//! New tables, configurations and changes while calls flow.

mod common;

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread::{scope, sleep};
use std::time::Duration;

use common::exchange::{Exchange, Iam, config};
use common::{at, build, build_large, change, eventually, now};
use nproute_engine::table::{Writer, compact};
use nproute_engine::{Action, ErrorKind, Job, Outcome, RouteError};

const DN: &str = "912345678";

fn exchange(top: &str) -> Exchange {
    Exchange::with(&config(top, "send = \"separate-dn\""), &[(DN, "1")])
}

fn mapped_snapshots(exchange: &Exchange) -> usize {
    let folder = exchange.folder.path().to_str().unwrap();
    fs::read_to_string("/proc/self/maps")
        .unwrap()
        .lines()
        .filter(|line| line.contains(folder))
        .count()
}

#[test]
fn each_call_sees_one_version_of_table_and_configuration() {
    let exchange = exchange("");
    let versions = [("separate-dn", "1"), ("concatenated", "2")];
    let expected = [Iam::to(6, "1").dn(DN).status(3), Iam::to(8, &format!("2{DN}")).status(3)];
    let stop = AtomicBool::new(false);
    scope(|threads| {
        for _ in 0..2 {
            threads.spawn(|| {
                let (mut worker, mut out) = (exchange.engine.worker().unwrap(), [0; 64]);
                while !stop.load(Relaxed) {
                    let outcome =
                        worker.route(exchange.profile, &Iam::to(3, DN).encode(), &mut out).unwrap();
                    assert!(expected.contains(&Iam::decode(&out[..outcome.len]).bare()));
                }
            });
        }
        for (send, nrn) in versions.iter().cycle().take(20) {
            build(&exchange.path("t.npr"), &[(DN, nrn)]);
            fs::write(exchange.path("np.toml"), config("", &format!("send = \"{send}\""))).unwrap();
            exchange.engine.reload().unwrap();
        }
        stop.store(true, Relaxed);
    });
}

#[test]
fn a_bad_table_or_configuration_is_refused_and_the_old_one_serves() {
    let mut exchange = exchange("");
    build_large(&exchange.path("t.npr"), "2");
    exchange.engine.reload().unwrap();
    let good = fs::read(exchange.path("t.npr")).unwrap();
    let flipped = |at: usize| [&good[..at], &[!good[at]], &good[at + 1..]].concat();
    for (contents, reason) in [
        (Vec::new(), "empty"),
        (b"number,nrn\n".to_vec(), "not a compiled table"),
        (good[..good.len() / 2].to_vec(), "cut off"),
        (flipped(8), "format version"),
        (flipped(40), "checksum"),
        (flipped(good.len() / 2), "checksum"),
    ] {
        fs::write(exchange.path("t.npr"), contents).unwrap();
        let error = exchange.engine.reload().unwrap_err().to_string();
        assert!(error.contains("t.npr") && error.contains(reason), "{error}");
        assert_eq!(exchange.lookup(DN), "2");
    }
    fs::remove_file(exchange.path("t.npr")).unwrap();
    exchange.engine.reload().unwrap_err();
    build(&exchange.path("t.npr"), &[(DN, "3")]);
    fs::write(exchange.path("np.toml"), config("", "send = 1")).unwrap();
    assert!(exchange.engine.reload().unwrap_err().to_string().contains("np.toml: line 11"));
    assert_eq!((exchange.lookup(DN), exchange.engine.stats().reload_failures), ("2".into(), 8));
}

#[test]
fn a_watched_table_survives_being_overwritten_and_is_then_followed() {
    let mut exchange = exchange("watch = true");
    for nrn in ["2", "3"] {
        build_large(&exchange.path("next.npr"), nrn);
        fs::copy(exchange.path("next.npr"), exchange.path("t.npr")).unwrap();
        eventually("the copy serves", || exchange.lookup(DN) == nrn);
        let failures = exchange.engine.stats().reload_failures;
        fs::write(exchange.path("t.npr"), "").unwrap();
        eventually("the empty file is refused", || {
            exchange.engine.stats().reload_failures > failures
        });
        assert_eq!(exchange.lookup(DN), nrn);
    }
    build(&exchange.path("other.npr"), &[(DN, "4")]);
    fs::write(
        exchange.path("np.toml"),
        config("watch = true", "send = \"dn-only\"").replace("t.npr", "other.npr"),
    )
    .unwrap();
    eventually("the configuration is followed", || exchange.lookup(DN) == "4");
}

#[test]
fn unwatched_a_rebuilt_table_waits_for_a_reload_or_a_change() {
    let mut exchange = exchange("");
    build(&exchange.path("t.npr"), &[(DN, "2")]);
    sleep(Duration::from_millis(100));
    assert_eq!(exchange.lookup(DN), "1");
    Writer::open(exchange.path("t.npr")).unwrap().apply(&[change("5", "5")]).unwrap();
    eventually("the change is seen", || exchange.lookup("5") == "5");
    assert_eq!(exchange.lookup(DN), "2");
}

#[test]
fn changes_arrive_by_themselves_also_across_compactions() {
    let mut exchange = exchange("");
    let mut writer = Writer::open(exchange.path("t.npr")).unwrap();
    for nrn in ["2", "3", "4"] {
        writer.apply(&[change(DN, nrn)]).unwrap();
        eventually("the change is seen", || exchange.lookup(DN) == nrn);
        compact(exchange.path("t.npr")).unwrap();
    }
    exchange.engine.apply(&[change(DN, "delete")]).unwrap();
    assert_eq!((exchange.lookup(DN), exchange.engine.stats().table.version), ("-".into(), 4));
}

#[test]
fn a_scheduled_change_happens_at_its_time() {
    let mut exchange = exchange("");
    let due = now() + 300;
    let changes =
        [at(change(DN, "2"), due), at(change("5", "5"), due), at(change("5", "cancel"), due)];
    exchange.engine.apply(&changes).unwrap();
    compact(exchange.path("t.npr")).unwrap();
    eventually("the change happens", || exchange.lookup(DN) == "2");
    assert!(now() >= due);
    // Unless the machine was so slow that the batch came after its time.
    assert!(exchange.lookup("5") == "-" || exchange.engine.stats().table.changed >= due);
}

struct Stalling(mpsc::Sender<()>, mpsc::Receiver<()>, Vec<u8>);

impl Job<'static> for Stalling {
    fn message(&self) -> &'static [u8] {
        self.0.send(()).unwrap();
        let _ = self.1.recv();
        &[1, 0, 1, 0, 0x60, 1, 0x0a, 0, 2, 0, 7, 0x83, 0x10, 0x19, 0x32, 0x54, 0x76, 8]
    }

    fn out(&mut self) -> &mut [u8] {
        self.2.resize(64, 0);
        &mut self.2
    }

    fn finish(&mut self, result: Result<&Outcome, RouteError>) {
        self.2.truncate(result.unwrap().len);
    }
}

#[test]
fn a_stalled_worker_keeps_only_its_own_table_and_an_idle_one_none() {
    let mut exchange = exchange("");
    let mut publish = |nrn| {
        build_large(&exchange.path("t.npr"), nrn);
        exchange.engine.reload().unwrap();
        assert_eq!(exchange.lookup(DN), nrn);
        (exchange.engine.worker().unwrap(), mapped_snapshots(&exchange))
    };
    let ((entered, is_inside), (resume, resumed)) = (mpsc::channel(), mpsc::channel());
    let (mut job, (mut worker, _)) = (Stalling(entered, resumed, Vec::new()), publish("2"));
    scope(|threads| {
        threads.spawn(|| worker.route_job(0, &mut job));
        is_inside.recv().unwrap();
        let mapped = [publish("3").1, publish("4").1];
        drop(resume);
        assert_eq!(mapped, [2, 2]);
    });
    assert_eq!(Iam::decode(&job.2).called, Iam::to(6, "2").called);
    eventually("the old table is unmapped", || mapped_snapshots(&exchange) == 1);
}

#[test]
fn profile_ids_outlive_reloads() {
    let mut exchange = exchange("");
    let text = config("", "send = \"dn-only\"\n[profile.a]\nsend = \"concatenated\"");
    fs::write(exchange.path("np.toml"), &text).unwrap();
    exchange.engine.reload().unwrap();
    assert_eq!(exchange.route(&Iam::to(3, DN)).1.called, Iam::to(3, DN).called);
    fs::write(exchange.path("np.toml"), text.replace("profile.a", "profile.b")).unwrap();
    exchange.engine.reload().unwrap();
    assert_eq!(exchange.worker.route(1, &[], &mut []).unwrap_err().kind, ErrorKind::UnknownProfile);
    fs::write(exchange.path("np.toml"), text.replace("profile.default", "profile.c")).unwrap();
    assert!(exchange.engine.reload().unwrap_err().to_string().contains("\"default\" is gone"));
}

#[test]
fn counters_sum_over_workers_that_have_gone_and_a_worker_outlives_its_engine() {
    let mut exchange = exchange("");
    for message in [
        Iam::to(3, DN).encode(),
        Iam::to(3, "917").encode(),
        Iam::to(3, DN).status(2).encode(),
        vec![1],
    ] {
        let _ = exchange.engine.worker().unwrap().route(exchange.profile, &message, &mut [0; 64]);
    }
    exchange.lookup(DN);
    let stats = exchange.engine.stats();
    let profile = &stats.profiles[0];
    let counts =
        [profile.calls(Action::Forward), profile.queries(), profile.ported(), profile.skipped()];
    assert_eq!((counts, profile.errors(ErrorKind::Malformed), stats.lookups), ([3, 2, 1, 1], 1, 1));

    let Exchange { folder, engine, mut worker, .. } = exchange;
    drop(engine);
    Writer::open(folder.path().join("t.npr")).unwrap().apply(&[change(DN, "delete")]).unwrap();
    eventually("the change is seen", || worker.lookup(DN.as_bytes()) == Ok(None));
}
