//! Loads the real shared library, and calls it as a C host does.
#![allow(unsafe_code)]

mod abi;
mod engine;
mod host;
mod loading;
mod routing;
