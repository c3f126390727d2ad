//! Reads histories from files, streams and Jepsen's store.
//!
//! ```text
//! source  ->  unpack          ->  text (EDN, JSON, history.txt, logs)  ->  batches of events  ->  Intake
//!             (gzip, UTF-16)      jepsen (test.jepsen)                     (on all cores)         (in order)
//! ```
//!
//! A format is recognised by its content, never by the file's name.

mod batch;
mod file;
#[cfg(any(test, fuzzing))]
pub mod invariants;
mod jepsen;
mod names;
mod pipeline;
mod run;
mod selection;
mod source;
mod store;
#[cfg(test)]
mod tests;
mod text;
mod unpack;

use std::io::Read;
use std::path::Path;

pub(crate) use names::refuse_special_file;
pub(crate) use run::run_of;
pub(crate) use store::find_histories;

use self::file::Role;
use self::source::Source;
use crate::edn::Value;
use crate::error::Halt;
use crate::history::{History, Intake, Wanted};
use crate::limits::Budget;

/// Reads a file of any format, or the best history of a run directory.
pub(crate) fn read_path(path: &Path, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    if !path.is_dir() {
        return read_file(path, None, wanted, budget);
    }
    let mut history = run::read(path, wanted, budget)?;
    history.warnings.extend(store::skipped_beside_a_run(path));
    Ok(history)
}

/// `len` is the length that it had when it was listed, if that is known.
pub(crate) fn read_file(path: &Path, len: Option<u64>, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    file::read(Source::open(path, len, budget), Some(path), Role::Export, wanted, budget)
}

pub(crate) fn read_stream(
    reader: impl Read,
    name: Option<&Path>,
    wanted: &Wanted,
    budget: &Budget,
) -> Result<History, Halt> {
    file::read(Source::from_stream(reader, budget), name, Role::Export, wanted, budget)
}

pub(crate) fn read_memory(bytes: Vec<u8>, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    file::read(Source::from_bytes(bytes, budget), None, Role::History, wanted, budget)
}

/// Reads in the file's order.
#[cfg(test)]
pub(crate) fn read_bytes(
    bytes: Vec<u8>,
    name: Option<&Path>,
    fields: &[crate::history::FieldPath],
    budget: &Budget,
) -> Result<History, Halt> {
    let wanted = Wanted::new(fields.to_vec(), crate::history::Sort::File);
    file::read(Source::from_bytes(bytes, budget), name, Role::History, &wanted, budget)
}

/// Pairs events, or a list of operations, that are in memory already.
pub(crate) fn read_values(events: Vec<Value>, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    let mut intake = Intake::new(wanted, events.first().unwrap_or(&Value::NIL), budget);
    intake.expect(events.len());
    let _ = events.iter().try_for_each(|event| intake.push_map(event));
    intake.finish(Box::new(events))
}
