//! Elements are enqueued, and dequeued oldest first or in any order.
//!
//! A crashed dequeue may have taken an element. From an unordered queue it could be any, and the choice matters only
//! when a later dequeue finds the queue empty. So the model puts the choice off: the crashed dequeue leaves a *claim* in
//! line, and the queue counts as empty if each element has a claim of its own behind it.

use std::collections::VecDeque;

use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;
use crate::objects::shown;

pub(super) struct Queue {
    pub is_fifo: bool,
    pub initial: Vec<Value>,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Action {
    Enqueue(Value),
    Dequeue(Value),
    FindEmpty,
    DequeueAny,
}

/// Oldest first; `None` is a claim.
type Line = VecDeque<Option<Value>>;

impl Model for Queue {
    type State = Line;
    type Action = Action;

    fn initial(&self) -> Line {
        self.initial.iter().cloned().map(Some).collect()
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        match op.verb() {
            "enqueue" => Ok(Action::Enqueue(op.value().clone())),
            "dequeue" if !op.is_required() => Ok(Action::DequeueAny),
            "dequeue" if op.value().is_nil() => Ok(Action::FindEmpty),
            "dequeue" => Ok(Action::Dequeue(op.value().clone())),
            _ => Err(shown::wrong_function(op)),
        }
    }

    fn is_read(&self, _: &Action) -> bool {
        false
    }

    fn step(&self, line: &mut Line, action: &Action) -> bool {
        let holds = |place: &Option<Value>, element| place.as_ref() == Some(element);
        match action {
            Action::Enqueue(element) => line.push_back(Some(element.clone())),
            Action::Dequeue(element) if self.is_fifo => {
                return line.front().is_some_and(|first| holds(first, element)) && line.pop_front().is_some();
            }
            // Of equal elements, the newest has the fewest claims behind it.
            Action::Dequeue(element) => {
                return line.iter().rposition(|place| holds(place, element)).and_then(|at| line.remove(at)).is_some();
            }
            Action::FindEmpty => {
                let unclaimed =
                    |claims: usize, place: &Option<Value>| claims.checked_add_signed(place.as_ref().map_or(1, |_| -1));
                if line.iter().rev().try_fold(0, unclaimed).is_none() {
                    return false;
                }
                line.clear();
            }
            Action::DequeueAny if self.is_fifo => return line.pop_front().is_some(),
            Action::DequeueAny if line.is_empty() => return false,
            Action::DequeueAny => line.push_back(None),
        }
        true
    }

    fn show(&self, line: &Line) -> Value {
        let claim = Value::symbol("one-of-these-may-be-gone");
        Value::vector(shown::first_few(line.iter().map(|place| place.as_ref().unwrap_or(&claim)), line.len()))
    }

    fn heap_bytes(&self, line: &Line) -> usize {
        line.len() * size_of::<Option<Value>>()
    }
}
