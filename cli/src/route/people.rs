//! The report for people: each call before and after, why, and the totals.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};

use nproute_engine::table::Row;
use nproute_engine::{Action, Field, Fields, Outcome, Rule};

use super::hex;
use super::report::Place;
use super::switch::{Routed, Switch};

pub fn routed(
    out: &mut impl Write,
    switch: &mut Switch,
    place: Place,
    received: &[u8],
    routed: &Routed,
) -> io::Result<()> {
    let (outcome, ansi) = (&routed.outcome, switch.format.ansi);
    match place {
        Place::Line { .. } => write!(out, "{place}")?,
        // Most of a capture is other messages, which would hide the calls.
        Place::Frame { .. } if outcome.rule == Rule::OtherMessage => return Ok(()),
        Place::Frame { frame, points, .. } => {
            write!(out, "frame {frame}")?;
            if let Some((opc, dpc)) = points {
                write!(out, ", {} to {}", point_code(opc, ansi), point_code(dpc, ansi))?;
            }
        }
    }
    if let Some(cic) = switch.cic(received) {
        write!(out, ", CIC {cic}")?;
    }
    writeln!(out, ": {}", verdict(outcome))?;

    if let Some(before) = switch.fields(received) {
        writeln!(out, "  before  {}", address(&before, ansi))?;
    }
    if routed.octets == received && !received.is_empty() {
        writeln!(out, "  after   unchanged")?;
    } else if let Some(after) = switch.fields(&routed.octets) {
        writeln!(out, "  after   {}", address(&after, ansi))?;
    }
    if outcome.queried {
        writeln!(out, "  row     {}", row(switch.row(outcome)))?;
    }
    writeln!(out, "  why     {}", outcome.rule)?;
    for (name, octets) in [("hex", &routed.octets), ("next", &routed.next)] {
        if !octets.is_empty() {
            writeln!(out, "  {name:<8}{}", hex::encode(octets))?;
        }
    }
    writeln!(out)
}

/// ANSI point codes are written network-cluster-member.
fn point_code(code: u32, ansi: bool) -> String {
    match code.to_be_bytes() {
        [0, network, cluster, member] if ansi => format!("{network}-{cluster}-{member}"),
        _ => code.to_string(),
    }
}

fn verdict(outcome: &Outcome) -> String {
    let (action, dn) = (outcome.action.name(), outcome.dn);
    match (outcome.action, outcome.nrn) {
        _ if dn.is_empty() => action.into(),
        (Action::Release, _) => format!("{action} {dn} with cause {}", outcome.cause),
        (Action::Forward | Action::Reroute, Some(nrn)) => format!("{action} {dn} to {nrn}"),
        _ => format!("{action} {dn}"),
    }
}

fn address(fields: &Fields, ansi: bool) -> String {
    let numbers = [
        ("called", Some(fields.called)),
        (if ansi { "generic address" } else { "directory number" }, fields.directory),
        ("routing number", fields.routing),
    ];
    let numbers = numbers.into_iter().filter_map(|(name, field)| Some(number(name, field?)));
    let status = fields.npsi.map(|status| match status {
        _ if ansi => "bit M".into(),
        1 => "status 1 (not queried)".into(),
        2 => "status 2 (not ported)".into(),
        3 => "status 3 (ported)".into(),
        _ => format!("status {status}"),
    });
    numbers.chain(status).collect::<Vec<_>>().join(", ")
}

fn number(name: &str, field: Field) -> String {
    let signals = field.to_string();
    let signals =
        signals.strip_suffix('F').map_or(signals.clone(), |digits| format!("{digits}+ST"));
    match field.plan() {
        1 => format!("{name} {signals} (NoA {})", field.noa()),
        plan => format!("{name} {signals} (NoA {}, plan {plan})", field.noa()),
    }
}

fn row(row: Option<Row>) -> String {
    match row {
        Some(Row { scope, nrn: Some(nrn), .. }) => format!("{scope} is ported to {nrn}"),
        Some(Row { scope, .. }) => format!("{scope} is not ported"),
        None => "none".into(),
    }
}

#[derive(Default)]
pub struct Totals {
    calls: BTreeMap<&'static str, u64>,
    queried: u64,
    ported: u64,
    others: u64,
    pub errors: u64,
}

impl Totals {
    pub fn add(&mut self, outcome: &Outcome) {
        match outcome.rule {
            Rule::OtherMessage => self.others += 1,
            _ => *self.calls.entry(outcome.action.name()).or_default() += 1,
        }
        self.queried += u64::from(outcome.queried);
        self.ported += u64::from(outcome.queried && outcome.nrn.is_some());
    }

    pub fn messages(&self) -> u64 {
        self.calls.values().sum::<u64>() + self.others + self.errors
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |name: &str, count: u64| writeln!(f, "{name:<16}{count:>9}");
        line("messages", self.messages())?;
        for (action, &count) in &self.calls {
            line(&format!("  {action}"), count)?;
        }
        line("  not a call", self.others)?;
        line("  errors", self.errors)?;
        line("queries", self.queried)?;
        line("  ported", self.ported)
    }
}
