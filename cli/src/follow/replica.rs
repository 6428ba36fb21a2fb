//! The local table, and the record of which place in the master's history it holds.
//!
//! The record, `TABLE.follow`, is written *before* each batch and names the table's version both
//! without and with it. Whenever a crash comes, the version on disk picks the right one. If none
//! fits, someone else has changed the table or the record is lost, and a fresh copy mends both;
//! so the record needs no `fsync`.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, bail};
use nproute_engine::table::{self, Builder, Change, Error, Info, Publish, Writer};
use serde::{Deserialize, Serialize};

use super::master::Cursor;
use super::status::{Status, replace_file};

/// An idle follower rewrites its record this often, so that after a restart it knows its lag.
const IDLE_SAVE: Duration = Duration::from_secs(10);
const COMPACTION_RETRY: Duration = Duration::from_secs(30);

#[derive(Clone, Serialize, Deserialize)]
struct Position {
    origin: u64,
    version: u64,
    cursor: Cursor,
}

impl Position {
    /// A table without its first batch does not count: running engines have yet to take it up.
    fn fits(&self, table: &Info) -> bool {
        (self.origin, self.version) == (table.origin, table.version) && table.version > 0
    }
}

pub struct Replica {
    path: PathBuf,
    record: PathBuf,
    saved_at: Instant,
    /// The table as last seen, unless it is missing or damaged.
    table: Option<(Writer, Info)>,
    position: Option<Position>,
    compaction: Option<JoinHandle<Result<Info, Error>>>,
    next_compaction: Instant,
    /// Keeps other followers off the table.
    _lock: File,
}

impl Replica {
    pub fn open(path: &Path) -> Result<Self> {
        let beside = |suffix: &str| {
            let mut name = path.as_os_str().to_owned();
            name.push(suffix);
            PathBuf::from(name)
        };
        let (record, lock_path) = (beside(".follow"), beside(".follow.lock"));
        let lock = File::create(&lock_path)
            .with_context(|| format!("cannot write in the folder of {}", path.display()))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => bail!("{} has a follower already", path.display()),
            locked => locked.with_context(|| lock_path.display().to_string())?,
        }
        let text = fs::read(&record).unwrap_or_default();
        let saved: Vec<Position> = serde_json::from_slice(&text).unwrap_or_default();
        let table = refreshed(path, None);
        let fitting = saved.iter().find(|saved| table.as_ref().is_some_and(|t| saved.fits(&t.1)));
        Ok(Self {
            path: path.to_owned(),
            record,
            saved_at: Instant::now(),
            position: fitting.or(saved.first()).cloned(),
            table,
            compaction: None,
            next_compaction: Instant::now(),
            _lock: lock,
        })
    }

    pub fn info(&self) -> Option<Info> {
        self.table.as_ref().map(|table| table.1)
    }

    /// When an earlier follower last had the table up to date.
    pub fn last_current(&self) -> Option<SystemTime> {
        fs::metadata(&self.record).and_then(|record| record.modified()).ok()
    }

    /// The place that the table holds, or why it holds none.
    pub fn cursor(&self) -> Result<&Cursor, &'static str> {
        match (&self.position, &self.table) {
            (None, _) => Err("there is no record of an earlier one"),
            (_, None) => Err("the local table is missing or damaged"),
            (Some(position), Some((_, info))) if position.fits(info) => Ok(&position.cursor),
            _ => Err("something else has changed the local table"),
        }
    }

    /// Whether the table has been following the master that `cursor` is of.
    pub fn came_from(&self, cursor: &Cursor) -> bool {
        self.position.as_ref().is_some_and(|position| position.cursor.identity == cursor.identity)
    }

    /// Looks at the table's files again, and at how compaction has gone.
    pub fn tend(&mut self, status: &Status) {
        if let Some(Ok(Err(error))) = self.compaction.take_if(|c| c.is_finished()).map(|c| c.join())
        {
            status.note_error(format_args!("cannot compact the table: {error}"));
            self.next_compaction = Instant::now() + COMPACTION_RETRY;
        }
        self.table = refreshed(&self.path, self.table.take().map(|table| table.0));
    }

    /// Moves to a later place that has the same rows.
    pub fn advance(&mut self, cursor: Cursor) {
        let Some(position) = &mut self.position else { return };
        position.cursor = cursor;
        if self.saved_at.elapsed() >= IDLE_SAVE {
            // The record on disk is still right, if older.
            let _ = self.save(None);
        }
    }

    /// Applies the batch that leads to `cursor`.
    pub fn apply(&mut self, batch: &[Change], cursor: Cursor) -> Result<()> {
        let info = self.info().context("there is no table")?;
        let next = Position { origin: info.origin, version: info.version + 1, cursor };
        self.save(Some(&next))?;
        let (writer, info) = self.table.as_mut().context("there is no table")?;
        *info = writer.apply(batch)?;
        self.position = Some(next);
        let may_start = self.compaction.is_none() && Instant::now() >= self.next_compaction;
        if may_start && writer.wants_compaction() {
            let path = self.path.clone();
            self.compaction = Some(thread::spawn(|| table::compact(path)));
        }
        Ok(())
    }

    /// Replaces the table with the copy taken at `cursor`, and returns its number of rows.
    pub fn publish(&mut self, builder: Builder, force: bool, cursor: Cursor) -> Result<u64> {
        let mut options = Publish::default();
        (options.force, options.drop_scheduled) = (force, true);
        let Info { origin, version, .. } = builder.publish(&self.path, &options)?.info;
        self.position = Some(Position { origin, version, cursor: cursor.clone() });
        self.table = refreshed(&self.path, None);
        // Running engines take up a new table at its first batch.
        self.apply(&[], cursor)?;
        Ok(self.info().map_or(0, |info| info.rows()))
    }

    fn save(&mut self, next: Option<&Position>) -> Result<()> {
        self.saved_at = Instant::now();
        let positions: Vec<_> = self.position.iter().chain(next).collect();
        replace_file(&self.record, &serde_json::to_vec(&positions)?)
    }
}

/// Lets `--once` finish a compaction that it has started.
impl Drop for Replica {
    fn drop(&mut self) {
        let _ = self.compaction.take().map(JoinHandle::join);
    }
}

fn refreshed(path: &Path, writer: Option<Writer>) -> Option<(Writer, Info)> {
    let mut writer = writer.or_else(|| Writer::open(path).ok())?;
    // Refusing a range would hold up every change after it.
    writer.allow_overlap();
    let info = writer.info().ok()?;
    Some((writer, info))
}
