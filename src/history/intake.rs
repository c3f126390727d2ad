//! Takes what a reader finds, and has it paired in the order that the check wants.
//!
//! Events in the file's order are paired as they come. Events to be sorted, and lists of operations, are held until
//! their last time is known.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::held::{Held, Record};
use super::placing::{PlacedEvents, Placing};
use super::{Event, EventField, Events, FieldPath, History, HistoryBuilder, Part, Sort, Wanted, list, sorted};
use crate::edn::Value;
use crate::error::Halt;
use crate::limits::Budget;

pub(crate) struct Intake {
    builder: HistoryBuilder,
    fields: Arc<[FieldPath]>,
    is_list: bool,
    /// `None` for events that can be paired just as the reader finds them.
    placing: Option<Placing>,
    held: Option<(Held, Arrange)>,
}

/// Gives held records to a builder.
type Arrange = fn(Vec<Record>, HistoryBuilder, Box<dyn Events>) -> Result<History, Halt>;

impl Intake {
    /// `first` is the history's first map, which tells a list of operations from events.
    pub fn new(wanted: &Wanted, first: &Value, budget: &Budget) -> Self {
        let is_list = list::is_list(first, &wanted.places);
        let (timing, arrange): (&[Part], Option<Arrange>) = match wanted.sort {
            _ if is_list => (&list::TIMING, Some(list::pair)),
            Sort::Time => (&sorted::TIMING, Some(sorted::pair)),
            Sort::File => (&[], None),
        };
        let (mut fields, mut placing) = (Arc::clone(&wanted.fields), None);
        if arrange.is_some() || !wanted.places.is_empty() {
            let mut all = wanted.to_vec();
            placing = Some(Placing::new(&wanted.places, timing, &mut all));
            fields = all.into();
        }
        let builder = HistoryBuilder::new(wanted, budget).with_places(&wanted.places);
        Self { builder, fields, is_list, placing, held: arrange.map(|arrange| (Held::new(budget), arrange)) }
    }

    /// The fields that [`Self::push`] takes, each by its place here.
    pub fn fields(&self) -> Arc<[FieldPath]> {
        Arc::clone(&self.fields)
    }

    /// Only for a list of operations, where a record without a type counts as `:ok`. A reader puts any value in this
    /// slot when a field that it was not asked for [suggests a failure](super::suggests_failure).
    pub fn doubt_slot(&self) -> Option<usize> {
        self.is_list.then_some(self.fields.len())
    }

    /// As [`HistoryBuilder::expect`].
    pub fn expect(&mut self, events: usize) {
        self.builder.expect(events);
    }

    /// As [`HistoryBuilder::push`].
    #[inline]
    pub fn push(&mut self, event: Event, fields: impl IntoIterator<Item = (usize, Value)>) -> ControlFlow<()> {
        let Some(placing) = &mut self.placing else { return self.builder.push(event, fields) };
        let record = placing.record(event, fields);
        match &mut self.held {
            Some((held, _)) => held.push(record),
            None => self.builder.push(record.event, record.fields),
        }
    }

    /// Adds a batch of events, and empties it. `fields` are in the order of their events.
    pub fn push_all(&mut self, events: &mut Vec<Event>, fields: &mut Vec<EventField>) -> ControlFlow<()> {
        if self.placing.is_none() {
            return self.builder.push_all(events, fields);
        }
        let mut fields = fields.drain(..).peekable();
        events.drain(..).zip(0..).try_for_each(|(event, number)| {
            let own = std::iter::from_fn(|| fields.next_if(|field| field.event == number));
            self.push(event, own.map(|field| (field.slot as usize, field.value)))
        })
    }

    /// Adds the next event from its whole map.
    pub fn push_map(&mut self, map: &Value) -> ControlFlow<()> {
        let paths = self.fields.iter().enumerate();
        let mut fields: Vec<_> = paths.filter_map(|(slot, path)| Some((slot, path.follow(0, map)?.clone()))).collect();
        fields.extend(self.doubt_slot().filter(|_| super::suggests_failure("", map)).map(|slot| (slot, Value::NIL)));
        self.push(Event::of(map), fields)
    }

    /// As [`HistoryBuilder::finish`].
    pub fn finish(self, events: Box<dyn Events>) -> Result<History, Halt> {
        let Some(placing) = self.placing else { return self.builder.finish(events) };
        let events = Box::new(PlacedEvents { events, places: self.builder.places.clone() });
        let mut history = match self.held {
            Some((held, arrange)) => {
                let (records, _memory) = held.finish()?;
                arrange(records, self.builder, events)?
            }
            None => self.builder.finish(events)?,
        };
        history.unseen = placing.unseen().filter(|&part| history.places.has(part)).collect();
        Ok(history)
    }
}
