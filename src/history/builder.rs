//! Pairs each invocation with the next completion of its process.

use std::borrow::BorrowMut;
use std::iter::once_with;
use std::mem::take;
use std::ops::ControlFlow;

use super::drift::Drift;
use super::fault::Fault;
use super::functions::Functions;
use super::interner::Interner;
use super::{Completion, Event, EventType, Events, Field, FieldPath, History, NEVER, OpId, Operation, Position, Shape};
use crate::edn::Value;
use crate::error::Halt;
use crate::limits::{Budget, Reservation};

/// The limits are looked at after this many events, or this many bytes of values.
const POLL_EVENTS: Position = 4096;
const POLL_BYTES: usize = 1 << 20;

/// Process numbers below this are looked up in a table, without hashing.
const NUMBERED_PROCESSES: usize = 1 << 16;
const USUAL_PROCESSES: usize = 64;
const UNSEEN: u32 = u32::MAX;

/// A field's column grows by this many values at a time.
const COLUMN_STEP: usize = 128;

/// What a process's next completion belongs to.
#[derive(Clone, Copy)]
enum Activity {
    Idle,
    Open(OpId),
    /// Completed by an `:info` with another `:f`. That was only a log line if the true completion follows.
    Doubtful(OpId),
}

/// Takes a history's events in order.
pub(crate) struct HistoryBuilder {
    operations: Vec<Operation>,
    /// A column for each wanted field, empty until an operation has it.
    fields: Vec<Field>,
    asides: Vec<Position>,
    processes: Interner,
    numbered_processes: Vec<u32>,
    activity: Vec<Activity>,
    /// For each process, the latest time that the history had at its last invocation.
    invoked_after: Vec<f64>,
    drift: Drift,
    has_tags: bool,
    functions: Functions,
    position: Position,
    fault: Option<Fault>,
    budget: Budget,
    memory: Reservation,
    value_bytes: usize,
    value_bytes_at_poll: usize,
}

impl HistoryBuilder {
    pub fn new(wanted: &[FieldPath], budget: &Budget) -> Self {
        Self {
            operations: Vec::new(),
            fields: wanted
                .iter()
                .map(|path| Field { path: path.clone(), values: Vec::new(), first_change: None })
                .collect(),
            asides: Vec::new(),
            processes: Interner::default(),
            numbered_processes: vec![UNSEEN; USUAL_PROCESSES],
            activity: Vec::with_capacity(USUAL_PROCESSES),
            invoked_after: Vec::with_capacity(USUAL_PROCESSES),
            drift: Drift::new(),
            has_tags: false,
            functions: Functions::new(),
            position: 0,
            fault: None,
            budget: budget.clone(),
            memory: budget.reserve(0).expect("reserving nothing cannot fail"),
            value_bytes: 0,
            value_bytes_at_poll: 0,
        }
    }

    /// Makes room for about this many events in all, to save copying. Pages that stay unused cost nothing.
    pub fn expect(&mut self, events: usize) {
        let _ = self.operations.try_reserve((events / 2).saturating_sub(self.operations.len()));
    }

