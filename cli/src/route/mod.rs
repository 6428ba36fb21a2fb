//! `nproute route`: what a switch with this configuration would do with some messages.

mod capture;
mod hex;
mod json;
mod people;
mod report;
mod switch;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::error::ErrorKind;
use nproute_engine::Engine;

use report::{Place, Report};
use switch::Switch;

/// Route ISUP messages from hex lines or a capture, and show what becomes of each
#[derive(clap::Args)]
pub struct Args {
    /// The configuration
    #[arg(short, long, value_name = "FILE")]
    config: PathBuf,
    /// The profile to route by [default: the only one, or else "default"]
    #[arg(short, long, value_name = "NAME")]
    profile: Option<String>,
    /// Print one JSON object for each message
    #[arg(long)]
    json: bool,
    /// Read a pcap or pcapng file of MTP2, MTP3 or M3UA; - is standard input
    #[arg(long, value_name = "IN", conflicts_with = "files")]
    pcap: Option<PathBuf>,
    /// Write the capture with its messages routed
    #[arg(short, long, value_name = "OUT", requires = "pcap", conflicts_with = "files")]
    output: Option<PathBuf>,
    /// Files of one hex message a line [default: standard input]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let engine = Engine::open(&args.config)?;
    let mut switch = Switch::new(&engine, profile(&engine, &args.config, args.profile.as_ref()))?;
    let mut report = Report::new(args.json);
    let routed = match (&args.pcap, &args.files[..]) {
        (Some(input), _) => capture::route(input, args.output.as_deref(), &mut switch, &mut report),
        (None, []) => route_lines(Path::new("-"), &mut switch, &mut report),
        (None, files) => files.iter().try_for_each(|f| route_lines(f, &mut switch, &mut report)),
    };
    report.finish(routed)
}

/// The id of the profile that is named, or else of the only one or "default".
pub fn profile(engine: &Engine, config: &Path, name: Option<&String>) -> u32 {
    let names = engine.profile_names();
    let name = match (name, &names[..]) {
        (Some(name), _) | (None, [name]) => name,
        (None, _) => "default",
    };
    engine.profile_id(name).unwrap_or_else(|| {
        let (config, names) = (config.display(), names.join(", "));
        bad_usage(&format!("{config} has no profile {name:?}; give --profile one of: {names}"))
    })
}

fn bad_usage(reason: &str) -> ! {
    clap::Error::raw(ErrorKind::InvalidValue, format!("{reason}\n")).exit()
}

/// An input, and its name for messages.
fn open(path: &Path) -> Result<(Box<dyn Read>, String)> {
    if path == Path::new("-") {
        return Ok((Box::new(io::stdin()), "standard input".into()));
    }
    let name = path.display().to_string();
    Ok((Box::new(File::open(path).context(name.clone())?), name))
}

fn route_lines(path: &Path, switch: &mut Switch, report: &mut Report) -> Result<()> {
    let (input, file) = open(path)?;
    let (mut lines, before) = (hex::Lines::new(input), report.messages());
    while let Some((line, message)) = lines.next(|| report.flush()).context(file.clone())? {
        let place = Place::Line { file: &file, line };
        match message {
            Ok(message) => drop(report.route(switch, place, message.as_deref())?),
            Err(why) => report.error(place, &why)?,
        }
    }
    if report.messages() == before {
        eprintln!("{file}: no messages");
    }
    Ok(())
}
