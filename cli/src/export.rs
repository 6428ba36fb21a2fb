//! `nproute export`: a table as CSV.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use nproute_engine::table::{Change, Effect, Table};
use nproute_feed::{CHANGE_HEADER, ROW_HEADER, write_change, write_row};

/// Print a table as CSV that builds back to the same table
#[derive(clap::Args)]
pub struct Args {
    /// The table
    table: PathBuf,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let table = Table::open(&args.table)?;
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    if table.scheduled().next().is_none() {
        writeln!(out, "{ROW_HEADER}")?;
        table.rows().try_for_each(|row| write_row(&mut out, row.scope, row.nrn))?;
    } else {
        writeln!(out, "{CHANGE_HEADER}")?;
        let rows = table.rows().map(|row| Change::new(row.scope, Effect::Port(row.nrn), None));
        rows.chain(table.scheduled()).try_for_each(|change| write_change(&mut out, change))?;
    }
    out.flush()?;
    Ok(ExitCode::SUCCESS)
}
