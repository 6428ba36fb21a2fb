//! Bare lookups, one by one or in batches.

use super::{Set, WINDOW};
use crate::digits::{Nrn, NumberError};
use crate::engine::Worker;
use crate::simd::{Kernel, Task};
use crate::table::image::Place;
use crate::table::key::{Key, Probe};
use crate::table::view::View;

/// A number to look up, and the place for its NRN.
pub trait Lookup {
    /// A national significant number, in ASCII digits.
    fn number(&self) -> &[u8];
    /// Takes the result. The lookups of a batch get theirs in any order.
    fn finish(&mut self, result: Result<Option<Nrn>, NumberError>);
}

/// For what [`Probe::parse`] leaves.
#[cold]
#[inline(never)]
fn look_up_any(view: &View, lookup: &mut impl Lookup) {
    lookup.finish(Key::parse(lookup.number()).map(|key| view.nrn(key)));
}

#[inline(always)]
fn look_up_window(kernel: impl Kernel, view: &View, lookups: &mut [impl Lookup]) {
    let (count, mut others) = (lookups.len().min(WINDOW), Set::default());
    let (mut probes, mut places) = ([Probe::default(); WINDOW], [Place::NOWHERE; WINDOW]);
    for n in 0..count {
        match Probe::parse(kernel, lookups[n].number()) {
            Some(probe) => probes[n] = probe,
            None => others.insert_rarely(n, true),
        }
        view.fetch_filter(probes[n]);
    }
    for n in 0..count {
        places[n] = view.fetch(probes[n]);
    }
    let mut nrns = [None; WINDOW];
    for n in 0..count {
        nrns[n] = view.answer(kernel, probes[n], places[n]);
    }
    for n in 0..count {
        match others.contains(n) {
            true => look_up_any(view, &mut lookups[n]),
            false => lookups[n].finish(Ok(nrns[n])),
        }
    }
}

struct LookupOne<'a, L>(&'a mut Worker, &'a mut L);

impl<L: Lookup> Task for LookupOne<'_, L> {
    type Output = ();

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        let Self(worker, lookup) = self;
        worker.with_view(
            1,
            #[inline(always)]
            |view| match Probe::parse(kernel, lookup.number()) {
                Some(probe) => lookup.finish(Ok(view.look_up(kernel, probe))),
                None => look_up_any(view, lookup),
            },
        );
    }
}

struct LookupMany<'a, L>(&'a mut Worker, &'a mut [L]);

impl<L: Lookup> Task for LookupMany<'_, L> {
    type Output = ();

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        let Self(worker, lookups) = self;
        worker.with_view(
            lookups.len(),
            #[inline(always)]
            |view| {
                for lookups in lookups.chunks_mut(WINDOW) {
                    look_up_window(kernel, view, lookups);
                }
            },
        );
    }
}

/// The job of [`Worker::lookup`].
pub(super) struct Text<'a> {
    number: &'a [u8],
    pub(super) result: Result<Option<Nrn>, NumberError>,
}

impl<'a> Text<'a> {
    pub(super) fn new(number: &'a [u8]) -> Self {
        Self { number, result: Err(NumberError::Empty) }
    }
}

impl Lookup for Text<'_> {
    fn number(&self) -> &[u8] {
        self.number
    }

    fn finish(&mut self, result: Result<Option<Nrn>, NumberError>) {
        self.result = result;
    }
}

impl Worker {
    /// The NRN of a national significant number in ASCII digits, if it is ported.
    pub fn lookup(&mut self, number: &[u8]) -> Result<Option<Nrn>, NumberError> {
        let mut lookup = Text::new(number);
        self.lookup_job(&mut lookup);
        lookup.result
    }

    /// [`Worker::lookup`] for a host with buffers of its own kind.
    #[inline(always)]
    pub fn lookup_job(&mut self, lookup: &mut impl Lookup) {
        self.processor.run(LookupOne(self, lookup));
    }

    /// Looks many numbers up in one version of the table, faster than one by one.
    #[inline(always)]
    pub fn lookup_batch(&mut self, lookups: &mut [impl Lookup]) {
        self.processor.run(LookupMany(self, lookups));
    }
}
