//! The tuned call path: an IAM, or a bare number, in and out.
//!
//! Each is done in two halves. The first ends by asking memory for the table's line, and the
//! second begins by reading it. A batch does all first halves before any second, so that its
//! reads overlap. Everything is inlined into one function for each [`Kernel`].

use std::marker::PhantomData;

use crate::decision::{Action, Address, Decision, Outcome, Rule};
use crate::digits::{Nrn, NumberError};
use crate::engine::{Exchange, Worker};
use crate::error::RouteError;
use crate::isup::iam::Iam;
use crate::isup::{self, Scratch};
use crate::simd::{self, Kernel, Task};
use crate::table::image::Place;
use crate::table::key::Key;

/// How many reads are in flight at once. More than the processor tracks would gain nothing.
const WINDOW: usize = 32;

/// A message to route, and the place for what comes of it.
pub trait Job<'m> {
    /// The message, in the profile's framing.
    fn message(&self) -> &'m [u8];
    /// The length of the output buffer.
    fn capacity(&self) -> usize;
    /// Takes the result, with a message to send that fits the buffer.
    fn finish(&mut self, result: Result<(&Outcome, &[u8]), RouteError>);
}

/// A number to look up, and the place for its NRN.
pub trait Lookup {
    /// A national significant number, in ASCII digits.
    fn number(&self) -> &[u8];
    /// Takes the result.
    fn finish(&mut self, result: Result<Option<Nrn>, NumberError>);
}

/// A message after the first half.
#[derive(Clone, Copy)]
enum Begun<'m> {
    Iam(Iam<'m>, Address, Option<(Key, Place)>),
    LeftAlone(Rule),
    Failed(RouteError),
    /// The profile has procedures that span several messages.
    Procedures,
}

#[inline(always)]
fn begin<'m>(exchange: &Exchange, message: &'m [u8]) -> Begun<'m> {
    if exchange.profile.procedures.any {
        return Begun::Procedures;
    }
    let (iam, received) = match Iam::decode(exchange.profile, message) {
        Ok(Some(decoded)) => decoded,
        Ok(None) => return Begun::LeftAlone(Rule::OtherMessage),
        Err(error) => return Begun::Failed(error),
    };
    match received.read(exchange.profile) {
        Ok(Ok(address)) if address.needs_query(exchange.profile) => {
            let key = Key::of(address.dn);
            Begun::Iam(iam, address, Some((key, exchange.view.locate(key))))
        }
        Ok(Ok(address)) => Begun::Iam(iam, address, None),
        Ok(Err(rule)) => Begun::LeftAlone(rule),
        Err(error) => Begun::Failed(error),
    }
}

#[inline(always)]
fn complete<'m>(
    kernel: impl Kernel,
    exchange: &Exchange,
    begun: &Begun<'m>,
    scratch: &mut Scratch,
    job: &mut impl Job<'m>,
) {
    let (profile, message) = (exchange.profile, job.message());
    let (outcome, output) = match *begun {
        Begun::Iam(ref iam, address, query) => {
            let answer = query.map(
                #[inline(always)]
                |(key, place)| exchange.view.answer(kernel, key, place),
            );
            let decision = Decision::new(profile, address, answer);
            let output = match decision.action {
                Action::Release => Ok(isup::release(profile, message, decision.cause, scratch)),
                _ => iam.encode(profile, &decision, scratch),
            };
            match output {
                Ok(output) => (decision.outcome(output.len()), output),
                Err(error) => return job.finish(Err(exchange.count_error(error))),
            }
        }
        Begun::LeftAlone(rule) => (Outcome::left_alone(rule, message.len()), message),
        Begun::Procedures => return crate::call::route_alone(exchange, job),
        Begun::Failed(error) => return job.finish(Err(exchange.count_error(error))),
    };
    if output.len() > job.capacity() {
        return job.finish(Err(exchange.count_error(RouteError::short_buffer(output.len()))));
    }
    exchange.count(&outcome);
    job.finish(Ok((&outcome, output)));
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
                complete(kernel, exchange, &begin(exchange, job.message()), scratch, job);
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
                let mut begun = [Begun::LeftAlone(Rule::OtherMessage); WINDOW];
                for jobs in jobs.chunks_mut(WINDOW) {
                    for job in jobs.iter() {
                        simd::prefetch(job.message().as_ptr());
                    }
                    for (job, begun) in jobs.iter().zip(&mut begun) {
                        *begun = begin(exchange, job.message());
                    }
                    for (job, begun) in jobs.iter_mut().zip(&begun) {
                        complete(kernel, exchange, begun, scratch, job);
                    }
                }
                Ok(())
            },
        )
    }
}

struct LookupOne<'a>(&'a mut Worker, Key);

impl Task for LookupOne<'_> {
    type Output = Option<Nrn>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Option<Nrn> {
        let Self(worker, key) = self;
        worker.with_view(
            1,
            #[inline(always)]
            |view| view.answer(kernel, key, view.locate(key)),
        )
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
                let mut begun = [Err(NumberError::Empty); WINDOW];
                for lookups in lookups.chunks_mut(WINDOW) {
                    for (lookup, begun) in lookups.iter().zip(&mut begun) {
                        *begun = Key::parse(lookup.number()).map(
                            #[inline(always)]
                            |key| (key, view.locate(key)),
                        );
                    }
                    for (lookup, begun) in lookups.iter_mut().zip(&begun) {
                        lookup.finish(begun.map(
                            #[inline(always)]
                            |(key, place)| view.answer(kernel, key, place),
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

    fn capacity(&self) -> usize {
        self.out.len()
    }

    fn finish(&mut self, result: Result<(&Outcome, &[u8]), RouteError>) {
        self.result = result.map(|(outcome, output)| {
            self.out[..output.len()].copy_from_slice(output);
            *outcome
        });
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
    #[inline(always)]
    pub fn lookup(&mut self, number: &[u8]) -> Result<Option<Nrn>, NumberError> {
        Ok(self.processor.run(LookupOne(self, Key::parse(number)?)))
    }

    /// Looks many numbers up in one version of the table, faster than one by one.
    #[inline(always)]
    pub fn lookup_batch(&mut self, lookups: &mut [impl Lookup]) {
        self.processor.run(LookupMany(self, lookups));
    }
}
