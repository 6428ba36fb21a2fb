//! Routes the messages of a capture, and writes the capture that results.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result};
use nproute_capture::{Direction, Error, Exchange, Label, Message, Sent, rewrite};
use nproute_engine::{Action, Outcome, Rule};

use super::report::{Place, Report};
use super::switch::Switch;
use super::{bad_usage, open};

pub fn route(
    input: &Path,
    output: Option<&Path>,
    switch: &mut Switch,
    report: &mut Report,
) -> Result<()> {
    let (reader, file) = open(input)?;
    let label = if switch.format.ansi { Label::Ansi } else { Label::Itu };
    let mut router = Router { file: &file, switch, report };
    let frames = match output {
        None => rewrite(reader, io::empty(), label, &mut router),
        Some(path) => {
            check_output(input, path);
            router.report.outlive_reader();
            rewrite(reader, Output { path, file: None }, label, &mut router)
        }
    };
    let frames = frames.context(file.clone())?;
    if report.messages() == 0 {
        eprintln!("{file}: no ISUP over MTP2, MTP3 or M3UA in its {frames} frames");
    }
    Ok(())
}

fn check_output(input: &Path, output: &Path) {
    let identity = |path| fs::metadata(path).map(|file| (file.dev(), file.ino())).ok();
    let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
    if output == Path::new("-") {
        bad_usage("--output needs a file: standard output has the report");
    }
    if identity(output).is_some_and(|output| identity(input) == Some(output)) {
        bad_usage("--output would overwrite the capture that is being read");
    }
}

struct Router<'a> {
    file: &'a str,
    switch: &'a mut Switch,
    report: &'a mut Report,
}

impl Exchange for Router<'_> {
    type Error = anyhow::Error;

    fn receive(&mut self, frame: u64, message: Message<'_>) -> Result<Vec<Sent>> {
        let points = Some((message.opc, message.dpc));
        let place = Place::Frame { file: self.file, frame, points };
        // On a signalling link every message has its CIC, whatever the profile's framing.
        let skipped = if self.switch.format.has_cic { 0 } else { message.octets.len().min(2) };
        let (cic, received) = message.octets.split_at(skipped);
        let Some(routed) = self.report.route(self.switch, place, Some(received))? else {
            // As a switch would, route it as it came.
            return Ok(vec![(Direction::Onward, message.octets.to_vec())]);
        };
        let direction = direction(&routed.outcome, message.octets);
        let sent = [routed.octets, routed.next].into_iter().filter(|octets| !octets.is_empty());
        Ok(sent.map(|octets| (direction, [cic, &octets].concat())).collect())
    }

    fn unreadable(&mut self, error: Error) -> Result<()> {
        let place = Place::Frame { file: self.file, frame: error.frame(), points: None };
        Ok(self.report.error(place, error.reason())?)
    }
}

/// A release goes towards the caller and a new IAM away, whichever way their cause was going.
fn direction(outcome: &Outcome, received: &[u8]) -> Direction {
    const REL: u8 = 0x0c;
    let was_backward = received.get(2) == Some(&REL) || outcome.rule == Rule::DroppedBack;
    let turns = match outcome.action {
        Action::Release => !was_backward,
        Action::Reroute | Action::Deliver => was_backward,
        action => action == Action::Reply,
    };
    if turns { Direction::Back } else { Direction::Onward }
}

/// A file that is created by the first write, so that input which is no capture destroys nothing.
struct Output<'a> {
    path: &'a Path,
    file: Option<BufWriter<File>>,
}

impl Output<'_> {
    fn with<T>(
        &mut self,
        work: impl FnOnce(&mut BufWriter<File>) -> io::Result<T>,
    ) -> io::Result<T> {
        let result = match &mut self.file {
            Some(file) => work(file),
            None => File::create(self.path).and_then(|f| work(self.file.insert(BufWriter::new(f)))),
        };
        result.map_err(|e| io::Error::new(e.kind(), format!("{}: {e}", self.path.display())))
    }
}

impl Write for Output<'_> {
    fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
        self.with(|file| file.write(octets))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with(Write::flush)
    }
}

impl Seek for Output<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.with(|file| file.seek(position))
    }
}
