//! The 99.9th percentile of `npr_route`, quiet and while the table is changed and reloaded.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use nproute_benches::library::Engine;
use nproute_benches::workload::{Calls, National, Random, configure, digits, nrn_of, port};
use nproute_engine::table::Writer;

use crate::timing::median;

const SPELL: Duration = Duration::from_secs(3);
const BATCH_EVERY: Duration = Duration::from_millis(10);
const BATCH: usize = 100;

pub struct Tail {
    pub quiet_ns: f64,
    pub disturbed_ns: f64,
    pub changes_a_second: f64,
    pub reloads: usize,
    pub slowest_change: Duration,
}

/// `images` are two builds of `national`, which take turns as the live table.
pub fn measure(national: &National, calls: &Calls, images: [&Path; 2]) -> Tail {
    let live = &images[0].with_file_name("live.npr");
    let mut images = images.iter().cycle();
    let mut install = || {
        fs::hard_link(images.next().unwrap(), live.with_extension("next")).unwrap();
        fs::rename(live.with_extension("next"), live).unwrap();
    };
    install();
    let engine = Engine::open(&configure(live));
    let (mut spells, mut changes, mut reloads) = (Vec::new(), 0, 0);
    let (mut writer, mut random) = (Writer::open(live).unwrap(), Random(6));
    for _ in 0..crate::rounds().div_ceil(3) {
        let quiet = percentile(&engine, calls);
        let (stop, start) = (AtomicBool::new(false), Instant::now());
        let disturbed = thread::scope(|threads| {
            threads.spawn(|| {
                let mut sent = 0;
                while !stop.load(Relaxed) {
                    // After a delay, the next batch makes up for it.
                    let due = (1 + start.elapsed().div_duration_f64(BATCH_EVERY) as usize) * BATCH;
                    let batch =
                        (sent..due).map(|_| national.any(&mut random)).map(|n| port(n, nrn_of(n)));
                    writer.apply(&batch.collect::<Vec<_>>()).unwrap();
                    changes += due - sent;
                    sent = due;
                    thread::sleep(
                        (BATCH_EVERY * (sent / BATCH) as u32).saturating_sub(start.elapsed()),
                    );
                }
            });
            threads.spawn(|| {
                while !stop.load(Relaxed) {
                    install();
                    engine.reload();
                    reloads += 1;
                    thread::sleep(Duration::from_secs(1));
                }
            });
            let disturbed = percentile(&engine, calls);
            stop.store(true, Relaxed);
            disturbed
        });
        spells.push((quiet, disturbed));
        // The next quiet spell must have no pending changes.
        fs::remove_dir_all(live.with_extension("npr.changes")).unwrap();
        engine.reload();
    }
    Tail {
        quiet_ns: median(spells.iter().map(|spell| spell.0)),
        disturbed_ns: median(spells.iter().map(|spell| spell.1)),
        changes_a_second: changes as f64 / (SPELL * spells.len() as u32).as_secs_f64(),
        reloads,
        slowest_change: slowest_change(&engine, &mut writer, national),
    }
}

/// The longest that any of 300 changes takes to reach the call path once it is acknowledged.
fn slowest_change(engine: &Engine, writer: &mut Writer, national: &National) -> Duration {
    let (mut worker, mut random) = (engine.worker(), Random(8));
    let number = national.any(&mut random);
    let wait = |nrn: u16| {
        thread::sleep(Duration::from_micros(random.below(10_000)));
        writer.apply(&[port(number, nrn)]).unwrap();
        let (start, mut seen) = (Instant::now(), false);
        while !seen {
            worker.lookup(&[digits(number)], |found| seen = found[..3] == digits::<3>(nrn.into()));
        }
        start.elapsed()
    };
    (1..=300).map(wait).max().unwrap()
}

/// Reading the clock after each call keeps calls from overlapping, and is part of the figure.
fn percentile(engine: &Engine, calls: &Calls) -> f64 {
    let (mut worker, mut histogram) = (engine.worker(), vec![0u32; 1 << 16]);
    let (start, mut count) = (Instant::now(), 0);
    for iams in calls.iams.chunks(4096).cycle().take_while(|_| start.elapsed() < SPELL) {
        let mut before = Instant::now();
        worker.route(iams, |_| {
            let now = Instant::now();
            histogram[((now - before).as_nanos() as usize).min(0xffff)] += 1;
            before = now;
        });
        count += iams.len() as u32;
    }
    let mut slower = 0;
    let is_past_tail = |calls: &u32| {
        slower += calls;
        slower > count / 1000
    };
    histogram.iter().rposition(is_past_tail).unwrap() as f64
}
