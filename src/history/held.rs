//! Records that wait in memory, because their times decide when they are paired.

use std::ops::ControlFlow;

use super::{Event, NEVER};
use crate::edn::Value;
use crate::error::{Cause, Error, Halt};
use crate::limits::{Budget, Reservation};

/// The limits are looked at after this many bytes.
const POLL_BYTES: usize = 1 << 18;

/// A record of a list makes two events.
const MAX_RECORDS: usize = NEVER as usize / 2;

/// An event, or an operation of a list.
pub(super) struct Record {
    pub event: Event,
    /// The fields that the check wants.
    pub fields: Vec<(usize, Value)>,
    /// The parts that say when it happened. A missing one is nil.
    pub timing: [Value; 3],
    /// Whether a field that was not read may say that it failed.
    pub is_doubted: bool,
}

pub(super) struct Held {
    records: Vec<Record>,
    bytes: usize,
    bytes_at_poll: usize,
    budget: Budget,
    memory: Reservation,
    halt: Option<Halt>,
}

impl Held {
    pub fn new(budget: &Budget) -> Self {
        let memory = budget.reserve(0).expect("reserving nothing cannot fail");
        let budget = budget.clone();
        Self { records: Vec::new(), bytes: 0, bytes_at_poll: 0, budget, memory, halt: None }
    }

    pub fn push(&mut self, record: Record) -> ControlFlow<()> {
        // Sorting takes about as much again as the record.
        self.bytes += 2 * size_of::<Record>() + record.event.value.heap_size();
        let values = record.fields.iter().map(|field| &field.1).chain(&record.timing);
        self.bytes += values.map(Value::heap_size).sum::<usize>();
        self.bytes += record.fields.capacity() * size_of::<(usize, Value)>();
        self.records.push(record);
        if self.records.len() > MAX_RECORDS {
            let cause = format!("the history has more than the limit of {MAX_RECORDS} records with times");
            self.halt = Some(Error::input(cause).into());
        } else if self.bytes > self.bytes_at_poll + POLL_BYTES {
            self.halt = self.poll().err().map(Halt::Limit);
        }
        if self.halt.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn poll(&mut self) -> Result<(), Cause> {
        self.bytes_at_poll = self.bytes;
        self.budget.poll()?;
        self.memory.resize(self.bytes)
    }

    pub fn finish(self) -> Result<(Vec<Record>, Reservation), Halt> {
        self.halt.map_or(Ok((self.records, self.memory)), Err)
    }
}
