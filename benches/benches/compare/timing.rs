//! Times contenders in turn, round after round, so that a noisy machine disturbs all alike.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::ops::Range;
use std::time::Instant;

use nproute_benches::library::{Engine, Worker};
use nproute_benches::workload::Calls;

const CALLS_IN_A_ROUND: usize = 1 << 19;

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// What a contender does with its answers.
pub trait Sink {
    fn nrn(&mut self, nrn: u16);
    fn text(&mut self, nrn: &[u8; 16]);
}

/// While timing: enough to keep them from being optimised away.
struct Sum(u64);

impl Sink for Sum {
    fn nrn(&mut self, nrn: u16) {
        self.0 += u64::from(nrn);
    }

    fn text(&mut self, nrn: &[u8; 16]) {
        self.0 += u64::from(nrn[0]);
    }
}

impl Sink for Vec<u16> {
    fn nrn(&mut self, nrn: u16) {
        self.push(nrn);
    }

    fn text(&mut self, nrn: &[u8; 16]) {
        self.push(
            nrn.iter().take_while(|&&c| c != 0).fold(0, |nrn, c| nrn * 10 + u16::from(c - b'0')),
        );
    }
}

pub trait Contender {
    fn answer(&mut self, calls: &Calls, range: Range<usize>, sink: &mut impl Sink);
}

/// The functions of the library that are timed.
pub const FUNCTIONS: [&str; 4] = ["npr_route", "npr_route_batch", "npr_lookup", "npr_lookup_batch"];

struct Function(Worker, &'static str);

impl Contender for Function {
    fn answer(&mut self, calls: &Calls, range: Range<usize>, sink: &mut impl Sink) {
        let each = |nrn: &[u8; 16]| sink.text(nrn);
        match self.1 {
            "npr_route" => self.0.route(&calls.iams[range], each),
            "npr_route_batch" => self.0.route_batch(&calls.iams[range], each),
            "npr_lookup" => self.0.lookup(&calls.texts[range], each),
            _ => self.0.lookup_batch(&calls.texts[range], each),
        }
    }
}

type Run<'a> = Box<dyn FnMut(Range<usize>) + 'a>;

#[derive(Default)]
pub struct Race<'a>(Vec<(String, Run<'a>)>);

impl<'a> Race<'a> {
    pub fn add(&mut self, name: &str, run: impl FnMut(Range<usize>) + 'a) {
        self.0.push((name.to_owned(), Box::new(run)));
    }

    /// Adds a contender, once it has answered every call rightly.
    pub fn enter(&mut self, name: &str, calls: &'a Calls, mut contender: impl Contender + 'a) {
        let mut answers = Vec::new();
        contender.answer(calls, 0..calls.answers.len(), &mut answers);
        assert!(answers == calls.answers, "{name} gives wrong answers");
        self.add(name, move |range| {
            let mut sum = Sum(0);
            contender.answer(calls, range, &mut sum);
            black_box(sum.0);
        });
    }

    /// Adds each of the library's functions, named after it and the workload.
    pub fn enter_engine(&mut self, workload: &str, calls: &'a Calls, engine: &Engine) {
        for function in FUNCTIONS {
            self.enter(
                &format!("{workload} {function}"),
                calls,
                Function(engine.worker(), function),
            );
        }
    }

    /// No two turns in a row take the same calls.
    pub fn run(mut self, rounds: u64, calls: usize) -> Times {
        let mut starts = (0..calls).step_by(CALLS_IN_A_ROUND).cycle();
        let mut times = Times::default();
        for _ in 0..rounds {
            for ((name, run), at) in self.0.iter_mut().zip(&mut starts) {
                let start = Instant::now();
                run(at..at + CALLS_IN_A_ROUND);
                let each = start.elapsed().as_nanos() as f64 / CALLS_IN_A_ROUND as f64;
                times.0.entry(name.clone()).or_default().push(each);
            }
        }
        times
    }
}

/// Nanoseconds a call, for each contender and round.
#[derive(Default)]
pub struct Times(BTreeMap<String, Vec<f64>>);

impl Times {
    pub fn ns(&self, name: &str) -> f64 {
        median(self.0[name].iter().copied())
    }

    fn ratios(&self, name: &str, base: &str) -> impl Iterator<Item = f64> {
        self.0[name].iter().zip(&self.0[base]).map(|(time, base)| time / base)
    }

    /// The median over the rounds of the ratio within a round.
    pub fn ratio(&self, name: &str, base: &str) -> f64 {
        median(self.ratios(name, base))
    }

    /// The least and the greatest ratio of a round, as text.
    pub fn spread(&self, name: &str, base: &str) -> String {
        let extreme = |pick| self.ratios(name, base).reduce(pick).unwrap_or(f64::NAN);
        format!("{:.2} to {:.2}", extreme(f64::min as fn(_, _) -> _), extreme(f64::max))
    }
}
