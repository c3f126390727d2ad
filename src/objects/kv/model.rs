//! A string for each key, which is got, put and appended to.

use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;
use crate::objects::shown;

/// Reports show this many characters of a long string's end.
const MOST_SHOWN: usize = 200;

pub(super) struct Kv {
    pub initial: String,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Action {
    Put(Value),
    Append(Value),
    Get(Value),
    GetAnything,
}

pub(super) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

impl Model for Kv {
    type State = String;
    type Action = Action;

    fn initial(&self) -> String {
        self.initial.clone()
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        let value = op.value().clone();
        match op.verb() {
            "write" | "append" if value.as_str().is_none() => Err(shown::wrong_value(op, "a string")),
            "write" => Ok(Action::Put(value)),
            "append" => Ok(Action::Append(value)),
            "read" => Ok(if op.is_required() { Action::Get(value) } else { Action::GetAnything }),
            _ => Err(shown::wrong_function(op)),
        }
    }

    fn is_read(&self, action: &Action) -> bool {
        matches!(action, Action::Get(_) | Action::GetAnything)
    }

    fn step(&self, state: &mut String, action: &Action) -> bool {
        match action {
            Action::Put(value) => text(value).clone_into(state),
            Action::Append(value) => state.push_str(text(value)),
            Action::Get(seen) => return seen.as_str() == Some(state),
            Action::GetAnything => {}
        }
        true
    }

    fn show(&self, state: &String) -> Value {
        match state.char_indices().nth_back(MOST_SHOWN) {
            Some((start, _)) => format!("...{}", &state[start..]).into(),
            None => state.as_str().into(),
        }
    }

    fn heap_bytes(&self, state: &String) -> usize {
        state.len()
    }
}
