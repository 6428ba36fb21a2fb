//! The `nproute` command: one module for each subcommand, and no routing logic.

use std::io;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Number portability for softswitches.
#[derive(Parser)]
#[command(name = "nproute", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {}

impl Command {
    fn run(self) -> anyhow::Result<ExitCode> {
        match self {}
    }
}

/// Exits 0 on success, 1 on bad data and, through clap, 2 on bad usage.
fn main() -> ExitCode {
    match Cli::try_parse().map(|cli| cli.command.run()) {
        Ok(Ok(code)) => code,
        Ok(Err(error)) if reader_left(&error) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            eprintln!("nproute: {error:#}");
            ExitCode::FAILURE
        }
        Err(usage) => usage.exit(),
    }
}

/// `nproute export | head` is not a failure.
fn reader_left(error: &anyhow::Error) -> bool {
    let io = error.downcast_ref::<io::Error>();
    io.is_some_and(|io| io.kind() == io::ErrorKind::BrokenPipe)
}
