//! `test.jepsen`: Jepsen's own record of a run, and all that a killed run leaves.
//!
//! The file also holds the test map, which can contain passwords. That map is read only to find the history, and no
//! error here quotes any of the file.

mod blocks;
mod fressian;
#[cfg(any(test, fuzzing))]
pub(super) mod sample;
mod structs;
#[cfg(test)]
mod tests;

use std::convert::Infallible;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use self::blocks::{Archive, Chunk, MAGIC};
use super::batch::Batch;
use super::pipeline::pipeline;
use super::selection::Selection;
use super::source::Source;
use crate::edn::Value;
use crate::error::Halt;
use crate::history::{Events, History, Intake, Position, Wanted};
use crate::limits::{Budget, Reservation};

const EVENTS_PER_CHUNK: usize = 16_384;

/// Jepsen leaves room for the header, and writes it later. Until then the file starts with zeros.
pub(super) fn is_archive(source: &Source) -> bool {
    source.starts_with(MAGIC) || source.starts_with(&[0; MAGIC.len()])
}

pub(super) fn read(source: Source, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    let archive = Archive::open(source, budget)?;
    let chunks = archive.history(budget)?;
    let mut intake = Intake::new(wanted, &Value::NIL, budget);
    let fields = intake.fields();
    let selection = Selection::new(&fields);
    let mut first_event = None;
    let (mut firsts, mut indices, mut failure) = (Vec::new(), Vec::new(), None);
    pipeline(
        chunks.len(),
        |number, piece: &mut Piece| piece.failure = piece.read(&archive, chunks[number], &selection, budget).err(),
        |piece| {
            failure = piece.failure.take();
            if failure.is_some() {
                return ControlFlow::Break(());
            }
            first_event = first_event.take().or(piece.first_event.take());
            firsts.push(indices.len() as Position);
            indices.append(&mut piece.indices);
            intake.expect(piece.batch.events.len() * chunks.len());
            piece.batch.feed(&mut intake)
        },
    );
    if let Some(halt) = failure {
        return Err(halt);
    }
    // A run killed soon after it sealed a chunk has written nothing of the next.
    let ends_on_a_full_chunk = !indices.is_empty() && indices.len().is_multiple_of(EVENTS_PER_CHUNK);
    let is_unfinished =
        archive.has_unsealed_block() || (ends_on_a_full_chunk && archive.reference("results", budget)?.is_none());
    let warning = is_unfinished.then(|| {
        format!(
            "The run was killed or is still going, so only the {} events that it had sealed were checked.",
            indices.len()
        )
    });
    let memory = budget.reserve(size_of_val(indices.as_slice()))?;
    let events =
        StoredEvents { archive, chunks, firsts, indices, first_event, recent: Default::default(), _memory: memory };
    let mut history = intake.finish(Box::new(events))?;
    history.note_loss(warning)?;
    Ok(history)
}

/// One chunk, as a thread has read it.
#[derive(Default)]
struct Piece {
    batch: Batch,
    indices: Vec<Option<i64>>,
    first_event: Option<Value>,
    memory: Option<Reservation>,
    failure: Option<Halt>,
}

impl Piece {
    fn read(&mut self, archive: &Archive, chunk: Chunk, selection: &Selection, budget: &Budget) -> Result<(), Halt> {
        self.batch.clear();
        (self.memory, self.first_event) = (None, None);
        self.memory = Some(archive.for_each_event(chunk, budget, |event| {
            self.first_event.get_or_insert_with(|| event.clone());
            self.indices.push(event.get("index").and_then(Value::as_i64));
            let Ok(()) = self.batch.add(selection, |draft| {
                draft.set_all(&event);
                Ok::<_, Infallible>(())
            });
        })?);
        Ok(())
    }
}

/// A chunk's number and its whole events.
type Decoded = (usize, Arc<[Value]>);

struct StoredEvents {
    archive: Archive,
    chunks: Vec<Chunk>,
    /// The position at which each chunk starts.
    firsts: Vec<Position>,
    indices: Vec<Option<i64>>,
    /// Every check looks at it.
    first_event: Option<Value>,
    /// An event can only be decoded from its chunk's start, so the last few chunks are kept.
    recent: Mutex<[Option<Decoded>; 4]>,
    _memory: Reservation,
}

impl StoredEvents {
    fn chunk(&self, number: usize) -> Arc<[Value]> {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        let place = recent.iter().position(|kept| kept.as_ref().is_some_and(|(kept, _)| *kept == number));
        let place = place.unwrap_or_else(|| {
            let mut events = Vec::new();
            // It was read once, so it can fail only if the file has changed since.
            let _ = self.archive.for_each_event(self.chunks[number], &Budget::unlimited(), |event| events.push(event));
            let oldest = recent.len() - 1;
            recent[oldest] = Some((number, events.into()));
            oldest
        });
        recent[..=place].rotate_right(1);
        recent[0].as_ref().map(|(_, events)| events.clone()).unwrap_or_default()
    }
}

impl Events for StoredEvents {
    fn event(&self, at: Position) -> Value {
        if let Some(first) = self.first_event.as_ref().filter(|_| at == 0) {
            return first.clone();
        }
        let number = self.firsts.partition_point(|&first| first <= at).checked_sub(1);
        number
            .and_then(|number| self.chunk(number).get((at - self.firsts[number]) as usize).cloned())
            .unwrap_or_default()
    }

    fn line(&self, _: Position) -> Option<usize> {
        None
    }

    fn index(&self, at: Position) -> Option<i64> {
        *self.indices.get(at as usize)?
    }
}
