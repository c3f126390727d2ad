//! Takes what a reader finds, and has it paired in the order that the check wants.
//!
//! Events in the file's order are paired as they come. Events to be sorted, and lists of operations, are held until
//! their last time is known.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::held::{Held, Record};
use super::{Event, EventField, Events, FieldPath, History, HistoryBuilder, Sort, Wanted, list, sorted};
use crate::edn::Value;
use crate::error::Halt;
use crate::limits::Budget;

pub(crate) struct Intake {
    builder: HistoryBuilder,
    fields: Arc<[FieldPath]>,
    held: Option<(Held, Arrange)>,
}

/// Gives held records to a builder.
type Arrange = fn(Vec<Record>, HistoryBuilder, Box<dyn Events>) -> Result<History, Halt>;

impl Intake {
    /// `first` is the history's first map, which tells a list of operations from events.
    pub fn new(wanted: &Wanted, first: &Value, budget: &Budget) -> Self {
        let timing: Option<(&[&str], Arrange)> = match wanted.sort {
            _ if list::is_record(first) => Some((&list::FIELDS, list::pair)),
            Sort::Time => Some((&sorted::FIELDS, sorted::pair)),
            Sort::File => None,
        };
        let path = |&name: &&str| FieldPath(vec![name.to_owned()]);
        let fields = match timing {
            Some((names, _)) => wanted.iter().cloned().chain(names.iter().map(path)).collect(),
            None => Arc::clone(&wanted.fields),
        };
        Self {
            builder: HistoryBuilder::new(wanted, budget),
            fields,
            held: timing.map(|(_, arrange)| (Held::new(wanted.len(), budget), arrange)),
        }
    }

    /// The fields that [`Self::push`] takes, each by its place here.
    pub fn fields(&self) -> Arc<[FieldPath]> {
        Arc::clone(&self.fields)
    }

    /// As [`HistoryBuilder::expect`].
    pub fn expect(&mut self, events: usize) {
        self.builder.expect(events);
    }

    /// As [`HistoryBuilder::push`].
    #[inline]
    pub fn push(&mut self, event: Event, fields: impl IntoIterator<Item = (usize, Value)>) -> ControlFlow<()> {
        match &mut self.held {
            Some((held, _)) => held.push(event, fields),
            None => self.builder.push(event, fields),
        }
    }

    /// Adds a batch of events, and empties it. `fields` are in the order of their events.
    pub fn push_all(&mut self, events: &mut Vec<Event>, fields: &mut Vec<EventField>) -> ControlFlow<()> {
        let Some((held, _)) = &mut self.held else { return self.builder.push_all(events, fields) };
        let mut fields = fields.drain(..).peekable();
        events.drain(..).zip(0..).try_for_each(|(event, number)| {
            let own = std::iter::from_fn(|| fields.next_if(|field| field.event == number));
            held.push(event, own.map(|field| (field.slot as usize, field.value)))
        })
    }

    /// Adds the next event from its whole map.
    pub fn push_map(&mut self, map: &Value) -> ControlFlow<()> {
        let paths = self.fields.iter().enumerate();
        let fields: Vec<_> = paths.filter_map(|(slot, path)| Some((slot, path.follow(0, map)?.clone()))).collect();
        self.push(Event::of(map), fields)
    }

    /// As [`HistoryBuilder::finish`].
    pub fn finish(self, events: Box<dyn Events>) -> Result<History, Halt> {
        let Some((held, arrange)) = self.held else { return self.builder.finish(events) };
        let (records, _memory) = held.finish()?;
        arrange(records, self.builder, events)
    }
}
