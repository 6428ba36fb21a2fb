//! `nproute lookup`: the NRN of each number.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use nproute_engine::Nrn;
use nproute_engine::table::Table;

const MAX_LINE: u64 = 4096;

/// Print each number with its NRN, or with - if it is not ported
#[derive(clap::Args)]
pub struct Args {
    /// The table
    table: PathBuf,
    /// National significant numbers [default: one a line from standard input]
    #[arg(value_name = "NUMBER")]
    numbers: Vec<String>,
    /// Add a third column: the row that decides, or - if there is none
    #[arg(long)]
    explain: bool,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let mut lookups = Lookups {
        table: Table::open(&args.table)?,
        out: BufWriter::new(io::stdout().lock()),
        explain: args.explain,
        exit: ExitCode::SUCCESS,
    };
    if args.numbers.is_empty() {
        lookups.answer_standard_input()?;
    }
    for number in &args.numbers {
        lookups.answer(number.as_bytes(), None)?;
    }
    lookups.out.flush()?;
    Ok(lookups.exit)
}

struct Lookups<W> {
    table: Table,
    out: W,
    explain: bool,
    exit: ExitCode,
}

impl<W: Write> Lookups<W> {
    fn answer_standard_input(&mut self) -> Result<()> {
        let (mut input, mut text) = (BufReader::with_capacity(1 << 16, io::stdin()), Vec::new());
        for line in 1.. {
            // A program that asks for one number at a time is waiting for its answer.
            if input.buffer().is_empty() {
                self.out.flush()?;
            }
            text.clear();
            let len = input.by_ref().take(MAX_LINE).read_until(b'\n', &mut text)? as u64;
            ensure!(len < MAX_LINE, "standard input:{line}: the line is over {MAX_LINE} bytes");
            match text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text).trim_ascii() {
                _ if len == 0 => break,
                [] => {}
                number => self.answer(number, Some(line))?,
            }
        }
        Ok(())
    }

    /// A bad number is reported, and the others are still answered.
    fn answer(&mut self, number: &[u8], line: Option<u64>) -> Result<()> {
        let nrn = match self.table.lookup(number) {
            Ok(nrn) => nrn,
            Err(why) => {
                let place = line.map_or("nproute".into(), |line| format!("standard input:{line}"));
                let number = String::from_utf8_lossy(number);
                eprintln!("{place}: {number:?} is not a national number: {why}");
                self.exit = ExitCode::FAILURE;
                return Ok(());
            }
        };
        self.out.write_all(number)?;
        self.out.write_all(b"\t")?;
        let signals = Nrn::to_ascii(nrn);
        self.out.write_all(nrn.map_or(b"-", |nrn| &signals[..nrn.digits().len()]))?;
        if self.explain {
            let row = self.table.row_for(number)?;
            write!(self.out, "\t{}", row.map_or("-".into(), |row| row.scope.to_string()))?;
        }
        Ok(self.out.write_all(b"\n")?)
    }
}
