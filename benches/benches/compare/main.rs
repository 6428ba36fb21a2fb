//! `make bench`: nproute beside its peers, all in one run. `docs/performance.md` has the method.

mod builds;
mod peers;
mod report;
mod tail;
mod timing;

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;

use builds::Cost;
use nproute_benches::library::Engine;
use nproute_benches::workload::{Calls, National, Random, configure, nrn_of, scattered, write_csv};
use nproute_benches::{Dashmap, setting, target};
use peers::{Chase, SiptPdb};
use report::Goal::{AtLeast, AtMost};
use report::Report;
use timing::{Contender, FUNCTIONS, Race, Sink, Times};

const ROWS: u64 = 50_000_000;
/// 150 MB of IAMs, far more than any cache holds.
const CALLS: usize = 1 << 22;
const READ: &str = "read";

impl Contender for Dashmap {
    fn answer(&mut self, calls: &Calls, range: Range<usize>, sink: &mut impl Sink) {
        calls.numbers[range]
            .iter()
            .for_each(|number| sink.nrn(self.get(number).map_or(0, |nrn| *nrn)));
    }
}

impl Contender for SiptPdb {
    fn answer(&mut self, calls: &Calls, range: Range<usize>, sink: &mut impl Sink) {
        self.route(&calls.iams[range], |nrn| sink.nrn(nrn));
    }
}

fn rounds() -> u64 {
    setting("BENCH_ROUNDS", 45)
}

fn main() {
    let (rows, folder) = (setting("BENCH_ROWS", ROWS), target().join("bench"));
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    let (national, mut report) = (National::new(rows), Report::default());
    let calls = national.calls(CALLS);

    eprintln!("building from CSV");
    let csv = folder.join("rows.csv");
    let mut numbers: Vec<_> = national.numbers().collect();
    write_csv(&csv, numbers.iter().copied());
    let sorted = builds::nproute(&csv, &folder.join("national.npr"));
    // Sorted rows are pdbt's best case by far.
    let pdbt = builds::pdbt(&csv, &folder.join("pdb.trie"));
    Random(7).shuffle(&mut numbers);
    write_csv(&csv, numbers.into_iter());
    let builds = [sorted, pdbt, builds::nproute(&csv, &folder.join("twin.npr"))];
    eprintln!("building ten times as much");
    let tenfold = National::new(10 * rows);
    write_csv(&folder.join("rows.csv"), tenfold.numbers());
    let tenfold_build = builds::nproute(&folder.join("rows.csv"), &folder.join("tenfold.npr"));
    fs::remove_file(folder.join("rows.csv")).unwrap();

    eprintln!("timing calls");
    let times = race(&folder, &national, &calls, &tenfold.calls(CALLS), rows);
    report_calls(&mut report, &times);
    eprintln!("timing calls under changes and reloads");
    let tail =
        tail::measure(&national, &calls, [&folder.join("national.npr"), &folder.join("twin.npr")]);
    report.target(
        "99.9th percentile under reloads and changes",
        tail.disturbed_ns / tail.quiet_ns,
        "x quiet",
        AtMost(2.0),
    );
    report.line(&format!(
        "The 99.9th percentile is {:.0} ns quiet, and {:.0} ns under {:.0} changes a second and {} reloads.\n",
        tail.quiet_ns, tail.disturbed_ns, tail.changes_a_second, tail.reloads
    ));
    report.line(&format!(
        "The slowest of 300 changes reaches the call path {:.0} ms after it is acknowledged.\n",
        tail.slowest_change.as_secs_f64() * 1e3
    ));
    report_tables(&mut report, &folder, builds, tenfold_build, &times);
    report.line(&format!("Machine: {}.", report::machine()));

    print!("{}", report.markdown());
    if rows == ROWS {
        let bars = [
            ("IAM: sipt + pdb", "sipt"),
            ("One dependent memory read", READ),
            ("IAM: npr_route", "national npr_route"),
            ("IAM: npr_route_batch", "national npr_route_batch"),
            ("Lookup: dashmap + ahash", "dashmap"),
            ("Lookup: npr_lookup", "national npr_lookup"),
            ("Lookup: npr_lookup_batch", "national npr_lookup_batch"),
        ];
        report.write(&bars.map(|(label, name)| (label, times.ns(name))));
    }
    fs::remove_dir_all(&folder).unwrap();
}

fn race(
    folder: &Path,
    national: &National,
    calls: &Calls,
    tenfold_calls: &Calls,
    rows: u64,
) -> Times {
    let scattered_calls = scattered(&folder.join("scattered.npr"), rows, CALLS);
    let busy_calls = national.busy(&folder.join("busy.npr"), rows / 500, CALLS);
    let general_calls = national.calls(CALLS).with_compatibility();
    let open = |table: &str| Engine::open(&configure(&folder.join(format!("{table}.npr"))));
    let on_huge_pages =
        || builds::proc_bytes("/proc/self/smaps_rollup", "FilePmdMapped:").unwrap_or(0.0);
    let small_pages = peers::without_huge_pages(|| open("twin"));
    assert!(on_huge_pages() == 0.0, "the table that should be on small pages is not");
    let engine = open("national");
    eprintln!("{:.0} MB of national are on huge pages", on_huge_pages() / 1e6);

    let (mut race, mut chase) = (Race::default(), Chase::new());
    race.add(READ, move |range| chase.read(range.len()));
    race.enter_engine("national", calls, &engine);
    race.add("two threads", |range| {
        // They share out two rounds of calls, so that neither idles while the other finishes.
        let rounds = [range.start, (range.start + CALLS / 2) % CALLS];
        let shares = rounds.iter().flat_map(|&at| calls.iams[at..][..range.len()].chunks(4096));
        let shares = Mutex::new(shares);
        let next = || shares.lock().unwrap().next();
        let route = || {
            let mut worker = engine.worker();
            std::iter::from_fn(next).for_each(|iams| worker.route(iams, |_| {}));
        };
        std::thread::scope(|threads| {
            threads.spawn(route);
            route();
        });
    });
    race.enter("sipt", calls, SiptPdb::new(&folder.join("pdb.trie")));
    race.enter("dashmap", calls, national.numbers().map(|n| (n, nrn_of(n))).collect::<Dashmap>());
    race.enter_engine("scattered", &scattered_calls, &open("scattered"));
    race.enter_engine("busy", &busy_calls, &open("busy"));
    race.enter_engine("general", &general_calls, &engine);
    race.enter_engine("small pages", calls, &small_pages);
    race.enter_engine("tenfold", tenfold_calls, &open("tenfold"));
    race.run(rounds(), CALLS)
}

