//! The tuned call path: an IAM, or a bare number, in and out.
//!
//! Each is done in two halves. The first ends by asking memory for the table's line, and the
//! second begins by reading it. A batch does all first halves before any second, so that its
//! reads overlap. Everything is inlined into one function for each [`Kernel`].

use std::marker::PhantomData;

use crate::decision::number::noa;
use crate::decision::{Action, Address, Decision, Outcome, Rule};
use crate::digits::{Digits, Nrn, NumberError};
use crate::engine::{Exchange, Worker};
use crate::error::RouteError;
use crate::isup::iam::Iam;
use crate::isup::plain::{Called, Plain};
use crate::isup::{self, Scratch};
use crate::simd::{self, Kernel, Task};
use crate::table::image::Place;
use crate::table::key::Key;
use crate::table::view::View;

/// How many reads are in flight at once. More than the processor tracks would gain nothing.
const WINDOW: usize = 32;

/// A message to route, and the place for what comes of it.
pub trait Job<'m> {
    /// The message, in the profile's framing.
    fn message(&self) -> &'m [u8];
    /// The output buffer. It is written only on success, and only as far as the output goes.
    fn out(&mut self) -> &mut [u8];
    /// Takes the result.
    fn finish(&mut self, result: Result<&Outcome, RouteError>);
}

/// A number to look up, and the place for its NRN.
pub trait Lookup {
    /// A national significant number, in ASCII digits.
    fn number(&self) -> &[u8];
    /// Takes the result.
    fn finish(&mut self, result: Result<Option<Nrn>, NumberError>);
}

/// What the first half finds in an IAM whose called number is a DN to query.
#[derive(Clone, Copy)]
struct Dialled {
    /// Up to 16 digits, which take half the registers of more.
    dn: u64,
    key: Key,
    called_end: u16,
    st: bool,
}

/// Reads no further than the called number, so that memory is asked as early as can be.
#[inline(always)]
fn begin(kernel: impl Kernel, exchange: &Exchange, message: &[u8]) -> Option<Dialled> {
    let profile = exchange.profile;
    let Called { noa, signals, st, end } = Called::peek(profile, message)?;
    if profile.procedures.any
        || !Address::default().needs_query(profile)
        || profile.concatenated.iter().any(|split| split.fits(noa, signals))
    {
        return None;
    }
    // These only ever take digits off, so the DN is short too.
    let dn = match noa {
        noa::NATIONAL => profile.numbering.national(noa::NATIONAL, signals).ok()?,
        noa::INTERNATIONAL | noa::UNKNOWN => profile.numbering.national(noa, signals).ok()?,
        _ => return None,
    };
    let (dn, len) = (dn.nibbles() as u64, dn.len());
    let key = Key::of_with(kernel, Digits::short(dn, len));
    Some(Dialled { dn, key, called_end: end as u16, st })
}

#[inline(always)]
fn complete<'m>(
    kernel: impl Kernel,
    exchange: &Exchange,
    dialled: Option<Dialled>,
    place: Place,
    scratch: &mut Scratch,
    job: &mut impl Job<'m>,
) {
    let completed = dialled.and_then(
        #[inline(always)]
        |dialled| complete_plain(kernel, exchange, dialled, place, scratch, job),
    );
    if completed.is_none() {
        complete_any(*exchange, scratch, job);
    }
}

/// Makes the same decision as [`complete_any`], but with so much known that the compiler drops
/// most of it. It leaves all that is unusual, errors too, to that function.
#[inline(always)]
fn complete_plain<'m>(
    kernel: impl Kernel,
    exchange: &Exchange,
    dialled: Dialled,
    place: Place,
    scratch: &mut Scratch,
    job: &mut impl Job<'m>,
) -> Option<()> {
    let (profile, Dialled { dn, key, called_end, st }) = (exchange.profile, dialled);
    let plain = Plain::new(profile, job.message(), called_end.into())?;
    let address = Address { dn: Digits::short(dn, key.plane()), st, nrn: None, status: None };
    match exchange.view.answer(kernel, key, place) {
        None => {
            let len = plain.mark_not_ported(profile, job.out())?;
            finish(exchange, &Decision::new(profile, address, Some(None)).outcome(len), job);
        }
        ported => {
            let decision = Decision::new(profile, address, Some(ported));
            let output = plain.iam(profile)?.encode(profile, &decision, scratch).ok()?;
            simd::copy(job.out().get_mut(..output.len())?, output);
            finish(exchange, &decision.outcome(output.len()), job);
        }
    }
    Some(())
}

