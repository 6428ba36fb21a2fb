//! Prints what becomes of each message, and keeps the totals.

use std::fmt::{self, Display};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::ExitCode;

use anyhow::Result;

use super::json;
use super::people::{self, Totals};
use super::switch::{Routed, Switch};

/// Where a message was found.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    Line {
        file: &'a str,
        line: u64,
    },
    /// `points` are the originating and the destination point code.
    Frame {
        file: &'a str,
        frame: u64,
        points: Option<(u32, u32)>,
    },
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line { file, line } => write!(f, "{file}:{line}"),
            Self::Frame { file, frame, .. } => write!(f, "{file}: frame {frame}"),
        }
    }
}

pub struct Report {
    out: BufWriter<io::Stdout>,
    json: bool,
    outlive_reader: bool,
    totals: Totals,
}

impl Report {
    pub fn new(json: bool) -> Self {
        let out = BufWriter::new(io::stdout());
        Self { out, json, outlive_reader: false, totals: Totals::default() }
    }

    /// With a capture to write, `nproute route ... | head` must not end the run.
    pub fn outlive_reader(&mut self) {
        self.outlive_reader = true;
    }

    pub fn messages(&self) -> u64 {
        self.totals.messages()
    }

    /// Routes a message, or a timeout, and reports it; `None` after an error, which does not end the run.
    pub fn route(
        &mut self,
        switch: &mut Switch,
        place: Place,
        message: Option<&[u8]>,
    ) -> io::Result<Option<Routed>> {
        let points = if let Place::Frame { points, .. } = place { points } else { None };
        let routed = match switch.route(points, message) {
            Ok(routed) => routed,
            Err(why) => return self.error(place, &why).map(|()| None),
        };
        self.totals.add(&routed.outcome);
        let printed = match self.json {
            true => json::routed(&mut self.out, place, &routed),
            false => {
                people::routed(&mut self.out, switch, place, message.unwrap_or_default(), &routed)
            }
        };
        self.settle(printed).map(|()| Some(routed))
    }

    pub fn error(&mut self, place: Place, why: &dyn Display) -> io::Result<()> {
        self.totals.errors += 1;
        if self.json {
            let printed = json::error(&mut self.out, place, why);
            self.settle(printed)?;
        }
        // On a terminal the two streams stay in order.
        self.flush()?;
        let printed = writeln!(io::stderr(), "{place}: {why}");
        self.settle(printed)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let flushed = self.out.flush();
        self.settle(flushed)
    }

    fn settle(&self, printed: io::Result<()>) -> io::Result<()> {
        match printed {
            Err(error) if self.outlive_reader && error.kind() == ErrorKind::BrokenPipe => Ok(()),
            printed => printed,
        }
    }

    /// Prints the totals, even of a run that was cut short.
    pub fn finish(mut self, run: Result<()>) -> Result<ExitCode> {
        let has_totals = !self.json && (run.is_ok() || self.messages() > 0);
        let printed = if has_totals { write!(self.out, "{}", self.totals) } else { Ok(()) };
        let printed = self.settle(printed).and_then(|()| self.flush());
        run.and(printed.map_err(Into::into))?;
        Ok(if self.totals.errors == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}
