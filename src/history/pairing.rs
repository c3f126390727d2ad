//! Pairs each invocation with the next completion of its process.

use std::mem::{swap, take};

use super::drift::Drift;
use super::event::push_in_place;
use super::fault::Fault;
use super::functions::Functions;
use super::processes::{Activity, Process, Processes};
use super::{Completion, Event, EventType, NEVER, OpId, Operation, Position, Shape};
use crate::edn::Value;

#[derive(Default)]
pub(super) struct Pairing {
    pub operations: Vec<Operation>,
    pub asides: Vec<Position>,
    /// In the order of their first invocations.
    pub process_names: Vec<Value>,
    pub functions: Functions,
    pub drift: Drift,
    /// What the operations' values hold on the heap, and whether any of it is tagged.
    pub value_bytes: usize,
    pub has_tags: bool,
    pub may_have_pairs: bool,
    pub ok: usize,
    pub failed: usize,
    processes: Processes,
}

impl Pairing {
    /// Takes what it keeps out of the event. Returns the operation that takes the event's fields.
    #[inline(always)]
    pub fn add(&mut self, event: &mut Event, at: Position) -> Result<Option<OpId>, Fault> {
        if event.is_nemesis() {
            self.asides.push(at);
            return Ok(None);
        }
        match event.kind {
            Some(EventType::Invoke) => self.invoke(event, at).map(Some),
            kind => self.complete(event, kind.ok_or(Fault::NoType)?, at),
        }
    }

    #[inline(always)]
    fn invoke(&mut self, event: &mut Event, at: Position) -> Result<OpId, Fault> {
        let Event { process: name, f, value, time, .. } = event;
        let process = self.processes.get(name);
        if process.activity != Activity::Idle {
            admit(process, name, &mut self.process_names, &self.operations)?;
        }
        let (id, f) = (self.operations.len() as OpId, self.functions.number(f)?);
        self.drift.see(*time, Event::UNTIMED, at);
        *process = Process { activity: Activity::Open, operation: id, f, invoked_after: self.drift.latest, ..*process };
        let mut invoked_shape = Shape::Other;
        if value.is_on_heap() {
            self.value_bytes += value.weigh(&mut self.has_tags);
            (invoked_shape, self.may_have_pairs) = (Shape::of(value), true);
        }
        push_in_place(&mut self.operations, || Operation {
            value: take(value),
            invoked: at,
            completed: NEVER,
            process: process.id,
            key: 0,
            f,
            completion: Completion::Missing,
            invoked_shape,
            changes_key: false,
            changes_value: false,
        });
        Ok(id)
    }

    #[inline(always)]
    fn complete(&mut self, event: &mut Event, kind: EventType, at: Position) -> Result<Option<OpId>, Fault> {
        let Event { process: name, f, value, time, .. } = event;
        let process = self.processes.get(name);
        let is_own = self.functions.is(process.f, f) || f.is_nil();
        match process.activity {
            Activity::Open => {}
            Activity::Doubtful if is_own => self.asides.push(self.operations[process.operation as usize].completed),
            _ if kind == EventType::Info => {
                self.asides.push(at);
                return Ok(None);
            }
            _ => return Err(if name.is_nil() { Fault::NoProcess } else { Fault::NotInvoked }),
        }
        let operation = &mut self.operations[process.operation as usize];
        if !is_own && kind != EventType::Info {
            return Err(Fault::OtherFunction(operation.invoked));
        }
        operation.completed = at;
        process.activity = if is_own { Activity::Idle } else { Activity::Doubtful };
        if kind != EventType::Ok {
            operation.completion = if kind == EventType::Fail { Completion::Fail } else { Completion::Info };
            self.failed += usize::from(kind == EventType::Fail);
            return Ok(is_own.then_some(process.operation));
        }
        operation.completion = Completion::Ok;
        self.ok += 1;
        self.drift.see(*time, process.invoked_after, at);
        swap(&mut operation.value, value);
        match operation.value.differs_if_small(value) {
            Some(differs) => operation.changes_value = differs,
            None => {
                compare_values(operation, value);
                self.value_bytes += operation.value.weigh(&mut self.has_tags);
                self.value_bytes -= value.heap_size();
            }
        }
        Ok(Some(process.operation))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.operations.as_slice())
            + size_of_val(self.asides.as_slice())
            + size_of_val(self.process_names.as_slice())
            + self.processes.bytes()
            + self.value_bytes
    }
}

/// Lets a process that is not simply idle invoke, if it may.
#[cold]
fn admit(process: &mut Process, name: &Value, names: &mut Vec<Value>, operations: &[Operation]) -> Result<(), Fault> {
    match process.activity {
        Activity::Open => return Err(Fault::StillOpen(operations[process.operation as usize].invoked)),
        Activity::Unseen if name.is_nil() => return Err(Fault::NoProcess),
        Activity::Unseen => {
            process.id = names.len() as u32;
            names.push(name.clone());
        }
        Activity::Idle | Activity::Doubtful => {}
    }
    Ok(())
}

#[inline(never)]
pub(super) fn compare_values(operation: &mut Operation, invoked_with: &Value) {
    operation.changes_value = operation.value != *invoked_with;
    if operation.changes_value
        && let (Some([before, _] | [before, _, _]), Some([after, _] | [after, _, _])) =
            (invoked_with.as_slice(), operation.value.as_slice())
    {
        operation.changes_key = before != after;
    }
}
