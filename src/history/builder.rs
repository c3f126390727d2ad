//! Builds a history from its events, within the limits.

use std::ops::ControlFlow;

use super::columns::Field;
use super::fault::Fault;
use super::pairing::Pairing;
use super::{Counts, Event, EventField, Events, FieldPath, History, NEVER, OpId, Part, Places, Position};
use crate::edn::Value;
use crate::error::Halt;
use crate::limits::{Budget, Reservation};

/// The limits are looked at for each batch, or else after this many events or this many bytes of values.
const POLL_EVENTS: Position = 4096;
const POLL_BYTES: usize = 1 << 20;

/// Takes a history's events in order.
pub(crate) struct HistoryBuilder {
    pairing: Pairing,
    fields: Vec<Field>,
    pub(super) places: Places,
    position: Position,
    fault: Option<Fault>,
    budget: Budget,
    memory: Reservation,
    value_bytes_at_poll: usize,
}

impl HistoryBuilder {
    pub fn new(wanted: &[FieldPath], budget: &Budget) -> Self {
        Self {
            pairing: Pairing::default(),
            fields: wanted.iter().map(Field::new).collect(),
            places: Places::default(),
            position: 0,
            fault: None,
            budget: budget.clone(),
            memory: budget.reserve(0).expect("reserving nothing cannot fail"),
            value_bytes_at_poll: 0,
        }
    }

    /// Results that have a place of their own become the field after the wanted ones.
    pub(super) fn with_places(mut self, places: &Places) -> Self {
        self.fields.extend(places.has(Part::Result).then(|| Field::new(&FieldPath::result())));
        Self { places: places.clone(), ..self }
    }

    /// Makes room for about this many events in all, to save copying. Pages that stay unused cost nothing.
    pub fn expect(&mut self, events: usize) {
        let operations = &mut self.pairing.operations;
        let _ = operations.try_reserve((events / 2).saturating_sub(operations.len()));
    }

    /// Adds the next event, with the fields that it has, each numbered by its place among the wanted ones.
    ///
    /// Breaks when the history is refused or a limit is reached: [`Self::finish`] then says why.
    #[inline]
    pub fn push(&mut self, event: Event, fields: impl IntoIterator<Item = (usize, Value)>) -> ControlFlow<()> {
        self.attempt(|builder| builder.add(event, fields))
    }

    /// As [`Self::push`] for each event of a batch, which it empties. `fields` are in the order of their events.
    pub fn push_all(&mut self, events: &mut Vec<Event>, fields: &mut Vec<EventField>) -> ControlFlow<()> {
        let flow = self.attempt(|builder| builder.add_all(events, fields));
        events.clear();
        fields.clear();
        flow
    }

    /// `events` must hold every event that was pushed, a refused one included.
    pub fn finish(mut self, events: Box<dyn Events>) -> Result<History, Halt> {
        self.fields.retain(|field| !field.values.is_empty());
        if let Some(fault) = self.fault.or_else(|| self.reserve().err()) {
            return Err(fault.explain(&*events, self.position, &self.places));
        }
        for field in &mut self.fields {
            field.values.resize(self.pairing.operations.len(), Value::NIL);
        }
        let Pairing {
            operations,
            mut asides,
            process_names,
            functions,
            drift,
            has_tags,
            may_have_pairs,
            ok,
            failed,
            ..
        } = self.pairing;
        asides.sort_unstable();
        let functions = functions.into_values();
        let mut history = History {
            counts: Counts { ok, failed, crashed: operations.len() - ok - failed },
            may_have_pairs,
            operations,
            processes: process_names,
            names: functions.iter().map(super::op::Names::of).collect(),
            functions,
            stages: Vec::new(),
            parts: None,
            keys: Vec::new(),
            key_sources: super::KeySources::default(),
            asides,
            file: None,
            warnings: Vec::new(),
            event_count: self.position,
            fields: self.fields,
            events,
            is_ordered_by_time: false,
            is_partial: false,
            has_self_overlaps: false,
            is_list: false,
            places: self.places,
            unseen: Vec::new(),
            unheeded_failure: None,
            _memory: self.memory,
        };
        history.warnings.extend(drift.warning(&history));
        if has_tags {
            history.warnings.extend(opaque_objects(&history));
        }
        Ok(history)
    }

    #[inline]
    fn attempt(&mut self, add: impl FnOnce(&mut Self) -> Result<(), Fault>) -> ControlFlow<()> {
        if self.fault.is_none() {
            self.fault = add(self).err();
        }
        if self.fault.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    #[inline]
    fn add(&mut self, mut event: Event, fields: impl IntoIterator<Item = (usize, Value)>) -> Result<(), Fault> {
        if self.position.is_multiple_of(POLL_EVENTS) || self.pairing.value_bytes > self.value_bytes_at_poll + POLL_BYTES
        {
            self.poll()?;
        }
        if let Some(operation) = self.pairing.add(&mut event, self.position)? {
            fields.into_iter().for_each(|(slot, mut value)| self.set_field(operation, slot, &mut value));
        }
        self.position += 1;
        Ok(())
    }

    fn add_all(&mut self, events: &mut [Event], mut fields: &mut [EventField]) -> Result<(), Fault> {
        self.poll()?;
        for (event, number) in events.iter_mut().zip(0..) {
            let operation = self.pairing.add(event, self.position)?;
            while fields.first().is_some_and(|field| field.event == number) {
                if let (Some(operation), Some(field)) = (operation, fields.split_off_first_mut()) {
                    self.set_field(operation, field.slot as usize, &mut field.value);
                }
            }
            self.position += 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn set_field(&mut self, operation: OpId, slot: usize, value: &mut Value) {
        if value.is_on_heap() {
            self.pairing.value_bytes += value.heap_size();
        }
        self.fields[slot].set(operation, value, self.position, self.pairing.operations.capacity());
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Fault> {
        const MAX_EVENTS: Position = NEVER - (1 << 26);
        if self.position > MAX_EVENTS {
            return Err(Fault::TooMany("events", MAX_EVENTS as usize));
        }
        self.value_bytes_at_poll = self.pairing.value_bytes;
        self.budget.poll().map_err(Fault::Limit)?;
        self.reserve()
    }

    fn reserve(&mut self) -> Result<(), Fault> {
        let columns = self.fields.iter().filter(|field| !field.values.is_empty()).count();
        let bytes = self.pairing.bytes() + self.pairing.operations.len() * columns * size_of::<Value>();
        self.memory.resize(bytes).map_err(Fault::Limit)
    }
}

fn opaque_objects(history: &History) -> Option<String> {
    let (op, class) = history.ops().find_map(|op| Some((op, op.value().opaque_class()?)))?;
    Some(format!(
        "The value at {} holds a {class}, whose printed text may not show its content. Objects that print alike were taken as equal and others as different, so the verdict may be wrong. Record their content instead.",
        history.place(if op.completed_ok() { op.last_event() } else { op.invoked() })
    ))
}
