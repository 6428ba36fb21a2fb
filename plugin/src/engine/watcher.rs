//! The one thread that an engine keeps in each process. It reads the clock and the files, so that
//! calls never do.
//!
//! It polls: that is three `stat` calls a round, works on every file system and through links and
//! renames, and holds no descriptor that a host could close.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, TryLockError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::board::Event;
use super::live::{Live, Reload};
use super::process::{self, NoFork};
use super::{LoadError, lock};
use crate::store::files::Stamp;
use crate::table::row::now;
use crate::table::{self, Table};

const ROUND: Duration = Duration::from_millis(10);
/// Between two log lines about failed calls, and two tries of what failed for want of resources.
const BACKOFF: Duration = Duration::from_secs(1);

pub(crate) struct Watcher {
    thread: Option<JoinHandle<()>>,
    stop: Arc<AtomicBool>,
    generation: u32,
}

impl Watcher {
    /// Does one round at once, since a forked process may be far behind. The caller holds a
    /// [`NoFork`].
    pub(crate) fn start(live: Arc<Live>) -> std::io::Result<Self> {
        let mut rounds = Rounds {
            live,
            refused: [None; 2],
            complaint: None,
            retry: None,
            quiet_until: Instant::now(),
        };
        rounds.next();
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = stop.clone();
        let thread = process::spawn("nproute", move || {
            loop {
                thread::park_timeout(ROUND);
                if stopped.load(Relaxed) {
                    return;
                }
                let _no_fork = NoFork::new();
                // A fault of ours must not end all updates.
                if catch_unwind(AssertUnwindSafe(|| rounds.next())).is_err() {
                    rounds.live.board.note(Event::ReloadFailed);
                    rounds.retry = Some(Instant::now() + BACKOFF);
                }
            }
        })?;
        Ok(Self { thread: Some(thread), stop, generation: process::generation() })
    }

    pub(crate) fn is_running(&self) -> bool {
        self.generation == process::generation()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let Some(thread) = self.thread.take() else { return };
        if !self.is_running() {
            // It is the parent's thread, and does not exist here.
            return std::mem::forget(thread);
        }
        self.stop.store(true, Relaxed);
        thread.thread().unpark();
        let _ = thread.join();
    }
}

struct Rounds {
    live: Arc<Live>,
    /// The configuration and the table file that were last refused, not to be read again.
    refused: [Option<Option<Stamp>>; 2],
    /// The last failure that was logged, not to be repeated.
    complaint: Option<String>,
    /// When to try again after a failure that may pass by itself.
    retry: Option<Instant>,
    quiet_until: Instant,
}

impl Rounds {
    fn next(&mut self) {
        self.retry = self.retry.filter(|&at| Instant::now() < at);
        if self.retry.is_none() {
            self.follow_files();
            if let Err(error) = self.live.update(Table::catch_up) {
                self.live.board.note(Event::ReloadFailed);
                self.retry = Some(Instant::now() + BACKOFF);
                self.complain(format!(
                    "changes cannot be read; the table serves without them: {error}"
                ));
            }
        }
        // Whatever is wrong with the files, what is scheduled still happens on time.
        if self.retry.is_some() {
            let _ = self.live.update(|table| table.advance(&[], now()));
        }
        self.live.published.reclaim();
        self.log_failed_call();
    }

    fn follow_files(&mut self) {
        let live = self.live.clone();
        let _loading = match live.loading.try_lock() {
            Ok(guard) => guard,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return,
        };
        let orders = live.board.count(Event::ReloadOrdered);
        let loaded = lock(&live.loaded);
        let [config, image] = [loaded.source.stamp(), Stamp::of(loaded.table.path())];
        // A file that is still being written is left until it settles.
        let is_watched = |stamp: Option<Stamp>| loaded.watch && stamp.is_none_or(Stamp::is_settled);
        let (what, file) = if orders != live.orders_seen.load(Relaxed)
            || (config != loaded.stamp && is_watched(config) && self.refused[0] != Some(config))
        {
            (Reload::All(None), 0)
        } else if !loaded.table.is_loaded(image)
            && self.refused[1] != Some(image)
            && (is_watched(image) || loaded.table.is_superseded())
        {
            (Reload::Table, 1)
        } else {
            return;
        };
        drop(loaded);
        let failure = live.reload(what).err();
        let may_pass = failure.as_ref().is_some_and(may_pass);
        if may_pass {
            self.retry = Some(Instant::now() + BACKOFF);
        } else if file == 0 {
            live.orders_seen.store(orders, Relaxed);
        }
        self.refused[file] = failure.as_ref().filter(|_| !may_pass).map(|_| [config, image][file]);
        match failure {
            Some(error) => {
                self.complain(format!("reload refused; the old version goes on serving: {error}"))
            }
            None => self.complaint = None,
        }
    }

    fn complain(&mut self, complaint: String) {
        if self.complaint.as_ref() != Some(&complaint) {
            tracing::error!("{complaint}");
            self.complaint = Some(complaint);
        }
    }

    fn log_failed_call(&mut self) {
        if Instant::now() >= self.quiet_until
            && let Some((id, error)) = self.live.sample.collect()
        {
            let profiles = lock(&self.live.loaded).profiles.clone();
            let name = profiles
                .get(id as usize)
                .and_then(Option::as_ref)
                .map_or("?", |profile| &profile.name);
            tracing::warn!(
                "a call on profile {name:?} failed: {error} (one such line a second at most)"
            );
            self.quiet_until = Instant::now() + BACKOFF;
        }
    }
}

fn may_pass(error: &LoadError) -> bool {
    match error {
        LoadError::Table(table::Error::Io { cause, .. }) => {
            matches!(
                cause.raw_os_error(),
                Some(libc::EMFILE | libc::ENFILE | libc::ENOMEM | libc::EIO)
            )
        }
        LoadError::Table(table::Error::OutOfMemory) => true,
        _ => false,
    }
}
