//! Runs the `pine` binary as its users do.

mod batches;
mod flags;
mod inference;
mod reports;
mod results;
mod support;
#[cfg(unix)]
mod terminal;
mod workloads;
