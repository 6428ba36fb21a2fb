//! Lookups and whole IAMs on *national*, beside dashmap, for tracking a change: `make criterion`.

use std::hint::black_box;
use std::ops::Range;

use criterion::{Criterion, Throughput};
use nproute_benches::library::Engine;
use nproute_benches::workload::{National, build, configure, nrn_of, port};
use nproute_benches::{Dashmap, setting, target};

const CALLS: usize = 1 << 22;
const AT_A_TIME: usize = 1024;

fn main() {
    let folder = target().join("bench");
    std::fs::create_dir_all(&folder).unwrap();
    let (national, table) =
        (National::new(setting("BENCH_ROWS", 50_000_000)), folder.join("criterion.npr"));
    build(&table, national.numbers().map(|number| port(number, nrn_of(number))));
    let dashmap: Dashmap = national.numbers().map(|number| (number, nrn_of(number))).collect();
    let (calls, mut worker) = (national.calls(CALLS), Engine::open(&configure(&table)).worker());

    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("national");
    group.throughput(Throughput::Elements(AT_A_TIME as u64));
    let mut bench = |name: &str, run: &mut dyn FnMut(Range<usize>)| {
        // Each iteration takes new calls, so that none finds its line in cache.
        let mut starts = (0..CALLS).step_by(AT_A_TIME).cycle();
        group.bench_function(name, |b| b.iter(|| starts.next().map(|at| run(at..at + AT_A_TIME))));
    };
    let keep = |nrn: &[u8; 16]| _ = black_box(nrn[0]);
    bench("npr_route", &mut |range| worker.route(&calls.iams[range], keep));
    bench("npr_route_batch", &mut |range| worker.route_batch(&calls.iams[range], keep));
    bench("npr_lookup", &mut |range| worker.lookup(&calls.texts[range], keep));
    bench("npr_lookup_batch", &mut |range| worker.lookup_batch(&calls.texts[range], keep));
    bench("dashmap", &mut |range| {
        calls.numbers[range].iter().for_each(|n| _ = black_box(dashmap.get(n).map(|nrn| *nrn)))
    });
    group.finish();
    criterion.final_summary();
}
