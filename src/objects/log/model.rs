//! Entries are appended, and read by index.

use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;
use crate::objects::shown;

pub(super) struct Log {
    pub initial: Vec<Value>,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Action {
    Append(Value),
    /// Nil past the end.
    Read(usize, Value),
    ReadAnything,
}

impl Model for Log {
    type State = Vec<Value>;
    type Action = Action;

    fn initial(&self) -> Vec<Value> {
        self.initial.clone()
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        let read = || match op.value().as_slice()? {
            [index, entry] => Some(Action::Read(usize::try_from(index.as_i64()?).ok()?, entry.clone())),
            _ => None,
        };
        match op.verb() {
            "append" => Ok(Action::Append(op.value().clone())),
            "read" if !op.is_required() => Ok(Action::ReadAnything),
            "read" => read().ok_or_else(|| shown::wrong_value(op, "[index entry], with an index from 0")),
            _ => Err(shown::wrong_function(op)),
        }
    }

    fn is_read(&self, action: &Action) -> bool {
        !matches!(action, Action::Append(_))
    }

    fn step(&self, log: &mut Vec<Value>, action: &Action) -> bool {
        match action {
            Action::Append(entry) => log.push(entry.clone()),
            Action::Read(index, seen) => return log.get(*index).map_or(seen.is_nil(), |entry| entry == seen),
            Action::ReadAnything => {}
        }
        true
    }

    fn show(&self, log: &Vec<Value>) -> Value {
        Value::vector(shown::last_few(log))
    }

    fn heap_bytes(&self, log: &Vec<Value>) -> usize {
        size_of_val(log.as_slice())
    }
}
