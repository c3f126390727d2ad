//! Runs the `pine` binary as its users do.

mod batches;
mod first_release;
mod flags;
mod inference;
mod mistakes;
mod reports;
mod results;
mod starts;
mod stored;
mod support;
#[cfg(unix)]
mod terminal;
mod workloads;
