//! Takes each part of an event from its place, so that the rest of Pine meets only the usual names.
//!
//! A reader is asked for the places as further fields, after those that the check wants. So no reader knows of them.

use std::ops::Range;

use super::held::Record;
use super::time::Time;
use super::{Event, EventType, Events, FieldPath, Part, Places, Position};
use crate::edn::Value;

pub(super) struct Placing {
    parts: Vec<Placed>,
    /// How many fields the check wants, and which of them is the key.
    wanted: usize,
    key_slot: Option<usize>,
    /// What the current event has at each further field.
    found: Vec<Option<Value>>,
    /// The parts that say when a record happened.
    timing: &'static [Part],
}

struct Placed {
    part: Part,
    /// Into [`Placing::found`].
    slots: Range<usize>,
    is_seen: bool,
}

impl Placing {
    /// Adds the further fields to `fields`.
    pub fn new(places: &Places, timing: &'static [Part], fields: &mut Vec<FieldPath>) -> Self {
        let (wanted, key) = (fields.len(), FieldPath::key());
        let key_slot = fields.iter().position(|path| *path == key).filter(|_| places.has(Part::Key));
        let is_needed = |&part: &Part| match part {
            Part::Type if places.paths(part).is_empty() => true,
            Part::Error => false,
            _ => places.has(part) || timing.contains(&part),
        };
        let place = |part| {
            let start = fields.len() - wanted;
            fields.extend(places.paths(part));
            Placed { part, slots: start..fields.len() - wanted, is_seen: false }
        };
        let parts = Part::ALL.into_iter().filter(is_needed).map(place).collect();
        Self { parts, wanted, key_slot, found: vec![None; fields.len() - wanted], timing }
    }

    /// A result becomes the field after the wanted ones. A field after all further ones is a reader's
    /// [doubt](super::Intake::doubt_slot).
    pub fn record(&mut self, event: Event, fields: impl IntoIterator<Item = (usize, Value)>) -> Record {
        let is_nemesis = event.is_nemesis();
        let mut record = Record { event, fields: Vec::new(), timing: Default::default(), is_doubted: false };
        for (slot, value) in fields {
            match slot.checked_sub(self.wanted).map(|further| self.found.get_mut(further)) {
                Some(Some(place)) => *place = Some(value),
                Some(None) => record.is_doubted = true,
                None if Some(slot) == self.key_slot => {}
                None => record.fields.push((slot, value)),
            }
        }
        for Placed { part, slots, is_seen } in &mut self.parts {
            let value = part.assemble(&mut self.found[slots.clone()]);
            *is_seen |= value.is_some();
            let value = value.unwrap_or_default();
            match part {
                Part::Process if !is_nemesis => record.event.process = value,
                Part::F => record.event.f = value,
                Part::Value => record.event.value = value,
                Part::Key => record.fields.extend(self.key_slot.map(|slot| (slot, value))),
                Part::Result => record.fields.push((self.wanted, value)),
                _ => match self.timing.iter().position(|timing| timing == part) {
                    Some(at) => record.timing[at] = value,
                    None if *part == Part::Type => record.event.kind = EventType::of(&value),
                    None if *part == Part::Time => record.event.time = Event::time_of(&value),
                    None => {}
                },
            }
        }
        record
    }

    /// The parts that no event had.
    pub fn unseen(&self) -> impl Iterator<Item = Part> {
        self.parts.iter().filter(|placed| !placed.is_seen).map(|placed| placed.part)
    }
}

/// Whole events, with their parts under the usual names too. An excerpt stays as its file has it, so that the same
/// options read it.
pub(super) struct PlacedEvents {
    pub events: Box<dyn Events>,
    pub places: Places,
}

impl Events for PlacedEvents {
    fn event(&self, at: Position) -> Value {
        self.places.restate(&self.events.event(at))
    }

    fn with_all_digits(&self, at: Position) -> Option<Value> {
        Some(self.places.restate(&self.events.with_all_digits(at)?))
    }

    fn line(&self, at: Position) -> Option<usize> {
        self.events.line(at)
    }

    fn index(&self, at: Position) -> Option<i64> {
        self.events.index(at)
    }

    fn time(&self, at: Position) -> Option<Value> {
        if self.places.has(Part::Time) { self.event(at).get("time").cloned() } else { self.events.time(at) }
    }

    /// A time with more digits than a float holds is saved as a string of them.
    fn excerpt(&self, positions: &[Position]) -> Vec<Value> {
        let with_exact_times = |(map, &at): (Value, &Position)| {
            let Some(exact) = self.events.with_all_digits(at) else { return map };
            let time = |part| self.places.find(part, &exact).filter(|time| Time::of(time).is_some());
            let times = [Part::Call, Part::Return, Part::Time].into_iter().filter_map(|part| Some((part, time(part)?)));
            times.fold(map, |map, (part, time)| self.places.replace(part, &map, Some(time)))
        };
        self.events.excerpt(positions).into_iter().zip(positions).map(with_exact_times).collect()
    }
}
