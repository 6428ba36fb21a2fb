//! Living in someone else's process: forks, signals, and memory that forks share.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Once;
use std::sync::atomic::Ordering::{AcqRel, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{io, mem, ptr};

/// How many forks lie between this process and the one that loaded the library.
static FORKS: AtomicU32 = AtomicU32::new(0);
/// The number of [`NoFork`] guards, plus `FORKING` for each fork that waits or is under way.
static GATE: AtomicU64 = AtomicU64::new(0);
const FORKING: u64 = 1 << 32;

/// Changes in the child of a fork, where our threads are gone.
#[inline(always)]
pub(crate) fn generation() -> u32 {
    FORKS.load(Relaxed)
}

/// Makes `fork` wait. All locks are taken under one, so that no child inherits a held lock.
/// A thread must not hold two.
pub(crate) struct NoFork(());

impl NoFork {
    pub(crate) fn new() -> Self {
        static HANDLERS: Once = Once::new();
        HANDLERS.call_once(|| {
            // SAFETY: the handlers only use atomics and sleep, and the library is never unloaded.
            unsafe { libc::pthread_atfork(Some(before_fork), Some(in_parent), Some(in_child)) };
        });
        while GATE
            .fetch_update(AcqRel, Relaxed, |gate| (gate < FORKING).then_some(gate + 1))
            .is_err()
        {
            pause();
        }
        Self(())
    }
}

impl Drop for NoFork {
    fn drop(&mut self) {
        GATE.fetch_sub(1, Release);
    }
}

extern "C" fn before_fork() {
    GATE.fetch_add(FORKING, AcqRel);
    while !GATE.fetch_add(0, AcqRel).is_multiple_of(FORKING) {
        pause();
    }
}

extern "C" fn in_parent() {
    GATE.fetch_sub(FORKING, Release);
}

extern "C" fn in_child() {
    FORKS.fetch_add(1, Relaxed);
    GATE.store(0, Release);
}

fn pause() {
    thread::sleep(Duration::from_micros(100));
}

/// Starts a thread that takes none of the host's signals.
pub(crate) fn spawn(
    name: &str,
    work: impl FnOnce() + Send + 'static,
) -> io::Result<JoinHandle<()>> {
    // SAFETY: zeroed signal sets are valid, and the pointers are to locals.
    unsafe {
        let (mut all, mut before) = (mem::zeroed(), mem::zeroed());
        libc::sigfillset(&raw mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &raw const all, &raw mut before);
        let spawned = thread::Builder::new().name(name.to_owned()).stack_size(1 << 20).spawn(work);
        libc::pthread_sigmask(libc::SIG_SETMASK, &raw const before, ptr::null_mut());
        spawned
    }
}

pub(crate) fn has_ended(process: u64) -> bool {
    // SAFETY: signal 0 is not sent; it only asks whether the process exists.
    let failed = unsafe { libc::kill(process as libc::pid_t, 0) } != 0;
    failed && io::Error::last_os_error().raw_os_error() == Some(libc::ESRCH)
}

/// Words that this process shares with those it forks. Untouched pages take no memory.
pub(crate) struct SharedWords {
    address: usize,
    len: usize,
    words: PhantomData<[AtomicU64]>,
}

impl SharedWords {
    pub(crate) fn new(len: usize) -> io::Result<Self> {
        let flags = libc::MAP_SHARED | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new mapping, at an address of the system's choice, disturbs nothing.
        match unsafe {
            libc::mmap(ptr::null_mut(), 8 * len, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0)
        } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            address => Ok(Self { address: address.expose_provenance(), len, words: PhantomData }),
        }
    }
}

impl Deref for SharedWords {
    type Target = [AtomicU64];

    #[inline(always)]
    fn deref(&self) -> &[AtomicU64] {
        // SAFETY: the mapping is aligned, zeroed, this long, and only ever accessed atomically.
        unsafe { std::slice::from_raw_parts(ptr::with_exposed_provenance(self.address), self.len) }
    }
}

impl Drop for SharedWords {
    fn drop(&mut self) {
        // SAFETY: this is our mapping, and nothing borrows it any more.
        unsafe { libc::munmap(ptr::with_exposed_provenance_mut(self.address), 8 * self.len) };
    }
}
