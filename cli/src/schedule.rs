//! `nproute schedule`: the changes that wait for their time.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use nproute_engine::table::Table;
use nproute_feed::{CHANGE_HEADER, write_change};

/// List the changes that are scheduled, earliest first
#[derive(clap::Args)]
pub struct Args {
    /// The table
    table: PathBuf,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let table = Table::open(&args.table)?;
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{CHANGE_HEADER}")?;
    table.scheduled().try_for_each(|change| write_change(&mut out, change))?;
    out.flush()?;
    Ok(ExitCode::SUCCESS)
}
