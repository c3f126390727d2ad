//! Events that have been read, cut down to the keys that the check wants, and wait to be paired.

use std::ops::ControlFlow;

use crate::edn::Value;
use crate::history::{Event, EventType, FieldPath, Intake};

/// The most bytes that one event, and so one value, may take in its file.
pub(super) const MAX_EVENT_BYTES: usize = 64 << 20;

/// The memory claimed for each byte of a large event or block while it is being read.
pub(super) const MEMORY_PER_BYTE: usize = 16;

/// A top-level key that is read: its place in a [`Selection`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key(usize);

impl Key {
    pub const TYPE: Self = Self(0);
    pub const PROCESS: Self = Self(1);
    pub const F: Self = Self(2);
    pub const VALUE: Self = Self(3);
    /// Only a warning rests on it, so it may be missing, repeated or unreadable.
    pub const TIME: Self = Self(4);
    const NAMES: [&str; 5] = ["type", "process", "f", "value", "time"];
    /// A bit for each of those that pairing needs.
    const USUAL: u64 = (1 << Self::TIME.0) - 1;
}

/// The keys of an event to read. Any other is skipped.
pub(super) struct Selection<'a> {
    wanted: &'a [FieldPath],
    /// Each key's name, and the wanted fields that start with it.
    keys: Vec<(&'a str, Vec<usize>)>,
    /// Where in `keys` to start looking for a name.
    first_by_hash: [u8; 256],
    /// Whether a wanted field starts with one of the keys that every event has, such as `:index`.
    pub wants_usual_keys: bool,
}

impl<'a> Selection<'a> {
    pub fn new(wanted: &'a [FieldPath]) -> Self {
        let mut keys: Vec<_> = Key::NAMES.iter().map(|&name| (name, Vec::new())).collect();
        let mut wants_usual_keys = false;
        for (slot, name) in wanted.iter().enumerate().filter_map(|(slot, path)| Some((slot, path.0.first()?.as_str())))
        {
            wants_usual_keys |= name == "index" || Key::NAMES.contains(&name);
            match keys.iter_mut().find(|(known, _)| *known == name) {
                Some((_, slots)) => slots.push(slot),
                None => keys.push((name, vec![slot])),
            }
        }
        let mut first_by_hash = [u8::MAX; 256];
        for (place, (name, _)) in keys.iter().enumerate().take(u8::MAX.into()).rev() {
            first_by_hash[hash(name.as_bytes())] = place as u8;
        }
        Self { wanted, keys, first_by_hash, wants_usual_keys }
    }

    #[inline]
    pub fn key(&self, name: &[u8]) -> Option<Key> {
        let first = usize::from(self.first_by_hash[hash(name)]);
        (first..self.keys.len()).find(|&place| self.keys[place].0.as_bytes() == name).map(Key)
    }
}

/// Tells most names apart without a loop.
#[inline]
fn hash(name: &[u8]) -> usize {
    let byte = |byte: Option<&u8>| usize::from(byte.copied().unwrap_or(0));
    (byte(name.first()) * 37 + byte(name.last()) * 11 + name.len()) % 256
}

/// A wanted field of the event numbered `event` in its batch.
#[derive(Debug, PartialEq)]
pub(super) struct Field {
    pub event: u32,
    slot: u32,
    pub value: Value,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Batch {
    pub events: Vec<Event>,
    pub fields: Vec<Field>,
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
        // Unlike `push`, this builds the event in place, which saves a stalled copy.
        self.events.resize_with(self.events.len() + 1, Event::default);
        self.fill_last(selection, 0, fill)
    }

    /// Goes on with the last event, which has the usual keys already. Takes it away again if `fill` fails.
    #[inline]
    pub fn add_fields<T>(&mut self, selection: &Selection, fill: impl FnOnce(&mut Draft) -> Option<T>) -> Option<T> {
        self.fill_last(selection, Key::USUAL, |draft| fill(draft).ok_or(())).ok()
    }

    #[inline]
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

    /// Hands the events over, and leaves their husks to be cleared.
    pub fn feed(&mut self, intake: &mut Intake) -> ControlFlow<()> {
        let mut fields = self.fields.as_mut_slice();
        self.events.iter_mut().zip(0..).try_for_each(|(event, number)| {
            let count = fields.iter().take_while(|field| field.event == number).count();
            let own = fields.split_off_mut(..count).unwrap_or_default();
            intake.push(event, own.iter_mut().map(|field| (field.slot as usize, std::mem::take(&mut field.value))))
        })
    }
}

/// The event being read.
pub(super) struct Draft<'a> {
    pub selection: &'a Selection<'a>,
    pub event: &'a mut Event,
    fields: &'a mut Vec<Field>,
    number: u32,
    seen: u64,
}

impl Draft<'_> {
    #[inline]
    pub fn has_usual_keys(&self) -> bool {
        self.seen & Key::USUAL == Key::USUAL
    }

    /// Fails unless this is the first time that the event has `key`.
    #[inline]
    pub fn claim(&mut self, key: Key) -> Result<(), &'static str> {
        let bit = 1u64.checked_shl(key.0 as u32).unwrap_or(0);
        let is_new = self.seen & bit == 0;
        self.seen |= bit;
        if is_new || key == Key::TIME { Ok(()) } else { Err("this event has this key twice") }
    }

    /// Whether the check can use this key of the event, whose type and process must be set.
    pub fn needs(&self, key: Key) -> bool {
        let has_no_result = matches!(self.event.kind, Some(EventType::Info | EventType::Fail));
        let is_wanted = !self.selection.keys[key.0].1.is_empty();
        match key {
            _ if self.event.is_nemesis() => false,
            Key::TIME => is_wanted,
            // In a list of operations, there is no invocation to give the value.
            Key::VALUE if has_no_result => is_wanted || self.selection.key(b"call").is_some(),
            _ => true,
        }
    }

    #[inline(always)]
    pub fn set(&mut self, key: Key, value: Value) {
        for &slot in &self.selection.keys[key.0].1 {
            let path = &self.selection.wanted[slot];
            if let Some(value) = if path.0.len() == 1 { Some(&value) } else { path.follow(1, &value) } {
                self.fields.push(Field { event: self.number, slot: slot as u32, value: value.clone() });
            }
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

    /// Takes what is wanted from a whole event.
    pub fn set_all(&mut self, event: &Value) {
        for (name, value) in event.entries().unwrap_or_default() {
            if let Some(key) = name.as_keyword().and_then(|name| self.selection.key(name.as_bytes())) {
                self.set(key, value.clone());
            }
        }
    }
}
