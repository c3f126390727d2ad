//! A history: its events paired into operations.
//!
//! ```text
//! position   0         1         2       3
//! process 0  :invoke ----------- :ok            one operation, completed
//! process 1            :invoke ----------:info  one that may or may not have happened
//! ```
//!
//! Only what the search needs stays in memory. Whole events are read again when a report quotes them.

mod builder;
mod columns;
mod concurrency;
mod drift;
mod event;
mod events;
mod fault;
mod functions;
mod held;
mod intake;
mod keys;
mod list;
mod meaning;
mod op;
mod pairing;
#[cfg(test)]
mod pairing_tests;
mod parts;
mod places;
mod placing;
mod processes;
mod results;
mod sorted;
mod strays;
mod time;
mod timed;
mod wanted;

use std::fmt;
use std::path::PathBuf;

pub(crate) use builder::HistoryBuilder;
pub(crate) use event::{Event, EventField, EventType, FieldPath, push_in_place};
pub(crate) use events::Events;
pub(crate) use intake::Intake;
pub(crate) use keys::{Independent, KeySources, Reads};
pub(crate) use list::UnheededFailure;
pub use op::Op;
pub(crate) use op::{Member, verb};
pub(crate) use places::{Part, Places};
pub(crate) use results::RETURNING;
pub(crate) use strays::{Stray, Strays, suggests_failure};
pub(crate) use wanted::{Sort, Wanted};

use self::columns::Field;
use crate::edn::Value;
use crate::error::Error;
use crate::limits::Reservation;

/// An operation's place in [`History::operations`].
pub(crate) type OpId = u32;

/// An event's place in the history, from 0, with every event counted.
pub(crate) type Position = u32;

/// The completion of an operation that has none.
pub(crate) const NEVER: Position = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Completion {
    Ok,
    Fail,
    Info,
    Missing,
}

/// How far a value looks like an independent key's `[key value]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Other,
    Pair,
    /// `[k nil]`
    PairWithNil,
    /// `[k [...]]`
    PairWithSequence,
}

impl Shape {
    #[inline]
    pub fn of(value: &Value) -> Self {
        match value.as_slice() {
            Some([_, second]) if second.is_nil() => Self::PairWithNil,
            Some([_, second]) if second.as_slice().is_some() => Self::PairWithSequence,
            Some([_, _]) => Self::Pair,
            _ => Self::Other,
        }
    }
}

/// An invocation and its completion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Operation {
    /// The `:ok`'s value, else the invocation's.
    pub value: Value,
    pub invoked: Position,
    /// [`NEVER`] if the completion is missing.
    pub completed: Position,
    /// Into [`History::processes`].
    pub process: u32,
    /// Into [`History::keys`]; 0 until the keys are split.
    pub key: u32,
    /// Into [`History::functions`].
    pub f: u16,
    pub completion: Completion,
    pub invoked_shape: Shape,
    /// Whether the invocation's value and the `:ok`'s are pairs or triples that start differently.
    pub changes_key: bool,
    /// Whether those two values differ.
    pub changes_value: bool,
}

/// How the operations ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counts {
    pub ok: usize,
    pub failed: usize,
    pub crashed: usize,
}

