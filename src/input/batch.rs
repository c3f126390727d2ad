//! Events that have been read, cut down to the keys that the check wants, and wait to be paired.

use std::ops::ControlFlow;

use super::selection::{Key, Selection};
use crate::edn::Value;
use crate::history::{Event, EventField, EventType, Intake, push_in_place, suggests_failure};

/// The most bytes that one event, and so one value, may take in its file.
pub(super) const MAX_EVENT_BYTES: usize = 64 << 20;

/// The memory claimed for each byte of a large event or block while it is being read.
pub(super) const MEMORY_PER_BYTE: usize = 16;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Batch {
    pub events: Vec<Event>,
    pub fields: Vec<EventField>,
    /// Where each event of a text starts, counted from where the reading of the batch did.
    pub starts: Vec<u32>,
}

impl Batch {
    /// With room for the events of a text of this length, unless they are unusually short.
    pub fn for_bytes(length: usize) -> Self {
        let events = length / 48;
        Self { events: Vec::with_capacity(events), fields: Vec::new(), starts: Vec::with_capacity(events) }
    }

    pub fn clear(&mut self) {
        self.events.clear();
        self.fields.clear();
        self.starts.clear();
    }

    /// Adds the event that `fill` describes, unless `fill` fails.
    #[inline]
    pub fn add<T, E>(&mut self, selection: &Selection, fill: impl FnOnce(&mut Draft) -> Result<T, E>) -> Result<T, E> {
        push_in_place(&mut self.events, Event::default);
        self.fill_last(selection, 0, fill)
    }

    /// Goes on with the last event, which has the usual keys already. Takes it away again if `fill` fails.
    #[inline(always)]
    pub fn add_fields<T>(&mut self, selection: &Selection, fill: impl FnOnce(&mut Draft) -> Option<T>) -> Option<T> {
        self.fill_last(selection, Key::USUAL, |draft| fill(draft).ok_or(())).ok()
    }

    #[inline(always)]
    fn fill_last<T, E>(
        &mut self,
        selection: &Selection,
        seen: u64,
        fill: impl FnOnce(&mut Draft) -> Result<T, E>,
    ) -> Result<T, E> {
        let (number, field_count) = (self.events.len() - 1, self.fields.len());
        let (event, fields) = (&mut self.events[number], &mut self.fields);
        let result = fill(&mut Draft { selection, event, fields, number: number as u32, seen });
        if result.is_err() {
            self.events.pop();
            self.fields.truncate(field_count);
        }
        result
    }

    /// Hands the events over, and keeps only their starts.
    pub fn feed(&mut self, intake: &mut Intake) -> ControlFlow<()> {
        intake.push_all(&mut self.events, &mut self.fields)
    }
}

/// The event being read.
pub(super) struct Draft<'a> {
    pub selection: &'a Selection<'a>,
    pub event: &'a mut Event,
    fields: &'a mut Vec<EventField>,
    number: u32,
    seen: u64,
}

impl Draft<'_> {
    /// Fails unless this is the first time that the event has `key`.
    #[inline]
    pub fn claim(&mut self, key: Key) -> Result<(), &'static str> {
        let is_new = self.seen & key.bit() == 0;
        self.seen |= key.bit();
        if is_new || key == Key::TIME { Ok(()) } else { Err("this event has this key twice") }
    }

    /// Whether the check can use this key of the event, whose type and process must be set.
    pub fn needs(&self, key: Key) -> bool {
        let has_no_result = matches!(self.event.kind, Some(EventType::Info | EventType::Fail));
        let is_wanted = self.selection.wants(key);
        match key {
            _ if self.event.is_nemesis() => false,
            Key::TIME => is_wanted,
            // In a list of operations, there is no invocation to give the value.
            Key::VALUE if has_no_result => is_wanted || self.is_record(),
            _ => true,
        }
    }

    #[inline(always)]
    pub fn set(&mut self, key: Key, value: Value) {
        for (slot, field) in self.selection.fields_in(key, &value) {
            self.set_field(slot, field.clone());
        }
        if self.is_record() && key != Key::VALUE && value.entries().is_some() {
            self.pass_over(b"", &value);
        }
        match key {
            Key::TYPE => self.event.kind = EventType::of(&value),
            Key::PROCESS => self.event.process = value,
            Key::F => self.event.f = value,
            Key::VALUE => self.event.value = value,
            Key::TIME => self.event.time = Event::time_of(&value),
            _ => {}
        }
    }

    /// Whether this is a record of a list of operations, whose other fields must be [passed over](Self::pass_over).
    #[inline(always)]
    pub fn is_record(&self) -> bool {
        self.selection.doubt_slot.is_some()
    }

    /// Notes whether a field that is not read may say that the operation failed.
    #[inline(never)]
    pub fn pass_over(&mut self, name: &[u8], value: &Value) {
        if let Some(slot) = self.selection.doubt_slot
            && suggests_failure(str::from_utf8(name).unwrap_or_default(), value)
        {
            self.set_field(slot, Value::NIL);
        }
    }

    #[inline(always)]
    pub fn set_field(&mut self, slot: usize, value: Value) {
        push_in_place(self.fields, || EventField { event: self.number, slot: slot as u32, value });
    }

    /// Takes what is wanted from a whole event.
    pub fn set_all(&mut self, event: &Value) {
        for (name, value) in event.entries().unwrap_or_default() {
            if let Some(key) = name.as_keyword().and_then(|name| self.selection.key(name.as_bytes())) {
                self.set(key, value.clone());
            }
        }
    }
}
