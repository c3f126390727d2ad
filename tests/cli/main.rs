//! Runs the `pine` binary as its users do.

mod advice;
mod batches;
mod fields;
mod first_release;
mod flags;
mod hints;
mod inference;
mod long_results;
mod mistakes;
mod renaming;
mod reports;
mod results;
mod starts;
mod stored;
mod stores;
mod support;
#[cfg(unix)]
mod terminal;
mod workloads;
