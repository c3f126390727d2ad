//! Runs the `pine` binary as its users do.

mod advice;
mod batches;
mod first_release;
mod flags;
mod hints;
mod inference;
mod long_results;
mod mistakes;
mod reports;
mod results;
mod starts;
mod stored;
mod support;
#[cfg(unix)]
mod terminal;
mod workloads;
