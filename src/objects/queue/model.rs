//! Elements are enqueued, and dequeued oldest first or in any order.
//!
//! A crashed dequeue may have taken an element. From an unordered queue it could be any, and the choice matters only
//! when a later dequeue finds the queue empty. So the model puts the choice off: the crashed dequeue leaves a *claim* in
//! line, and the queue counts as empty if each element has a claim of its own behind it.

use std::collections::{BTreeMap, VecDeque};

use super::drain;
use crate::edn::Value;
use crate::history::{Op, Position};
use crate::model::Model;
use crate::objects::shown;

pub(super) struct Queue {
    pub is_fifo: bool,
    pub initial: Vec<Value>,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Change {
    Enqueue(Value),
    Dequeue(Value),
    FindEmpty,
    DequeueAny,
    /// From now on any element may go. The model puts that off too, until an element is in a dequeue's way.
    Leak,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Action {
    pub change: Change,
    /// For a step of a drain: the drain's invocation, and the step's stage.
    pub step: Option<(Position, u32)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Contents {
    /// Oldest first; `None` is a claim.
    line: VecDeque<Option<Value>>,
    is_leaking: bool,
    /// The stage that each drain has reached.
    stages: BTreeMap<Position, u32>,
}

impl Queue {
    fn change(&self, Contents { line, is_leaking, .. }: &mut Contents, change: &Change) -> bool {
        let holds = |place: &Option<Value>, element| place.as_ref() == Some(element);
        match change {
            Change::Enqueue(element) => line.push_back(Some(element.clone())),
            Change::Dequeue(element) if self.is_fifo => {
                let within_reach = if *is_leaking { line.len() } else { 1 };
                let Some(at) = line.iter().take(within_reach).position(|place| holds(place, element)) else {
                    return false;
                };
                line.drain(..=at);
            }
            // Of equal elements, the newest has the fewest claims behind it.
            Change::Dequeue(element) => {
                return line.iter().rposition(|place| holds(place, element)).and_then(|at| line.remove(at)).is_some();
            }
            Change::FindEmpty => {
                let unclaimed =
                    |claims: usize, place: &Option<Value>| claims.checked_add_signed(place.as_ref().map_or(1, |_| -1));
                if !*is_leaking && line.iter().rev().try_fold(0, unclaimed).is_none() {
                    return false;
                }
                line.clear();
            }
            Change::DequeueAny if self.is_fifo => return line.pop_front().is_some(),
            Change::DequeueAny if line.is_empty() => return false,
            Change::DequeueAny => line.push_back(None),
            Change::Leak => *is_leaking = true,
        }
        true
    }
}

impl Model for Queue {
    type State = Contents;
    type Action = Action;

    fn initial(&self) -> Contents {
        Contents { line: self.initial.iter().cloned().map(Some).collect(), is_leaking: false, stages: BTreeMap::new() }
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        let change = match op.verb() {
            "enqueue" => Change::Enqueue(op.value().clone()),
            "dequeue" if drain::is_leak(op) => Change::Leak,
            "dequeue" if !op.is_required() => Change::DequeueAny,
            "dequeue" if op.value().is_nil() => Change::FindEmpty,
            "dequeue" => Change::Dequeue(op.value().clone()),
            _ => return Err(shown::wrong_function(op)),
        };
        Ok(Action { change, step: drain::is_step(op).then(|| (op.invoked(), op.stage())) })
    }

    fn is_read(&self, _: &Action) -> bool {
        false
    }

    fn step(&self, contents: &mut Contents, action: &Action) -> bool {
        let is_late = |(drain, stage)| contents.stages.get(&drain).is_some_and(|&reached| reached > stage);
        if action.step.is_some_and(is_late) || !self.change(contents, &action.change) {
            return false;
        }
        contents.stages.extend(action.step);
        true
    }

    fn show(&self, Contents { line, .. }: &Contents) -> Value {
        let claim = Value::symbol("one-of-these-may-be-gone");
        Value::vector(shown::first_few(line.iter().map(|place| place.as_ref().unwrap_or(&claim)), line.len()))
    }

    fn heap_bytes(&self, contents: &Contents) -> usize {
        contents.line.len() * size_of::<Option<Value>>() + 16 * contents.stages.len()
    }
}
