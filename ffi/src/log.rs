//! Passes the engine's `tracing` events to the host.

use std::ffi::{CString, c_char, c_void};
use std::fmt;
use std::sync::{Mutex, Once, PoisonError};

use nproute_engine::without_fork;
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Level, Metadata, Subscriber};

use crate::boundary::guard;

/// How grave a log line is.
pub type npr_level = u32;
/// Something was refused or lost, and needs a person.
pub const NPR_LOG_ERROR: npr_level = 1;
/// Something is wrong, but calls are routed rightly.
pub const NPR_LOG_WARNING: npr_level = 2;
/// A table or configuration was loaded.
pub const NPR_LOG_INFO: npr_level = 3;

/// Gets one line, which is valid until it returns. It is called on the library's thread or on one
/// that is opening, reloading or applying, one call at a time, and never while routing. It must
/// not call `npr_` functions, fork, or throw. A `fork` waits for it, so it must not need a lock
/// that the host holds while it forks.
pub type npr_log_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, level: npr_level, line: *const c_char)>;

/// The callback, and the address of its context. No child may inherit this locked.
static SINK: Mutex<(npr_log_fn, usize)> = Mutex::new((None, 0));

/// Sends the log of all engines to `callback`; NULL, as at first, discards it. Once this returns,
/// the previous callback is not running and will not be called again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npr_set_log(callback: npr_log_fn, context: *mut c_void) {
    static SUBSCRIBED: Once = Once::new();
    guard(|| {
        without_fork(|| {
            // This fails only in a Rust host that links us statically, whose subscriber then has the log.
            SUBSCRIBED.call_once(|| drop(tracing::subscriber::set_global_default(ToHost)));
            *SINK.lock().unwrap_or_else(PoisonError::into_inner) =
                (callback, context.expose_provenance());
        });
        Ok(())
    });
}

struct ToHost;

impl Subscriber for ToHost {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && *metadata.level() <= Level::INFO
    }

    fn event(&self, event: &Event<'_>) {
        let mut line = String::new();
        event.record(&mut |_: &Field, value: &dyn fmt::Debug| line += &format!("{value:?}"));
        let line = CString::new(line.replace(char::is_control, " ")).unwrap_or_default();
        let level = match *event.metadata().level() {
            Level::ERROR => NPR_LOG_ERROR,
            Level::WARN => NPR_LOG_WARNING,
            _ => NPR_LOG_INFO,
        };
        without_fork(|| {
            let sink = SINK.lock().unwrap_or_else(PoisonError::into_inner);
            if let (Some(callback), context) = *sink {
                // SAFETY: the host keeps both valid until it replaces them, which waits for the lock.
                unsafe {
                    callback(std::ptr::with_exposed_provenance_mut(context), level, line.as_ptr())
                };
            }
        });
    }

    // The engine has no spans.
    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}