#[inline(never)]
fn complete_any<'m>(exchange: Exchange, scratch: &mut Scratch, job: &mut impl Job<'m>) {
    if exchange.profile.procedures.any {
        return crate::call::route_alone(&exchange, job);
    }
    let routed = route_message(&exchange, job.message(), scratch).and_then(|(outcome, output)| {
        let out = job.out().get_mut(..output.len());
        simd::copy(out.ok_or_else(|| RouteError::short_buffer(output.len()))?, output);
        Ok(outcome)
    });
    match routed {
        Ok(outcome) => finish(&exchange, &outcome, job),
        Err(error) => job.finish(Err(exchange.count_error(error))),
    }
}

/// Decodes, decides and encodes one message.
fn route_message<'a>(
    exchange: &Exchange,
    message: &'a [u8],
    scratch: &'a mut Scratch,
) -> Result<(Outcome, &'a [u8]), RouteError> {
    let left_alone = |rule| Ok((Outcome::left_alone(rule, message.len()), message));
    let Some((iam, received)) = Iam::decode(exchange.profile, message)? else {
        return left_alone(Rule::OtherMessage);
    };
    let decision = match exchange.decide_received(&received)? {
        Ok(decision) => decision,
        Err(rule) => return left_alone(rule),
    };
    let output = match decision.action {
        Action::Release => isup::release(exchange.profile, message, decision.cause, scratch),
        _ => iam.encode(exchange.profile, &decision, scratch)?,
    };
    Ok((decision.outcome(output.len()), output))
}

#[inline(always)]
fn finish<'m>(exchange: &Exchange, outcome: &Outcome, job: &mut impl Job<'m>) {
    exchange.count(outcome);
    job.finish(Ok(outcome));
}

#[inline(always)]
fn locate(view: &View, key: Option<Key>) -> Place {
    key.map_or(
        Place::default(),
        #[inline(always)]
        |key| view.locate(key),
    )
}

/// Each loop is kept short, since a read that misses, and even a prefetch that misses the TLB,
/// overlaps only with those in the next hundred or so instructions.
#[inline(always)]
fn fetch_all(
    view: &View,
    keys: impl ExactSizeIterator<Item = Option<Key>>,
    places: &mut [Place; WINDOW],
) {
    let places = &mut places[..keys.len()];
    for (key, place) in keys.zip(places.iter_mut()) {
        *place = locate(view, key);
    }
    view.image.fetch_all(places);
}

struct RouteOne<'a, 'm, J>(&'a mut Worker, u32, &'a mut J, PhantomData<&'m [u8]>);

impl<'m, J: Job<'m>> Task for RouteOne<'_, 'm, J> {
    type Output = ();

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        let Self(worker, profile, job, _) = self;
        let routed = worker.with_exchange(
            profile,
            #[inline(always)]
            |exchange, scratch| {
                let dialled = begin(kernel, exchange, job.message());
                let place = locate(exchange.view, dialled.map(|dialled| dialled.key));
                exchange.view.image.fetch(place);
                complete(kernel, exchange, dialled, place, scratch, job);
                Ok(())
            },
        );
        if let Err(error) = routed {
            job.finish(Err(error));
        }
    }
}