fn report_calls(report: &mut Report, times: &Times) {
    for (function, reads, speedup) in [("npr_route", 1.0, 5.0), ("npr_route_batch", 0.2, 20.0)] {
        let (ours, what) = (&format!("national {function}"), format!("Whole IAM, `{function}`"));
        report.target(&what, times.ratio(ours, READ), " dependent reads", AtMost(reads));
        report.target(&what, times.ratio("sipt", ours), "x sipt + pdb", AtLeast(speedup));
    }
    for (function, speedup) in [("npr_lookup", 4.0), ("npr_lookup_batch", 8.0)] {
        let ratio = times.ratio("dashmap", &format!("national {function}"));
        report.target(
            &format!("Lookup, `{function}`"),
            ratio,
            "x dashmap + ahash",
            AtLeast(speedup),
        );
    }
    report.target(
        "Two threads",
        2.0 * times.ratio("national npr_route", "two threads"),
        "x one",
        AtLeast(1.8),
    );
    for workload in ["scattered", "busy"] {
        for function in &FUNCTIONS[..2] {
            let ratio =
                times.ratio(&format!("{workload} {function}"), &format!("national {function}"));
            report.target(
                &format!("*{workload}*, `{function}`"),
                ratio,
                "x the time of *national*",
                AtMost(1.3),
            );
        }
    }
    report.line(&format!(
        "| Nanoseconds a call | `{}` |\n|---|---|---|---|---|",
        FUNCTIONS.join("` | `")
    ));
    let rows = [
        ("national", "*national*"),
        ("small pages", "*national* without huge pages"),
        ("general", "*national*, IAMs that are not plain"),
        ("scattered", "*scattered*"),
        ("busy", "*busy*"),
        ("tenfold", "500 million numbers"),
    ];
    for (workload, label) in rows {
        let cells =
            FUNCTIONS.map(|function| format!("{:.1}", times.ns(&format!("{workload} {function}"))));
        report.line(&format!("| {label} | {} |", cells.join(" | ")));
    }
    report.line(&format!(
        "\nOne dependent read takes {:.0} ns, an IAM through sipt + pdb {:.0} ns, and a dashmap lookup {:.0} ns.",
        times.ns(READ),
        times.ns("sipt"),
        times.ns("dashmap")
    ));
    report.line(&format!(
        "From round to round, `npr_route` takes {} reads, and `npr_route_batch` {}.",
        times.spread("national npr_route", READ),
        times.spread("national npr_route_batch", READ)
    ));
}

fn report_tables(
    report: &mut Report,
    folder: &Path,
    [build, pdbt, shuffled]: [Cost; 3],
    tenfold: Cost,
    times: &Times,
) {
    let size = |table: &str| builds::bytes_per_number(&folder.join(format!("{table}.npr")));
    for workload in ["national", "scattered"] {
        report.target(
            &format!("Size, *{workload}*"),
            size(workload),
            " bytes a number",
            AtMost(6.0),
        );
    }
    let cost = |cost: Cost| format!("{:.1} s, {:.0} MB", cost.seconds, cost.bytes / 1e6);
    report.line("| Build from CSV | `nproute build` | `pdbt build` |\n|---|---|---|");
    report.target(
        "Build from CSV",
        pdbt.seconds / build.seconds,
        "x as fast as `pdbt build`",
        AtLeast(8.0),
    );
    report.target("Build from CSV", build.bytes / pdbt.bytes, " of its memory", AtMost(0.25));
    report.line(&format!("| *national*, sorted | {} | {} |", cost(build), cost(pdbt)));
    report.line(&format!("| *national*, shuffled | {} | |", cost(shuffled)));
    report.line(&format!("| 500 million numbers, sorted | {} | |\n", cost(tenfold)));
    let open = builds::open(&folder.join("national.npr"));
    report.target(
        "Open or reload, checksum included",
        open / build.seconds,
        " of the build time",
        AtMost(0.1),
    );
    report.line(&format!("Opening *national* takes {:.0} ms.", open * 1e3));
    for (what, ratio) in [
        ("build time a number", tenfold.seconds / build.seconds / 10.0),
        ("build memory a number", tenfold.bytes / build.bytes / 10.0),
        ("size a number", size("tenfold") / size("national")),
        ("time of `npr_route`", times.ratio("tenfold npr_route", "national npr_route")),
    ] {
        report.target(&format!("500 million numbers: {what}"), ratio, "x *national*", AtMost(1.5));
    }
}
