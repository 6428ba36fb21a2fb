//! `nproute verify`: a deep check of a table.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use nproute_engine::table::Table;

use crate::info::report;

/// Check a table's checksums and structure
#[derive(clap::Args)]
pub struct Args {
    /// The table
    table: PathBuf,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let table = Table::open(&args.table)?;
    table.verify()?;
    report(&args.table, format_args!("ok, {} row(s)", table.info().rows()));
    Ok(ExitCode::SUCCESS)
}
