//! One step of following: read the master once, and make the local table the same.

use std::fmt;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};
use nproute_engine::table::{Builder, Change, Conflicts, Error, Timestamp};

use super::master::{Cursor, Gap, Master, Reading};
use super::replica::Replica;
use super::rows::{self, Entry, Record};
use super::status::{Status, log};

/// How often to take a reading although the log has no news, to notice what it cannot tell.
const THOROUGH: Duration = Duration::from_secs(1);

/// When a fresh copy may replace a table of more than twice its size.
#[derive(Clone, Copy)]
pub enum Shrink {
    Always,
    /// When the table came from the same master, which someone has therefore emptied on purpose.
    WithItsMaster,
    Never,
}

/// Marks a copy that the under-half rule holds back. The master may yet fill up.
#[derive(Debug)]
pub struct Held;

impl fmt::Display for Held {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("keeping the old table until the master is refilled or --force is given")
    }
}

pub struct Follower<'a> {
    replica: Replica,
    status: &'a Status,
    shrink: Shrink,
    last_reading: Instant,
    /// Whether the last copy failed because rows contradict each other.
    has_rivals: bool,
}

fn now() -> Timestamp {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as Timestamp)
}

impl<'a> Follower<'a> {
    pub fn new(replica: Replica, status: &'a Status, shrink: Shrink) -> Self {
        Self { replica, status, shrink, last_reading: Instant::now(), has_rivals: false }
    }

    /// Catches up if there is reason to.
    pub fn poll(&mut self, master: &mut Master) -> Result<()> {
        let asked = SystemTime::now();
        match self.replica.cursor() {
            Ok(cursor) if self.last_reading.elapsed() < THOROUGH && !master.has_news(cursor)? => {
                self.status.update(|now| now.current_at = asked);
                Ok(())
            }
            _ => self.catch_up(master),
        }
    }

    pub fn catch_up(&mut self, master: &mut Master) -> Result<()> {
        self.replica.tend(self.status);
        let asked = SystemTime::now();
        self.last_reading = Instant::now();
        let mut reading = master.read()?;
        match (reading.gap(self.replica.cursor())?, self.replica.cursor()) {
            (Gap::Copy(reason), _) | (_, Err(reason)) => {
                if !self.copy(reading, reason)? {
                    return self.catch_up(master);
                }
            }
            (Gap::Changes(0), _) => self.replica.advance(reading.finish()?),
            (Gap::Changes(count), Ok(old)) => {
                let batch = self.batch(&reading, old, count)?;
                self.replica.apply(&batch, reading.finish()?)?;
                self.status.update(|now| now.changes += count);
            }
        }
        let table = self.replica.info();
        self.status.update(|now| (now.current_at, now.table) = (asked, table));
        Ok(())
    }

    fn batch(&self, reading: &Reading, old: &Cursor, count: u64) -> Result<Vec<Change>> {
        let (mut touched, mut entries) = (Vec::new(), Vec::new());
        let mut key = |record: Record| {
            match record.scope() {
                Ok(scope) => touched.push(scope),
                // A row is reported when its number finds it, which NULL does not.
                Err(why) if record.number.is_empty() => self.status.bad_row(why),
                Err(_) => {}
            }
            Ok(())
        };
        reading.changes(old, count, &mut key, &mut |record| {
            entries.extend(self.checked(record));
            Ok(())
        })?;
        Ok(rows::batch(touched, rows::settle(&mut entries, now(), |why| self.status.bad_row(why))))
    }

    fn checked(&self, record: Record) -> Option<Entry> {
        record.entry().map_err(|why| self.status.bad_row(why)).ok()
    }

    /// Publishes a fresh copy, or finds that it has to be read again in order and returns false.
    fn copy(&mut self, reading: Reading, reason: &str) -> Result<bool> {
        let (started, grouped) = (Instant::now(), self.has_rivals);
        let builder = self.load(&reading, grouped)?;
        let cursor = reading.finish()?;
        let force = match self.shrink {
            Shrink::Always => true,
            Shrink::WithItsMaster => self.replica.came_from(&cursor),
            Shrink::Never => false,
        };
        let outcome = self.replica.publish(builder, force, cursor);
        let cause = outcome.as_ref().err().and_then(anyhow::Error::downcast_ref);
        self.has_rivals = matches!(cause, Some(Error::Conflict { .. })) && !grouped;
        let rows = match cause {
            _ if self.has_rivals => return Ok(false),
            Some(Error::Shrinks { .. }) => outcome.context(Held)?,
            _ => outcome?,
        };
        let seconds = started.elapsed().as_secs_f64();
        log(format_args!("published a fresh copy of {rows} rows in {seconds:.1} s, as {reason}"));
        self.status.update(|now| now.copies += 1);
        Ok(true)
    }

    /// Rows that are due go straight to the builder, which settles them as `rows::settle` would
    /// but refuses rivals. To leave those out takes a `grouped` reading, a number at a time.
    fn load(&self, reading: &Reading, grouped: bool) -> Result<Builder> {
        let (now, mut builder) = (now(), Builder::new(Conflicts::Refuse));
        builder.allow_overlap();
        let (mut waiting, mut number) = (Vec::new(), Vec::new());
        let settle = |waiting: &mut Vec<Entry>, builder: &mut Builder| {
            let changes = rows::settle(waiting, now, |why| self.status.bad_row(why));
            changes.into_iter().try_for_each(|change| builder.add(change))
        };
        reading.all_rows(grouped, &mut |record| {
            if grouped && record.number != number {
                settle(&mut waiting, &mut builder)?;
                record.number.clone_into(&mut number);
            }
            match self.checked(record) {
                Some(entry) if !grouped && entry.is_due(now) => builder.add(entry.change())?,
                entry => waiting.extend(entry),
            }
            Ok(())
        })?;
        settle(&mut waiting, &mut builder)?;
        Ok(builder)
    }
}
