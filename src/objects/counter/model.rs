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
    /// Adds 1, and so reaches this count.
    RiseTo(i128),
    /// `None` for a value that is no integer, which equals no sum.
    Read(Option<i128>),
    ReadAnything,
}

impl Action {
    /// What it adds, if it is a write.
    pub fn amount(self) -> Option<i64> {
        match self {
            Self::Add(amount) => Some(amount),
            Self::RiseTo(_) => Some(1),
            Self::Read(_) | Self::ReadAnything => None,
        }
    }

    /// The sum just before it, if it tells.
    pub fn sum_before(self) -> Option<i128> {
        match self {
            Self::Read(seen) => seen,
            Self::RiseTo(count) => Some(count.saturating_sub(1)),
            Self::Add(_) | Self::ReadAnything => None,
        }
    }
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
            "inc" if !op.is_required() || op.value().is_nil() => Ok(Action::Add(1)),
            "inc" => {
                op.value().as_i128().map(Action::RiseTo).ok_or_else(|| shown::wrong_value(op, "the new count, or nil"))
            }
            "read" if !op.is_required() || op.value().is_nil() && !self.strict_nil => Ok(Action::ReadAnything),
            "read" => Ok(Action::Read(op.value().as_i128())),
            _ => Err(shown::wrong_function(op)),
        }
    }

    fn is_read(&self, action: &Action) -> bool {
        !matches!(action, Action::Add(_) | Action::RiseTo(_))
    }

    fn step(&self, sum: &mut i128, action: &Action) -> bool {
        match *action {
            Action::Add(amount) => *sum += i128::from(amount),
            Action::RiseTo(count) if count != *sum + 1 => return false,
            Action::RiseTo(count) => *sum = count,
            Action::Read(seen) => return seen == Some(*sum),
            Action::ReadAnything => {}
        }
        true
    }

    fn show(&self, sum: &i128) -> Value {
        shown::integer(*sum)
    }
}
