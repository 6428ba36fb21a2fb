//! The C boundary. It checks pointers, converts types and stops panics; the engine does the rest.
//!
//! Doc comments become `include/nproute.h`, so they are written for C callers. The safety contract
//! of every function is that header's: each pointer is NULL or valid as described there.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

mod boundary;
mod status;

mod engine;
mod route;

mod call;
mod dss2;
mod fields;
mod h460;
mod h460_info;
mod kind;
mod list;
mod log;
mod lookup;
mod sip;
mod stats;
mod table;
