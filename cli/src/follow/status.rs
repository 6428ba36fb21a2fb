//! What operators see of a follower: its log, and Prometheus text over HTTP or in a file.

use std::fmt::Display;
use std::fs;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result};
use nproute_engine::metrics::Exposition;
use nproute_engine::table::Info;

const FILE_EVERY: Duration = Duration::from_secs(1);
const SCRAPERS: usize = 4;
const SCRAPE_PATIENCE: Duration = Duration::from_secs(2);
const MAX_REQUEST: u64 = 16 << 10;
/// Each kind of complaint gets so many lines in each period.
const LINES: u64 = 20;
const PERIOD: Duration = Duration::from_secs(60);

pub struct Figures {
    /// The table holds everything that had been committed by then.
    pub current_at: SystemTime,
    pub table: Option<Info>,
    pub changes: u64,
    pub copies: u64,
    is_up: bool,
    bad_rows: Complaints,
    errors: Complaints,
    /// What went wrong last, until things are right again.
    fault: Option<String>,
}

#[derive(Clone)]
pub struct Status {
    figures: Arc<Mutex<Figures>>,
    /// Locked while it is written.
    file: Option<Arc<Mutex<PathBuf>>>,
}

/// Unlike `eprintln!`, goes on when the log has gone away.
pub fn log(line: impl Display) {
    let _ = io::stderr().write_all(format!("nproute: {line}\n").as_bytes());
}

/// Counts every complaint, and logs as many as a person could read.
#[derive(Default)]
struct Complaints {
    total: u64,
    /// When the period began, and the total then.
    period: Option<(Instant, u64)>,
}

impl Complaints {
    fn add(&mut self, line: impl Display) {
        self.period.take_if(|(began, _)| began.elapsed() >= PERIOD);
        let (_, before) = self.period.get_or_insert_with(|| (Instant::now(), self.total));
        self.total += 1;
        match self.total - *before {
            ..LINES => log(line),
            LINES => log(format_args!("{line} (for up to a minute, more are only counted)")),
            _ => {}
        }
    }
}

impl Status {
    pub fn new(current_at: Option<SystemTime>, file: Option<PathBuf>) -> Self {
        let figures = Figures {
            current_at: current_at.unwrap_or_else(SystemTime::now),
            table: None,
            changes: 0,
            copies: 0,
            is_up: false,
            bad_rows: Complaints::default(),
            errors: Complaints::default(),
            fault: None,
        };
        Self { figures: Arc::new(figures.into()), file: file.map(|path| Arc::new(path.into())) }
    }

    fn figures(&self) -> MutexGuard<'_, Figures> {
        self.figures.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn update(&self, change: impl FnOnce(&mut Figures)) {
        change(&mut self.figures());
    }

    pub fn bad_row(&self, why: anyhow::Error) {
        self.figures().bad_rows.add(format_args!("skipping a bad row: {why}"));
    }

    pub fn note_error(&self, line: impl Display) {
        self.figures().errors.add(line);
    }

    /// Following has stopped for now. A fault that lasts is logged once.
    pub fn failed(&self, error: &anyhow::Error) {
        let (mut figures, fault) = (self.figures(), format!("{error:#}"));
        figures.is_up = false;
        if figures.fault.replace(fault.clone()).as_ref() == Some(&fault) {
            figures.errors.total += 1;
        } else {
            figures.errors.add(format_args!("{fault}; trying again"));
        }
    }

    pub fn recovered(&self) {
        let mut figures = self.figures();
        (figures.is_up, figures.fault) = (true, None);
        log("up to date with the master");
    }

    fn text(&self) -> String {
        let (now, mut text) = (self.figures(), Exposition::new("nproute_follow"));
        let lag = now.current_at.elapsed().unwrap_or_default().as_secs_f64();
        text.gauge("up", "Whether the master is being followed.", u8::from(now.is_up).into());
        text.gauge("lag_seconds", "Time since the table was last known to be up to date.", lag);
        text.counter("changes_total", "Changes taken from the master's log.", now.changes);
        text.counter("copies_total", "Fresh copies published.", now.copies);
        text.counter("bad_rows_total", "Bad rows met and skipped.", now.bad_rows.total);
        text.counter("errors_total", "Failures to connect, read or write.", now.errors.total);
        if let Some(table) = &now.table {
            text.table(table);
        }
        text.into()
    }

    /// Starts the threads that serve and write the metrics. They go on while following is stuck.
    pub fn publish(&self, address: Option<SocketAddr>) -> Result<()> {
        if let Some(address) = address {
            let listener = TcpListener::bind(address);
            let listener = listener.with_context(|| format!("cannot listen on {address}"))?;
            log(format_args!("metrics are at http://{}/metrics", listener.local_addr()?));
            for _ in 0..SCRAPERS {
                let (status, listener) = (self.clone(), listener.try_clone()?);
                thread::spawn(move || status.serve(&listener));
            }
        }
        if self.file.is_some() {
            self.write_file()?;
            let status = self.clone();
            thread::spawn(move || {
                loop {
                    thread::sleep(FILE_EVERY);
                    if let Err(error) = status.write_file() {
                        status.note_error(format_args!("{error:#}"));
                    }
                }
            });
        }
        Ok(())
    }

    pub fn write_file(&self) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        replace_file(&file.lock().unwrap_or_else(PoisonError::into_inner), self.text().as_bytes())
    }

    fn serve(&self, listener: &TcpListener) {
        for stream in listener.incoming() {
            match stream {
                // A scraper that leaves early is its own concern.
                Ok(stream) => drop(self.answer(stream)),
                Err(_) => thread::sleep(SCRAPE_PATIENCE),
            }
        }
    }

    fn answer(&self, mut stream: TcpStream) -> io::Result<()> {
        stream.set_read_timeout(Some(SCRAPE_PATIENCE))?;
        stream.set_write_timeout(Some(SCRAPE_PATIENCE))?;
        let lines = BufReader::new((&stream).take(MAX_REQUEST)).lines();
        let head = lines.take_while(|line| !line.as_ref().is_ok_and(String::is_empty));
        let head = head.collect::<io::Result<Vec<_>>>()?;
        let words: Vec<_> = head.first().into_iter().flat_map(|l| l.split([' ', '?'])).collect();
        let (code, body) = match words[..] {
            ["GET", "/metrics", ..] => ("200 OK", self.text()),
            _ => ("404 Not Found", "Try GET /metrics\n".into()),
        };
        let reply = format!(
            "HTTP/1.1 {code}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n\
             Content-Length: {}\r\nConnection: close\r\n\r\n{body}",
            body.len()
        );
        stream.write_all(reply.as_bytes())
    }
}

/// Replaces a file so that readers see all of the old or all of the new.
pub fn replace_file(path: &Path, contents: &[u8]) -> Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(".tmp");
    let done = fs::write(&draft, contents).and_then(|()| fs::rename(&draft, path));
    done.with_context(|| format!("cannot write {}", path.display()))
}
