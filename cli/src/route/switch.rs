//! The one place where the command calls the engine.

use std::collections::HashMap;

use anyhow::Result;
use nproute_engine::table::Row;
use nproute_engine::{
    Action, Call, Engine, Event, Fields, MAX_MESSAGE, Outcome, RouteError, Rule, WireFormat, Worker,
};

/// What became of one message.
pub struct Routed {
    pub outcome: Outcome,
    /// The message to send; empty if there is none.
    pub octets: Vec<u8>,
    /// The SAM or SDM with the digits that the profile keeps out of an IAM; empty if there is none.
    pub next: Vec<u8>,
}

/// The point codes of a circuit's ends, lower first, and its code, as far as the input has them.
type Circuit = (Option<(u32, u32)>, Option<u16>);

pub struct Switch {
    worker: Worker,
    profile: u32,
    pub format: WireFormat,
    calls: HashMap<Circuit, Call>,
    /// That of the last message, which is where a timeout applies.
    circuit: Circuit,
}

impl Switch {
    pub fn new(engine: &Engine, profile: u32) -> Result<Self> {
        let mut worker = engine.worker()?;
        let format = worker.wire_format(profile)?;
        Ok(Self { format, worker, profile, calls: HashMap::new(), circuit: (None, None) })
    }

    /// Routes a message with the state of its circuit. No message stands for a timeout.
    pub fn route(
        &mut self,
        points: Option<(u32, u32)>,
        message: Option<&[u8]>,
    ) -> Result<Routed, RouteError> {
        if let Some(message) = message {
            self.circuit = (points.map(|(a, b)| (a.min(b), a.max(b))), self.cic(message));
        }
        let event = message.map_or(Event::Timeout, Event::Message);
        let mut call = self.calls.get(&self.circuit).copied().unwrap_or_default();
        let mut routed = self.take(&mut call, event)?;
        // A trace need not show how a call ended, so the same IAM again is a new call.
        let is_repeated = (routed.0.action, routed.0.rule) == (Action::Discard, Rule::Repeated);
        if is_repeated && message.is_some_and(|message| self.fields(message).is_some()) {
            call = Call::default();
            routed = self.take(&mut call, event)?;
        }
        let mut next = Vec::new();
        if call.is_idle() {
            self.calls.remove(&self.circuit);
        } else {
            next = self.take(&mut call, Event::Next)?.1;
            self.calls.insert(self.circuit, call);
        }
        Ok(Routed { outcome: routed.0, octets: routed.1, next })
    }

    fn take(&mut self, call: &mut Call, event: Event) -> Result<(Outcome, Vec<u8>), RouteError> {
        let received = if let Event::Message(message) = event { message.len() } else { 0 };
        let mut octets = vec![0; MAX_MESSAGE.max(received)];
        let outcome = self.worker.route_call(self.profile, call, event, &mut octets)?;
        octets.truncate(outcome.len);
        Ok((outcome, octets))
    }

    /// The address that a message carries, if it is an IAM whose numbers can be shown.
    pub fn fields(&mut self, message: &[u8]) -> Option<Fields> {
        self.worker.fields_of(self.profile, message).ok()?
    }

    /// The row of the table that answered the query.
    pub fn row(&mut self, outcome: &Outcome) -> Option<Row> {
        self.worker.row_for(outcome.dn)
    }

    /// The circuit identification code: 12 bits in ITU ISUP and 14 in ANSI.
    pub fn cic(&self, message: &[u8]) -> Option<u16> {
        let octets = message.first_chunk().filter(|_| self.format.has_cic)?;
        Some(u16::from_le_bytes(*octets) & if self.format.ansi { 0x3fff } else { 0x0fff })
    }
}