    /// Adds the next event, with the fields that it has, each numbered by its place among the wanted ones.
    ///
    /// A borrowed event is emptied of what is kept. Breaks when the history is refused or a limit is reached: [`Self::finish`] then says why.
    #[inline]
    pub fn push(
        &mut self,
        mut event: impl BorrowMut<Event>,
        fields: impl IntoIterator<Item = (usize, Value)>,
    ) -> ControlFlow<()> {
        if self.fault.is_none()
            && let Err(fault) = self.add(event.borrow_mut(), fields)
        {
            self.fault = Some(fault);
        }
        if self.fault.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// `events` must hold every event that was pushed, a refused one included.
    pub fn finish(mut self, events: Box<dyn Events>) -> Result<History, Halt> {
        self.fields.retain(|field| !field.values.is_empty());
        if let Some(fault) = self.fault.or_else(|| self.reserve().err()) {
            return Err(fault.explain(&*events, self.position));
        }
        for field in &mut self.fields {
            field.values.resize(self.operations.len(), Value::NIL);
        }
        self.asides.sort_unstable();
        let functions = self.functions.into_values();
        let mut history = History {
            operations: self.operations,
            processes: self.processes.values,
            names: functions.iter().map(super::op::Names::of).collect(),
            functions,
            stages: Vec::new(),
            keys: Vec::new(),
            key_sources: super::KeySources::default(),
            asides: self.asides,
            file: None,
            warnings: Vec::new(),
            event_count: self.position,
            fields: self.fields,
            events,
            is_ordered_by_time: false,
            is_partial: false,
            has_self_overlaps: false,
            _memory: self.memory,
        };
        history.warnings.extend(self.drift.warning(&history));
        if self.has_tags {
            history.warnings.extend(opaque_objects(&history));
        }
        Ok(history)
    }

    #[inline(always)]
    fn add(&mut self, event: &mut Event, fields: impl IntoIterator<Item = (usize, Value)>) -> Result<(), Fault> {
        if self.position.is_multiple_of(POLL_EVENTS) || self.value_bytes > self.value_bytes_at_poll + POLL_BYTES {
            self.poll()?;
        }
        if let Some(operation) = self.pair(event)? {
            for (slot, value) in fields {
                self.set_field(operation, slot, value);
            }
        }
        self.position += 1;
        Ok(())
    }

    /// Returns the operation that takes the event's fields.
    #[inline(always)]
    fn pair(&mut self, event: &mut Event) -> Result<Option<OpId>, Fault> {
        if event.is_nemesis() {
            self.asides.push(self.position);
            return Ok(None);
        }
        let kind = event.kind.ok_or(Fault::NoType)?;
        if kind == EventType::Invoke {
            return self.invoke(event).map(Some);
        }
        let completion = match kind {
            EventType::Ok => Completion::Ok,
            EventType::Fail => Completion::Fail,
            _ => Completion::Info,
        };
        self.complete(event, completion)
    }

    #[inline(always)]
    fn invoke(&mut self, event: &mut Event) -> Result<OpId, Fault> {
        let process = match self.find_process(&event.process) {
            Some(process) => process,
            None => self.add_process(take(&mut event.process))?,
        };
        if let Activity::Open(open) = self.activity[process as usize] {
            return Err(Fault::StillOpen(self.operations[open as usize].invoked));
        }
        let f = self
            .functions
            .number(&event.f)
            .try_into()
            .map_err(|_| Fault::TooMany("different :f values", 1 << u16::BITS))?;
        let id = self.operations.len() as OpId;
        self.activity[process as usize] = Activity::Open(id);
        self.invoked_after[process as usize] = self.drift.see(event.time, self.position);
        self.value_bytes += event.value.weigh(&mut self.has_tags);
        // Unlike `push`, this builds the operation in place, which saves a stalled copy.
        let invoked = self.position;
        self.operations.extend(once_with(|| Operation {
            invoked_shape: Shape::of(&event.value),
            value: take(&mut event.value),
            invoked,
            completed: NEVER,
            process,
            key: 0,
            f,
            completion: Completion::Missing,
            changes_key: false,
            changes_value: false,
        }));
        Ok(id)
    }

    #[inline(always)]
    fn complete(&mut self, event: &mut Event, completion: Completion) -> Result<Option<OpId>, Fault> {
        let process = self.find_process(&event.process).map(|process| process as usize);

        let (process, id, is_own) = match process.map(|process| (process, self.activity[process])) {
            Some((process, Activity::Open(id))) => (process, id, self.may_complete(id, event)),
            Some((process, Activity::Doubtful(id))) if self.may_complete(id, event) => {
                self.asides.push(self.operations[id as usize].completed);
                (process, id, true)
            }
            _ if completion == Completion::Info => {
                self.asides.push(self.position);
                return Ok(None);
            }
            _ => return Err(if event.process.is_nil() { Fault::NoProcess } else { Fault::NotInvoked }),
        };
        let operation = &mut self.operations[id as usize];
        if !is_own && completion != Completion::Info {
            return Err(Fault::OtherFunction(operation.invoked));
        }
        (operation.completed, operation.completion) = (self.position, completion);
        if completion == Completion::Ok {
            self.drift.see(event.time, self.position);
            self.drift.see_ok(event.time, self.invoked_after[process], self.position);
            operation.changes_value = operation.value != event.value;
            if operation.changes_value
                && let (Some([before, _]), Some([after, _])) = (operation.value.as_slice(), event.value.as_slice())
            {
                operation.changes_key = before != after;
            }
            self.value_bytes = self.value_bytes + event.value.weigh(&mut self.has_tags) - operation.value.heap_size();
            operation.value = take(&mut event.value);
        }
        self.activity[process] = if is_own { Activity::Idle } else { Activity::Doubtful(id) };
        Ok(is_own.then_some(id))
    }

    #[inline(always)]
    fn may_complete(&self, id: OpId, event: &Event) -> bool {
        event.f.is_nil() || self.functions.is(self.operations[id as usize].f, &event.f)
    }

    #[inline(always)]
    fn find_process(&self, process: &Value) -> Option<u32> {
        match table_slot(process) {
            Some(slot) => self.numbered_processes.get(slot).copied().filter(|&id| id != UNSEEN),
            None => self.find_named_process(process),
        }
    }

    #[cold]
    fn find_named_process(&self, process: &Value) -> Option<u32> {
        self.processes.find(process)
    }

    #[inline(never)]
    fn add_process(&mut self, process: Value) -> Result<u32, Fault> {
        if process.is_nil() {
            return Err(Fault::NoProcess);
        }
        let id = self.processes.values.len() as u32;
        if let Some(slot) = table_slot(&process) {
            if slot >= self.numbered_processes.len() {
                self.numbered_processes.resize(slot + 1, UNSEEN);
            }
            self.numbered_processes[slot] = id;
            self.processes.add_unfindable(process);
        } else {
            self.processes.add(process);
        }
        self.activity.push(Activity::Idle);
        self.invoked_after.push(Event::UNTIMED);
        Ok(id)
    }

    #[inline]
    fn set_field(&mut self, operation: OpId, slot: usize, value: Value) {
        if value.is_nil() {
            return;
        }
        let (Field { values, first_change, .. }, at) = (&mut self.fields[slot], operation as usize);
        if at >= values.len() {
            let _ = values.try_reserve(self.operations.capacity().saturating_sub(values.len()));
            values.resize_with(values.capacity().clamp(at + 1, at + COLUMN_STEP), Value::default);
        }
        self.value_bytes += value.heap_size();
        if !values[at].is_nil() && values[at] != value {
            first_change.get_or_insert(self.position);
        }
        values[at] = value;
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Fault> {
        const MAX_EVENTS: Position = NEVER - 2 * POLL_EVENTS;
        if self.position > MAX_EVENTS {
            return Err(Fault::TooMany("events", MAX_EVENTS as usize));
        }
        self.value_bytes_at_poll = self.value_bytes;
        self.budget.poll().map_err(Fault::Limit)?;
        self.reserve()
    }

    fn reserve(&mut self) -> Result<(), Fault> {
        const BYTES_PER_PROCESS: usize = 64;
        let columns = self.fields.iter().filter(|field| !field.values.is_empty()).count();
        let bytes = self.operations.len() * (size_of::<Operation>() + columns * size_of::<Value>())
            + self.asides.len() * size_of::<Position>()
            + self.activity.len() * BYTES_PER_PROCESS
            + self.value_bytes;
        self.memory.resize(bytes).map_err(Fault::Limit)
    }
}

fn opaque_objects(history: &History) -> Option<String> {
    let (op, class) = history.ops().find_map(|op| Some((op, op.value().opaque_class()?)))?;
    Some(format!(
        "The value at {} holds a {class}, whose printed text may not show its content. Objects that print alike were taken as equal and others as different, so the verdict may be wrong. Record their content instead.",
        history.events.place(if op.completed_ok() { op.last_event() } else { op.invoked() })
    ))
}

#[inline]
fn table_slot(process: &Value) -> Option<usize> {
    usize::try_from(process.as_i64()?).ok().filter(|&slot| slot < NUMBERED_PROCESSES)
}
