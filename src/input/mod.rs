//! Reads histories from files, streams and Jepsen's store.
//!
//! ```text
//! source  ->  unpack          ->  text (EDN, JSON, history.txt)  ->  batches of events  ->  HistoryBuilder
//!             (gzip, UTF-16)      jepsen (test.jepsen)               (on all cores)         (in order)
//! ```
//!
//! A format is recognised by its content, never by the file's name.

mod batch;
#[cfg(any(test, fuzzing))]
pub mod invariants;
mod jepsen;
mod relay;
mod results;
mod run;
mod source;
mod store;
#[cfg(test)]
mod tests;
mod text;
mod unpack;

use std::io::Read;
use std::path::Path;

pub(crate) use results::stored_knossos_verdict;
pub(crate) use run::run_of;
pub(crate) use store::find_histories;

use self::source::Source;
use self::text::Cuts;
use crate::edn::Value;
use crate::error::Halt;
use crate::history::{FieldPath, History, HistoryBuilder};
use crate::limits::Budget;

/// The most bytes that one event, and so one value, may take in its file.
const MAX_EVENT_BYTES: usize = 64 << 20;

/// The memory claimed for each byte of a large event or block while it is being read.
const MEMORY_PER_BYTE: usize = 16;

/// Reads a file of any format, or the best history of a run directory.
pub(crate) fn read_path(path: &Path, wanted: &[FieldPath], budget: &Budget) -> Result<History, Halt> {
    if path.is_dir() { run::read(path, wanted, budget) } else { read_file(path, wanted, budget) }
}

pub(crate) fn read_bytes(
    bytes: Vec<u8>,
    name: Option<&Path>,
    wanted: &[FieldPath],
    budget: &Budget,
) -> Result<History, Halt> {
    named(name, Source::from_bytes(bytes, budget).and_then(|source| read_source(source, wanted, budget)))
}

pub(crate) fn read_stream(
    reader: impl Read,
    name: Option<&Path>,
    wanted: &[FieldPath],
    budget: &Budget,
) -> Result<History, Halt> {
    named(name, Source::from_stream(reader, budget).and_then(|source| read_source(source, wanted, budget)))
}

/// Pairs events that are in memory already.
pub(crate) fn read_values(events: Vec<Value>, wanted: &[FieldPath], budget: &Budget) -> Result<History, Halt> {
    let mut builder = HistoryBuilder::new(wanted, budget);
    builder.expect(events.len());
    let _ = events.iter().try_for_each(|event| builder.push_map(event));
    builder.finish(Box::new(events))
}

pub(crate) fn read_file(path: &Path, wanted: &[FieldPath], budget: &Budget) -> Result<History, Halt> {
    named(Some(path), Source::open(path, budget).and_then(|source| read_source(source, wanted, budget)))
}

fn read_source(source: Source, wanted: &[FieldPath], budget: &Budget) -> Result<History, Halt> {
    let (source, warning) = unpack::unpack(source, budget)?;
    let mut history = if source.starts_with(jepsen::MAGIC) {
        jepsen::read(source, wanted, budget)?
    } else {
        text::read(source, Cuts::USUAL, wanted, budget)?
    };
    history.warnings.extend(warning);
    Ok(history)
}

fn named(name: Option<&Path>, result: Result<History, Halt>) -> Result<History, Halt> {
    match (name, result) {
        (Some(name), Ok(mut history)) => {
            history.file = Some(name.to_owned());
            Ok(history)
        }
        (Some(name), Err(Halt::Error(error))) => Err(error.in_file(name).into()),
        (_, result) => result,
    }
}
