//! A blocking connection on which every wait has a deadline.
//!
//! TCP keepalives notice a dead peer but not a frozen one, and the `postgres` crate cannot give up
//! on a query; so this drives its asynchronous core directly, on the calling thread.

use std::io;
use std::pin::pin;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use futures_util::StreamExt;
use tokio::runtime::{Builder, Runtime};
use tokio_postgres::config::SslMode;
use tokio_postgres::{Client, Config, SimpleQueryMessage, SimpleQueryRow};

use super::settings::{Server, Settings};
use super::tls;

/// How long a healthy server may take over a small request.
pub const PATIENCE: Duration = Duration::from_secs(10);

/// Parameters that mean the same to the client crate as to libpq.
const PASSED_ON: [&str; 8] = [
    "user",
    "options",
    "application_name",
    "target_session_attrs",
    "channel_binding",
    "keepalives",
    "keepalives_idle",
    "keepalives_interval",
];

/// The first two lines make the server drop a follower that vanishes inside a transaction, whose
/// lock and snapshot would hold up TRUNCATE and VACUUM. With row security off, a policy that would
/// hide rows is an error. The planner is kept on the indexes however stale its statistics are.
const SET_UP: &str = "
    SET idle_in_transaction_session_timeout = '60s'; SET tcp_user_timeout = '60s';
    SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10;
    SET lock_timeout = '5s'; SET statement_timeout = 0; SET row_security = off;
    SET search_path = pg_catalog; SET enable_seqscan = off; SET jit = off";

pub struct Session {
    client: Client,
    /// Dropping it closes the socket.
    runtime: Runtime,
}

impl Session {
    /// Connects to the first server that will have us.
    pub fn open(settings: &Settings) -> Result<Self> {
        let mut outcome = Err(anyhow!("no server is named"));
        for server in settings.servers()? {
            let Server { host, port, .. } = &server;
            outcome = Self::open_at(settings, &server)
                .with_context(|| format!("cannot connect to {host} port {port}"));
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    fn open_at(settings: &Settings, server: &Server) -> Result<Self> {
        let mut text = String::from("application_name='nproute follow'");
        text += " keepalives_idle=10 keepalives_interval=5 keepalives_retries=3";
        for (key, value) in PASSED_ON.iter().filter_map(|key| Some((key, settings.get(key)?))) {
            text += &format!(" {key}='{}'", value.replace('\\', r"\\").replace('\'', r"\'"));
        }
        let mut config: Config = text.parse()?;
        config.host(&server.host).port(server.port).dbname(settings.database());
        if let Some(address) = &server.address {
            config.hostaddr(address.parse().context("hostaddr")?);
        }
        if let Some(password) = settings.password(server) {
            config.password(password);
        }
        let (mode, tls) = tls::connector(settings)?;
        let is_local = server.host.starts_with('/') && server.address.is_none();
        config.ssl_mode(if is_local { SslMode::Disable } else { mode });
        let seconds = settings.get("connect_timeout").map(str::parse).transpose();
        let seconds = seconds.context("connect_timeout")?.filter(|&seconds| seconds > 0);

        let runtime = Builder::new_current_thread().enable_all().build()?;
        let patience = seconds.map_or(PATIENCE, Duration::from_secs);
        let (client, connection) = wait(&runtime, patience, config.connect(tls))??;
        runtime.spawn(connection);
        let session = Self { client, runtime };
        session.run(SET_UP, PATIENCE)?;
        Ok(session)
    }

    /// Runs statements in one round trip, and returns the last row of their results.
    pub fn run(&self, sql: &str, patience: Duration) -> Result<Option<SimpleQueryRow>> {
        let messages = wait(&self.runtime, patience, self.client.simple_query(sql))??;
        Ok(messages.into_iter().rev().find_map(|message| match message {
            SimpleQueryMessage::Row(row) => Some(row),
            _ => None,
        }))
    }

    /// The columns of a query's one row, as text.
    pub fn row<const N: usize>(&self, sql: &str, patience: Duration) -> Result<[String; N]> {
        let Some(row) = self.run(sql, patience)? else { bail!("a query returned no row") };
        Ok(std::array::from_fn(|at| row.get(at).unwrap_or_default().to_owned()))
    }

    /// Streams a query in COPY's binary format. The server sends a message for each row.
    pub fn copy(
        &self,
        query: &str,
        patience: Duration,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let sql = format!("COPY ({query}) TO STDOUT (FORMAT binary)");
        let mut stream = pin!(wait(&self.runtime, patience, self.client.copy_out(&sql))??);
        loop {
            // A timer for each row would cost more than the row.
            let some_rows = async {
                for _ in 0..4096 {
                    let Some(message) = stream.next().await else { return Ok(false) };
                    take(&message?)?;
                }
                anyhow::Ok(true)
            };
            if !wait(&self.runtime, patience, some_rows)?? {
                return Ok(());
            }
        }
    }
}

fn wait<F: Future>(runtime: &Runtime, patience: Duration, future: F) -> io::Result<F::Output> {
    runtime.block_on(async { tokio::time::timeout(patience, future).await }).map_err(|_| {
        let seconds = patience.as_secs();
        io::Error::new(io::ErrorKind::TimedOut, format!("no answer within {seconds} s"))
    })
}

/// Whether the database is away or busy, rather than something being set up wrongly.
pub fn is_outage(error: &anyhow::Error) -> bool {
    // Connection, rollback, resources, locks and operator intervention ("Error Codes" appendix).
    const PASSING: [&str; 5] = ["08", "40", "53", "55", "57"];
    let io = error.chain().find_map(|cause| cause.downcast_ref::<io::Error>()).map(io::Error::kind);
    let Some(error) = error.downcast_ref::<tokio_postgres::Error>() else {
        return io == Some(io::ErrorKind::TimedOut);
    };
    match error.code() {
        Some(code) => PASSING.iter().any(|class| code.code().starts_with(class)),
        // A refused certificate arrives as invalid data.
        None => error.is_closed() || io.is_some_and(|kind| kind != io::ErrorKind::InvalidData),
    }
}
