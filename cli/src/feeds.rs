//! Reads the files of `build` and `apply`, showing progress and reporting bad rows.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nproute_engine::table::Change;
use nproute_feed::{Options, Reader};

/// Reading stops once this many bad rows have been shown.
const BAD_ROWS_SHOWN: u64 = 20;

#[derive(clap::Args)]
pub struct Feeds {
    /// Files of rows, plain or packed with gzip or zip; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Report each bad row and go on without it
    #[arg(long)]
    skip_bad_rows: bool,
    #[command(flatten)]
    options: Options,
}

/// What was read.
#[derive(Default)]
pub struct Tally {
    rows: u64,
    bad_rows: u64,
    /// The first file that has neither a header nor rows.
    pub empty_file: Option<String>,
}

impl Feeds {
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Hands each change to `take`. They may be used only if this succeeds.
    pub fn read(&self, mut take: impl FnMut(Change) -> Result<()>) -> Result<Tally> {
        let mut tally = Tally::default();
        for path in &self.files {
            self.read_file(path, &mut tally, &mut take)?;
        }
        let Tally { rows, bad_rows, .. } = tally;
        if bad_rows > 0 {
            ensure!(rows > 0, "every row is bad; nothing is changed");
            ensure!(
                self.skip_bad_rows,
                "{bad_rows} bad row(s); nothing is changed. --skip-bad-rows goes on without them"
            );
            eprintln!("nproute: skipped {bad_rows} bad row(s)");
        }
        Ok(tally)
    }

    fn read_file(
        &self,
        path: &Path,
        tally: &mut Tally,
        take: &mut impl FnMut(Change) -> Result<()>,
    ) -> Result<()> {
        let (name, input, size) = open(path)?;
        let progress = progress_bar(&name, size)?;
        let reader = Reader::new(progress.wrap_read(input), &self.options)
            .map_err(|error| anyhow!(error.in_file(&name)))?;
        if reader.is_empty() {
            tally.empty_file.get_or_insert_with(|| name.clone());
        }
        for row in reader {
            match row {
                Ok(change) => {
                    take(change).with_context(|| name.clone())?;
                    tally.rows += 1;
                }
                Err(error) if !error.is_bad_row() => bail!(error.in_file(&name)),
                Err(_) if tally.bad_rows == BAD_ROWS_SHOWN && !self.skip_bad_rows => bail!(
                    "more than {BAD_ROWS_SHOWN} bad rows; nothing is changed. \
                     --skip-bad-rows goes on without them"
                ),
                Err(error) => {
                    let line = format!("{}\n", error.in_file(&name));
                    _ = progress.suspend(|| io::stderr().write_all(line.as_bytes()));
                    tally.bad_rows += 1;
                }
            }
        }
        Ok(())
    }
}

/// A file's name in messages, its bytes, and its size if it has one.
fn open(path: &Path) -> Result<(String, Box<dyn Read>, Option<u64>)> {
    if path == Path::new("-") {
        return Ok(("standard input".into(), Box::new(io::stdin()), None));
    }
    let name = path.display().to_string();
    let file = File::open(path).with_context(|| name.clone())?;
    let size = file.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
    Ok((name, Box::new(file), size))
}

/// Shows only when standard error is a terminal.
fn progress_bar(name: &str, size: Option<u64>) -> Result<ProgressBar> {
    let (bar, template) = match size {
        Some(size) => (ProgressBar::new(size), "{msg} {wide_bar} {bytes}/{total_bytes} {eta}"),
        None => (ProgressBar::no_length(), "{msg} {bytes} {elapsed}"),
    };
    let bar = bar.with_style(ProgressStyle::with_template(template)?);
    Ok(bar.with_message(name.to_owned()).with_finish(ProgressFinish::AndClear))
}