struct RouteMany<'a, 'm, J>(&'a mut Worker, u32, &'a mut [J], PhantomData<&'m [u8]>);

impl<'m, J: Job<'m>> Task for RouteMany<'_, 'm, J> {
    type Output = Result<(), RouteError>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Self::Output {
        let Self(worker, profile, jobs, _) = self;
        worker.with_exchange(
            profile,
            #[inline(always)]
            |exchange, scratch| {
                let (mut dialled, mut places) = ([None; WINDOW], [Place::default(); WINDOW]);
                for jobs in jobs.chunks_mut(WINDOW) {
                    for job in jobs.iter() {
                        simd::prefetch(job.message().as_ptr());
                    }
                    for (job, dialled) in jobs.iter().zip(&mut dialled) {
                        *dialled = begin(kernel, exchange, job.message());
                    }
                    let keys = dialled[..jobs.len()]
                        .iter()
                        .map(|dialled| dialled.map(|dialled| dialled.key));
                    fetch_all(exchange.view, keys, &mut places);
                    for ((job, dialled), place) in jobs.iter_mut().zip(&dialled).zip(&places) {
                        complete(kernel, exchange, *dialled, *place, scratch, job);
                    }
                }
                Ok(())
            },
        )
    }
}

struct LookupOne<'a, L>(&'a mut Worker, &'a mut L);

impl<L: Lookup> Task for LookupOne<'_, L> {
    type Output = ();

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        let Self(worker, lookup) = self;
        let key = Key::parse_with(kernel, lookup.number());
        lookup.finish(key.map(
            #[inline(always)]
            |key| {
                worker.with_view(
                    1,
                    #[inline(always)]
                    |view| view.answer(kernel, key, view.locate(key)),
                )
            },
        ));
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
                let (mut keys, mut places) =
                    ([Err(NumberError::Empty); WINDOW], [Place::default(); WINDOW]);
                for lookups in lookups.chunks_mut(WINDOW) {
                    for (lookup, key) in lookups.iter().zip(&mut keys) {
                        *key = Key::parse_with(kernel, lookup.number());
                    }
                    fetch_all(view, keys[..lookups.len()].iter().map(|key| key.ok()), &mut places);
                    for ((lookup, key), &place) in lookups.iter_mut().zip(&keys).zip(&places) {
                        lookup.finish(key.map(
                            #[inline(always)]
                            |key| view.answer(kernel, key, place),
                        ));
                    }
                }
            },
        );
    }
}

/// The job of [`Worker::route`].
struct Slices<'m, 'o> {
    message: &'m [u8],
    out: &'o mut [u8],
    result: Result<Outcome, RouteError>,
}

impl<'m> Job<'m> for Slices<'m, '_> {
    fn message(&self) -> &'m [u8] {
        self.message
    }

    fn out(&mut self) -> &mut [u8] {
        self.out
    }

    fn finish(&mut self, result: Result<&Outcome, RouteError>) {
        self.result = result.copied();
    }
}

/// The job of [`Worker::lookup`].
struct Text<'a>(&'a [u8], Result<Option<Nrn>, NumberError>);

impl Lookup for Text<'_> {
    fn number(&self) -> &[u8] {
        self.0
    }

    fn finish(&mut self, result: Result<Option<Nrn>, NumberError>) {
        self.1 = result;
    }
}

impl Worker {
    /// Routes one ISUP message, and writes the message to send to the start of `out`.
    pub fn route(
        &mut self,
        profile: u32,
        message: &[u8],
        out: &mut [u8],
    ) -> Result<Outcome, RouteError> {
        let mut job = Slices { message, out, result: Err(RouteError::short_buffer(0)) };
        self.route_job(profile, &mut job);
        job.result
    }

    /// [`Worker::route`] for a host with buffers of its own kind.
    #[inline(always)]
    pub fn route_job<'m>(&mut self, profile: u32, job: &mut impl Job<'m>) {
        self.processor.run(RouteOne(self, profile, job, PhantomData));
    }

    /// Routes many messages against one version of the table, faster than one by one. It fails
    /// only if there is no such profile; each job gets its own result.
    #[inline(always)]
    pub fn route_batch<'m>(
        &mut self,
        profile: u32,
        jobs: &mut [impl Job<'m>],
    ) -> Result<(), RouteError> {
        self.processor.run(RouteMany(self, profile, jobs, PhantomData))
    }

    /// The NRN of a national significant number in ASCII digits, if it is ported.
    pub fn lookup(&mut self, number: &[u8]) -> Result<Option<Nrn>, NumberError> {
        let mut lookup = Text(number, Ok(None));
        self.lookup_job(&mut lookup);
        lookup.1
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

#[cfg(test)]
mod tests;
