//! `nproute compact`: folds pending changes into the table's file.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use nproute_engine::table;

use crate::info::report;

/// Fold pending changes into a new image of the table
#[derive(clap::Args)]
pub struct Args {
    /// The table
    table: PathBuf,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let info = table::compact(&args.table)?;
    report(&args.table, format_args!("compacted, {} row(s), {} bytes", info.rows(), info.bytes));
    Ok(ExitCode::SUCCESS)
}
