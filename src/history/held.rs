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
    /// The fields that follow those, which say when it happened. A missing one is nil.
    pub timing: [Value; 3],
}

pub(super) struct Held {
    records: Vec<Record>,
    first_timing_slot: usize,
    bytes: usize,
    bytes_at_poll: usize,
    budget: Budget,
    memory: Reservation,
    halt: Option<Halt>,
}

impl Held {
    pub fn new(first_timing_slot: usize, budget: &Budget) -> Self {
        let memory = budget.reserve(0).expect("reserving nothing cannot fail");
        let budget = budget.clone();
        Self { records: Vec::new(), first_timing_slot, bytes: 0, bytes_at_poll: 0, budget, memory, halt: None }
    }

    pub fn push(&mut self, event: Event, fields: impl IntoIterator<Item = (usize, Value)>) -> ControlFlow<()> {
        // Sorting takes about as much again as the record.
        self.bytes += 2 * size_of::<Record>() + event.value.heap_size();
        let mut record = Record { event, fields: Vec::new(), timing: Default::default() };
        for (slot, value) in fields {
            self.bytes += value.heap_size();
            match slot.checked_sub(self.first_timing_slot) {
                Some(place) => record.timing[place] = value,
                None => record.fields.push((slot, value)),
            }
        }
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
