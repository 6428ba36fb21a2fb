//! `nproute follow`: keeps a local table the same as a master copy in PostgreSQL.

mod follower;
mod master;
mod replica;
mod rows;
mod schema;
mod session;
mod settings;
mod status;
mod tls;

use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use signal_hook::consts::{SIGINT, SIGTERM};

use follower::{Follower, Shrink};
use master::Master;
use replica::Replica;
use settings::Settings;
use status::Status;

/// The pause between two looks at the master.
const POLL: Duration = Duration::from_millis(20);
const FIRST_RETRY: Duration = Duration::from_millis(100);
const LAST_RETRY: Duration = Duration::from_secs(2);

/// Keep a table the same as a master copy in PostgreSQL
#[derive(clap::Args)]
pub struct Args {
    /// The local table, which is created if need be
    #[arg(required_unless_present = "print_schema")]
    table: Option<PathBuf>,
    /// postgresql://user@host/database, or key=value pairs; the PG* variables fill the gaps
    #[arg(long, value_name = "URL")]
    postgres: Option<String>,
    /// Print the SQL that sets up the database
    #[arg(long)]
    print_schema: bool,
    /// Exit as soon as the table is up to date
    #[arg(long)]
    once: bool,
    /// Serve Prometheus metrics at /metrics, on loopback unless an address is given
    #[arg(long, value_name = "[ADDRESS:]PORT", value_parser = listen_address)]
    metrics: Option<SocketAddr>,
    /// Write Prometheus metrics to this file every second
    #[arg(long, value_name = "FILE")]
    metrics_file: Option<PathBuf>,
    /// Let a copy of a new master replace a table of more than twice its size
    #[arg(long)]
    force: bool,
    /// Refuse every fresh copy of under half the table's size, even after a TRUNCATE
    #[arg(long, conflicts_with = "force")]
    never_halve: bool,
    #[command(flatten)]
    source: schema::Source,
    #[command(flatten)]
    columns: schema::Columns,
}

fn listen_address(text: &str) -> Result<SocketAddr, std::net::AddrParseError> {
    text.parse().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into()).or_else(|_| text.parse())
}

pub fn run(args: Args) -> Result<ExitCode> {
    let Some(table) = args.table.as_ref().filter(|_| !args.print_schema) else {
        io::stdout().write_all(args.source.schema(&args.columns).as_bytes())?;
        return Ok(ExitCode::SUCCESS);
    };
    let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
    let settings = Settings::new(args.postgres.as_deref().unwrap_or_default(), variable);
    let settings = settings.context("the connection settings are wrong")?;
    let replica = Replica::open(table)?;
    let status = Status::new(replica.last_current(), args.metrics_file.clone());
    status.update(|now| now.table = replica.info());
    status.publish(args.metrics)?;
    if !args.once {
        // Any moment is safe to stop at, as it must be for a crash.
        for signal in [SIGTERM, SIGINT] {
            let always = Arc::new(AtomicBool::new(true));
            signal_hook::flag::register_conditional_shutdown(signal, 0, always)?;
        }
    }
    let shrink = match (args.force, args.never_halve) {
        (true, _) => Shrink::Always,
        (_, true) => Shrink::Never,
        _ => Shrink::WithItsMaster,
    };
    let outcome =
        keep_following(&args, &settings, Follower::new(replica, &status, shrink), &status);
    status.write_file()?;
    outcome.map(|()| ExitCode::SUCCESS)
}

/// Outlasts every failure, except a mistake in the set-up that shows at the start.
fn keep_following(
    args: &Args,
    settings: &Settings,
    mut follower: Follower,
    status: &Status,
) -> Result<()> {
    let (mut retry, mut has_worked) = (FIRST_RETRY, false);
    loop {
        let mut started = Instant::now();
        let outcome = Master::connect(settings, &args.source).and_then(|mut master| {
            follower.catch_up(&mut master)?;
            status.recovered();
            (retry, has_worked) = (FIRST_RETRY, true);
            if args.once {
                return Ok(());
            }
            loop {
                thread::sleep(POLL);
                started = Instant::now();
                follower.poll(&mut master)?;
            }
        });
        let Err(error) = outcome else { return Ok(()) };
        let may_pass = session::is_outage(&error) || error.is::<follower::Held>();
        if args.once || !(has_worked || may_pass) {
            return Err(error);
        }
        status.failed(&error);
        // A copy that is refused again and again must not keep the database busy.
        let spent = if session::is_outage(&error) { Duration::ZERO } else { started.elapsed() };
        thread::sleep(retry.max(spent));
        retry = LAST_RETRY.min(retry * 2);
    }
}
