//! Elements are added, and a read returns them all.

use std::hash::{Hash, Hasher};

use indexmap::IndexSet;

use crate::edn::Value;
use crate::history::Op;
use crate::model::{Model, hash_unordered};
use crate::objects::shown;

pub(super) struct Set {
    pub initial: Vec<Value>,
}

/// In an order that only the operations decide, so that reports are the same in every run.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Elements(IndexSet<Value, foldhash::fast::RandomState>);

impl Hash for Elements {
    fn hash<H: Hasher>(&self, state: &mut H) {
        hash_unordered(&self.0, state);
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Action {
    Add(Value),
    Remove(Value),
    Read(Value),
    ReadAnything,
}

/// Nil is the empty collection, as in Clojure.
pub(super) fn elements(read: &Value) -> &[Value] {
    read.elements().unwrap_or_default()
}

impl Model for Set {
    type State = Elements;
    type Action = Action;

    fn initial(&self) -> Elements {
        Elements(self.initial.iter().cloned().collect())
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        match op.verb() {
            "add" => Ok(Action::Add(op.value().clone())),
            "remove" => Ok(Action::Remove(op.value().clone())),
            "read" if !op.is_required() => Ok(Action::ReadAnything),
            "read" if op.value().is_nil() || op.value().elements().is_some() => Ok(Action::Read(op.value().clone())),
            "read" => Err(shown::wrong_value(op, "a set, vector or list")),
            _ => Err(shown::wrong_function(op)),
        }
    }

    fn is_read(&self, action: &Action) -> bool {
        !matches!(action, Action::Add(_) | Action::Remove(_))
    }

    fn step(&self, state: &mut Elements, action: &Action) -> bool {
        match action {
            Action::Add(element) => drop(state.0.insert(element.clone())),
            Action::Remove(element) => _ = state.0.swap_remove(element),
            Action::Read(seen) if elements(seen).len() < state.0.len() => return false,
            Action::Read(seen) => {
                let mut was_seen = vec![false; state.0.len()];
                let is_there = |element| state.0.get_index_of(element).map(|index| was_seen[index] = true).is_some();
                return elements(seen).iter().all(is_there) && !was_seen.contains(&false);
            }
            Action::ReadAnything => {}
        }
        true
    }

    fn show(&self, state: &Elements) -> Value {
        Value::set(shown::first_few(state.0.iter(), state.0.len()))
    }

    fn heap_bytes(&self, state: &Elements) -> usize {
        40 * state.0.len()
    }
}
