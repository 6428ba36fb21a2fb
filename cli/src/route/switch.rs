//! The one place where the command calls the engine.

use anyhow::Result;
use nproute_engine::table::Row;
use nproute_engine::{Engine, Fields, MAX_MESSAGE, Outcome, RouteError, WireFormat, Worker};

/// What became of one message.
pub struct Routed {
    pub outcome: Outcome,
    /// The message to send.
    pub octets: Vec<u8>,
}

pub struct Switch {
    worker: Worker,
    profile: u32,
    pub format: WireFormat,
}

impl Switch {
    pub fn new(engine: &Engine, profile: u32) -> Result<Self> {
        let mut worker = engine.worker()?;
        Ok(Self { format: worker.wire_format(profile)?, worker, profile })
    }

    pub fn route(&mut self, message: &[u8]) -> Result<Routed, RouteError> {
        let mut octets = vec![0; MAX_MESSAGE.max(message.len())];
        let outcome = self.worker.route(self.profile, message, &mut octets)?;
        octets.truncate(outcome.len);
        Ok(Routed { outcome, octets })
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
