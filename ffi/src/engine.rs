//! Engines and workers.

use std::ffi::{OsStr, c_char};
use std::os::unix::ffi::OsStrExt;

use nproute_engine::{Engine, RouteError, Worker};

use crate::boundary::{c_string, explain, guard, write_text};
use crate::status::{
    Failure, NPR_ERR_CONFIG, NPR_ERR_NULL, NPR_ERR_PROFILE, NPR_ERR_RESOURCES, npr_status, of_route,
};

/// A configuration and its table.
pub struct npr_engine(pub(crate) Engine);

/// One thread's handle for routing calls.
pub struct npr_worker {
    pub(crate) inner: Worker,
    pub(crate) last_error: LastError,
}

#[derive(Default)]
pub(crate) struct LastError(Option<RouteError>);

impl LastError {
    /// Keeps `error` for `npr_last_error`, and gives its status.
    #[cold]
    pub(crate) fn keep(&mut self, error: RouteError) -> npr_status {
        self.0 = Some(error);
        of_route(error.kind)
    }
}

/// `engine` is NULL or open, and stays so during `'a`.
pub(crate) unsafe fn engine_at<'a>(engine: *const npr_engine) -> Result<&'a Engine, Failure> {
    // SAFETY: the caller's promise.
    unsafe { engine.as_ref() }.map(|engine| &engine.0).ok_or_else(|| Failure::null("engine"))
}

/// `worker` is NULL or live, and this thread's alone during `'a`.
#[inline(always)]
pub(crate) unsafe fn worker_at<'a>(
    worker: *mut npr_worker,
) -> Result<&'a mut npr_worker, npr_status> {
    // SAFETY: the caller's promise.
    unsafe { worker.as_mut() }.ok_or(NPR_ERR_NULL)
}

/// `text` is NULL or a C string that outlives `'a`.
unsafe fn config_text<'a>(text: *const c_char) -> Result<&'a str, Failure> {
    // SAFETY: the caller's promise.
    let text = unsafe { c_string(text) }.ok_or_else(|| Failure::null("config_text"))?;
    str::from_utf8(text).map_err(|error| Failure(NPR_ERR_CONFIG, format!("configuration: {error}")))
}

/// `out` is NULL or writable.
unsafe fn hand_over(
    out: *mut *mut npr_engine,
    open: impl FnOnce() -> Result<Engine, Failure>,
) -> Result<(), Failure> {
    if out.is_null() {
        return Err(Failure::null("engine"));
    }
    let engine = Box::new(npr_engine(open()?));
    // SAFETY: the caller's promise, and the check.
    unsafe { out.write(Box::into_raw(engine)) };
    Ok(())
}

/// Opens a configuration file and the table that it names. Free the engine with `npr_close`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npr_open(
    config_path: *const c_char,
    engine: *mut *mut npr_engine,
    why: *mut c_char,
    why_cap: usize,
) -> npr_status {
    // SAFETY: the header's contract covers each pointer.
    unsafe {
        explain(why, why_cap, || {
            let path = c_string(config_path).ok_or_else(|| Failure::null("config_path"))?;
            hand_over(engine, || Ok(Engine::open(OsStr::from_bytes(path))?))
        })
    }
}

/// `npr_open` with the configuration as TOML text. A relative `table` starts from the working
/// directory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npr_open_text(
    config_text: *const c_char,
    engine: *mut *mut npr_engine,
    why: *mut c_char,
    why_cap: usize,
) -> npr_status {
    // SAFETY: the header's contract covers each pointer.
    unsafe {
        explain(why, why_cap, || {
            hand_over(engine, || Ok(Engine::open_text(self::config_text(config_text)?)?))
        })
    }
}

/// Loads the configuration and the table again while calls flow. Calls that start after it
/// returns see the new ones; processes forked with this one follow by themselves. After an error
/// the old ones go on serving.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npr_reload(
    engine: *mut npr_engine,
    why: *mut c_char,
    why_cap: usize,
) -> npr_status {
    // SAFETY: the header's contract covers each pointer.
    unsafe { explain(why, why_cap, || Ok(engine_at(engine)?.reload()?)) }
}

/// `npr_reload` with a new configuration as text, which later reloads also use. Forked processes
/// reload too, but each with the configuration that it has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npr_reload_text(
    engine: *mut npr_engine,
    config_text: *const c_char,
    why: *mut c_char,
    why_cap: usize,
) -> npr_status {
    // SAFETY: the header's contract covers each pointer.
    unsafe {
        explain(why, why_cap, || {
            Ok(engine_at(engine)?.reload_text(self::config_text(config_text)?)?)
        })
    }
}

/// `handle` is NULL, or came from `Box::into_raw` and is not used again.
unsafe fn free<T>(handle: *mut T) {
    guard(|| {
        // SAFETY: the caller's promise, and the check.
        drop((!handle.is_null()).then(|| unsafe { Box::from_raw(handle) }));
        Ok(())
    });
}

/// Frees an engine. Its table and its thread go with its last worker. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npr_close(engine: *mut npr_engine) {
    // SAFETY: the header's contract.
    unsafe { free(engine) }
}

/// Finds the id of the profile `name`. It stays valid across reloads: one that would remove the
/// profile is refused. This takes a lock, so keep the id rather than asking for each call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npr_profile_id(
    engine: *const npr_engine,
    name: *const c_char,
    profile: *mut u32,
) -> npr_status {
    // SAFETY: the header's contract covers each pointer.
    guard(|| unsafe {
        let (Some(engine), Some(name), false) =
            (engine.as_ref(), c_string(name), profile.is_null())
        else {
            return Err(NPR_ERR_NULL);
        };
        let id = str::from_utf8(name).ok().and_then(|name| engine.0.profile_id(name));
        profile.write(id.ok_or(NPR_ERR_PROFILE)?);
        Ok(())
    })
}

/// Creates a worker: one for each thread that routes. Free it with `npr_worker_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npr_worker_new(
    engine: *mut npr_engine,
    worker: *mut *mut npr_worker,
) -> npr_status {
    // SAFETY: the header's contract covers each pointer.
    guard(|| unsafe {
        let (Some(engine), false) = (engine.as_ref(), worker.is_null()) else {
            return Err(NPR_ERR_NULL);
        };
        let inner = engine.0.worker().map_err(|_| NPR_ERR_RESOURCES)?;
        worker
            .write(Box::into_raw(Box::new(npr_worker { inner, last_error: LastError::default() })));
        Ok(())
    })
}

/// Frees a worker. What it counted stays in the totals. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npr_worker_free(worker: *mut npr_worker) {
    // SAFETY: the header's contract.
    unsafe { free(worker) }
}

/// Says what was wrong with the last input that this worker refused, and returns the offset of
/// the fault in it. After `NPR_ERR_SHORT_BUFFER` it returns the length needed. `NPR_ERR_NULL`,
/// `NPR_ERR_ARGUMENT` and successes leave it as it was; at first it is "" and 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn npr_last_error(
    worker: *const npr_worker,
    why: *mut c_char,
    why_cap: usize,
) -> usize {
    // SAFETY: the header's contract covers each pointer. Nothing here can panic.
    unsafe {
        let error = worker.as_ref().and_then(|worker| worker.last_error.0);
        write_text(why, why_cap, error.as_ref().map_or(&"", |error| error));
        error.map_or(0, |error| error.offset)
    }
}