pub(crate) struct History {
    /// In order of invocation, failed ones included.
    pub operations: Vec<Operation>,
    pub processes: Vec<Value>,
    /// Each distinct `:f`; nil where it is missing.
    pub functions: Vec<Value>,
    /// Empty unless the history is keyed.
    pub keys: Vec<Value>,
    pub key_sources: KeySources,
    /// The events that are not part of an operation: the nemesis's, and any `:info` with no invocation.
    pub asides: Vec<Position>,
    pub file: Option<PathBuf>,
    pub warnings: Vec<String>,
    pub event_count: u32,
    pub counts: Counts,
    /// Whether the file lacks the history's end.
    pub is_partial: bool,
    /// Whether the positions of some process's operations overlap, though each came after the last.
    pub has_self_overlaps: bool,
    /// Whether the file has one record for each operation, and not events.
    pub is_list: bool,
    pub places: Places,
    /// The parts that have a place, but that no event has there.
    pub unseen: Vec<Part>,
    pub unheeded_failure: Option<UnheededFailure>,
    /// The wanted fields that some operation has, each with a value for every operation.
    fields: Vec<Field>,
    /// For each of `functions`.
    names: Vec<op::Names>,
    /// For each operation; empty unless some are [steps](History::split_into_steps).
    stages: Vec<u32>,
    parts: Option<parts::Parts>,
    events: Box<dyn Events>,
    /// Whether its times gave its order. Their unit is then unknown.
    pub is_ordered_by_time: bool,
    /// Whether any invocation had a value on the heap, as a pair is.
    may_have_pairs: bool,
    _memory: Reservation,
}

impl History {
    /// A field by [`OpId`]: the completion's, else the invocation's, else nil. None if no operation has it, or if it
    /// was not asked for when reading.
    pub fn field(&self, path: &FieldPath) -> Option<&[Value]> {
        self.fields.iter().find(|field| field.path == *path).map(|field| field.values.as_slice())
    }

    /// The whole event as a plain map, with its position as its `:index` if it has none.
    pub fn event(&self, at: Position) -> Value {
        self.events.numbered(at)
    }

    /// The whole event, and the fields of it that are no part of its operation.
    pub fn strays(&self, at: Position) -> (Value, Strays) {
        let event = self.events.event(at);
        let strays = Strays::of(&event, &self.places, self.is_list);
        (event, strays)
    }

    /// A map of an [excerpt](Self::excerpt), with the value that its operation has now.
    pub fn with_value_of(&self, op: Op<'_>, map: &Value) -> Value {
        let value = match self.places.find(Part::Value, map).as_ref().and_then(Value::as_slice) {
            Some([key, _]) if self.key_sources.pairs => Value::pair(key.clone(), op.value().clone()),
            _ => op.value().clone(),
        };
        self.places.replace(Part::Value, map, Some(value))
    }

    /// The maps of a file that holds only these events, which are in order, and reads as this history was read.
    pub fn excerpt(&self, positions: &[Position]) -> Vec<Value> {
        self.events.excerpt(positions)
    }

    /// Takes a reader's warning, if it has one, that the file's end is missing. What is left of a history is a history,
    /// but not if the lost events could be from any time.
    pub fn note_loss(&mut self, warning: Option<String>) -> Result<(), Error> {
        if warning.is_some() && self.is_ordered_by_time {
            return Err(Error::input(
                "the file is cut off. Its times give its order, so what it lacks could be from any time, and could change the verdict",
            ));
        }
        self.is_partial |= warning.is_some();
        self.warnings.splice(0..0, warning);
        Ok(())
    }

    /// The event's `:index`, or its position if it has none.
    pub fn index(&self, at: Position) -> i64 {
        self.events.number(at)
    }

    /// The event's `:time`, as it has it.
    pub fn time(&self, at: Position) -> Option<Value> {
        self.events.time(at).filter(|time| !time.is_nil())
    }

    /// The event's place among those that were given, which sorting by time changes.
    pub fn given_at(&self, at: Position) -> Position {
        self.events.given_at(at)
    }

    /// The line on which the event starts, if the history came from text.
    pub fn line(&self, at: Position) -> Option<usize> {
        self.events.line(at)
    }

    /// Where to find the event, as in "line 7".
    pub fn place(&self, at: Position) -> String {
        self.events.place(at)
    }

    /// A refusal that names the event's file and line, or its index where there are no lines.
    pub fn error_at(&self, at: Position, cause: impl Into<String>) -> Error {
        let error = fault::error_at(&*self.events, at, cause.into());
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }
}

impl fmt::Debug for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("History").field("file", &self.file).field("events", &self.event_count).finish_non_exhaustive()
    }
}
