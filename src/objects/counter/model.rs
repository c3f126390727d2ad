//! A sum of integers.

use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;
use crate::objects::shown;

#[derive(Clone, Copy)]
pub(super) struct Counter {
    pub initial: i64,
    pub strict_nil: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Action {
    Add(i64),
    /// `None` for a value that is no integer, which equals no sum.
    Read(Option<i128>),
    ReadAnything,
}

impl Model for Counter {
    type State = i128;
    type Action = Action;

    fn initial(&self) -> i128 {
        self.initial.into()
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        match op.verb() {
            "add" => op.value().as_i64().map(Action::Add).ok_or_else(|| shown::wrong_value(op, "a 64-bit integer")),
            "read" if !op.is_required() || op.value().is_nil() && !self.strict_nil => Ok(Action::ReadAnything),
            "read" => Ok(Action::Read(op.value().as_i128())),
            _ => Err(shown::wrong_function(op)),
        }
    }

    fn is_read(&self, action: &Action) -> bool {
        !matches!(action, Action::Add(_))
    }

    fn step(&self, sum: &mut i128, action: &Action) -> bool {
        match *action {
            Action::Add(amount) => *sum += i128::from(amount),
            Action::Read(seen) => return seen == Some(*sum),
            Action::ReadAnything => {}
        }
        true
    }

    fn show(&self, sum: &i128) -> Value {
        sum.to_string().parse().unwrap_or_default()
    }
}
