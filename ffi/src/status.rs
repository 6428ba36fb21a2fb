//! Status codes.

use std::ffi::c_char;

use nproute_engine::{ErrorKind, LoadError, table};

/// `NPR_OK`, or one of the `NPR_ERR_` codes.
pub type npr_status = i32;

/// Success.
pub const NPR_OK: npr_status = 0;
/// A pointer is NULL that must not be.
pub const NPR_ERR_NULL: npr_status = 1;
/// An argument is not valid, or the output buffer overlaps the input.
pub const NPR_ERR_ARGUMENT: npr_status = 2;
/// The configuration was refused.
pub const NPR_ERR_CONFIG: npr_status = 3;
/// The table could not be read or written, or refused the changes.
pub const NPR_ERR_TABLE: npr_status = 4;
/// No profile has this name or id.
pub const NPR_ERR_PROFILE: npr_status = 5;
/// The input breaks the rules of its format.
pub const NPR_ERR_MALFORMED: npr_status = 6;
/// A directory number has more than 32 digits, or a routing number more than 15.
pub const NPR_ERR_NUMBER_TOO_LONG: npr_status = 7;
/// The result would exceed a limit of its format, such as the profile's `max_length`.
pub const NPR_ERR_DOES_NOT_FIT: npr_status = 8;
/// The output buffer is too short.
pub const NPR_ERR_SHORT_BUFFER: npr_status = 9;
/// The system had no memory or thread to give.
pub const NPR_ERR_RESOURCES: npr_status = 10;
/// A fault in the library was contained. Please report it.
pub const NPR_ERR_INTERNAL: npr_status = 11;
/// The call needs `npr_route_call` under this profile, or its `npr_call` is damaged.
pub const NPR_ERR_CALL_STATE: npr_status = 12;
/// The store of calls has no place for a new one.
pub const NPR_ERR_STORE_FULL: npr_status = 13;

/// A short description of a status. Never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn npr_strerror(status: npr_status) -> *const c_char {
    let text = match status {
        NPR_OK => c"success",
        NPR_ERR_NULL => c"a required pointer is NULL",
        NPR_ERR_ARGUMENT => c"an argument is not valid",
        NPR_ERR_CONFIG => c"the configuration was refused",
        NPR_ERR_TABLE => c"the table could not be read or changed",
        NPR_ERR_PROFILE => c"no such profile",
        NPR_ERR_MALFORMED => c"the input is malformed",
        NPR_ERR_NUMBER_TOO_LONG => c"a number is too long",
        NPR_ERR_DOES_NOT_FIT => c"the result would not fit its format",
        NPR_ERR_SHORT_BUFFER => c"the output buffer is too short",
        NPR_ERR_RESOURCES => c"out of memory or threads",
        NPR_ERR_INTERNAL => c"internal error",
        NPR_ERR_CALL_STATE => c"the call's state is missing or damaged",
        NPR_ERR_STORE_FULL => c"the call store is full",
        _ => c"unknown status",
    };
    text.as_ptr()
}

/// The version of the library, such as "1.2.3".
#[unsafe(no_mangle)]
pub extern "C" fn npr_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

pub(crate) fn of_route(kind: ErrorKind) -> npr_status {
    match kind {
        ErrorKind::Malformed => NPR_ERR_MALFORMED,
        ErrorKind::NumberTooLong => NPR_ERR_NUMBER_TOO_LONG,
        ErrorKind::DoesNotFit => NPR_ERR_DOES_NOT_FIT,
        ErrorKind::ShortBuffer => NPR_ERR_SHORT_BUFFER,
        ErrorKind::UnknownProfile => NPR_ERR_PROFILE,
        ErrorKind::CallState => NPR_ERR_CALL_STATE,
        ErrorKind::StoreFull => NPR_ERR_STORE_FULL,
        _ => NPR_ERR_INTERNAL,
    }
}

/// A status with its reason, for `why`.
pub(crate) struct Failure(pub(crate) npr_status, pub(crate) String);

impl Failure {
    pub(crate) fn null(name: &str) -> Self {
        Self(NPR_ERR_NULL, format!("`{name}` is NULL"))
    }
}

impl From<table::Error> for Failure {
    fn from(error: table::Error) -> Self {
        let exhausted = matches!(error, table::Error::OutOfMemory);
        Self(if exhausted { NPR_ERR_RESOURCES } else { NPR_ERR_TABLE }, error.to_string())
    }
}

impl From<LoadError> for Failure {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Table(error) => error.into(),
            LoadError::Config(error) => Self(NPR_ERR_CONFIG, error.to_string()),
            other => Self(NPR_ERR_RESOURCES, other.to_string()),
        }
    }
}
