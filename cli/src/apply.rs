//! `nproute apply`: changes a table while it is in use.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, anyhow, ensure};
use nproute_engine::table::{self, Error, Writer};

use crate::feeds::Feeds;
use crate::info::report;

/// Apply the changes in files to a table, all or none
#[derive(clap::Args)]
pub struct Args {
    /// The table
    table: PathBuf,
    /// Accept ranges of equal width that overlap and disagree; the later start wins
    #[arg(long)]
    allow_overlap: bool,
    #[command(flatten)]
    feeds: Feeds,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let mut writer = Writer::open(&args.table)?;
    if args.allow_overlap {
        writer.allow_overlap();
    }
    let mut changes = Vec::new();
    args.feeds.read(|change| {
        let most = Writer::MAX_BATCH;
        ensure!(
            changes.len() < most,
            "more than {most} changes in one batch; build a table instead"
        );
        changes.try_reserve(1).map_err(Error::from)?;
        changes.push(change);
        Ok(())
    })?;
    let info = writer.apply(&changes).map_err(|error| match error {
        Error::Conflict { .. } => anyhow!("{error}\nNothing is changed. See --allow-overlap"),
        _ => error.into(),
    })?;
    let (count, version, scheduled) = (changes.len(), info.version, info.scheduled);
    let done = format_args!("applied {count} change(s), version {version}, {scheduled} scheduled");
    report(&args.table, done);

    let wants_compaction = writer.wants_compaction();
    drop((writer, changes));
    // The batch is durable whatever happens now, so the exit status must say so.
    if wants_compaction && let Err(error) = table::compact(&args.table) {
        eprintln!("nproute: the changes are applied, but compaction failed: {error}");
    }
    Ok(ExitCode::SUCCESS)
}
