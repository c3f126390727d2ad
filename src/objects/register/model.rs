//! One value, read, written and perhaps compared-and-set.

use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;
use crate::objects::shown;

pub(super) struct Register {
    pub initial: Value,
    pub has_cas: bool,
    pub strict_nil: bool,
}

/// A read only needs, a write only gives, and a cas does both.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Action<V> {
    pub needs: Option<V>,
    pub gives: Option<V>,
}

impl Register {
    #[inline(always)]
    pub fn parse<'h>(&self, op: Op<'h>) -> Result<Action<&'h Value>, String> {
        let value = op.value();
        let (needs, gives) = match op.verb() {
            "read" => ((op.is_required() && (self.strict_nil || !value.is_nil())).then_some(value), None),
            "write" => (None, Some(value)),
            "cas" if self.has_cas => match value.as_slice() {
                Some([old, new]) => (Some(old), Some(new)),
                _ => return Err(shown::wrong_value(op, "[old new]")),
            },
            _ => return Err(shown::wrong_function(op)),
        };
        Ok(Action { needs, gives })
    }
}

impl Model for Register {
    type State = Value;
    type Action = Action<Value>;

    fn initial(&self) -> Value {
        self.initial.clone()
    }

    #[inline(always)]
    fn action(&self, op: Op<'_>) -> Result<Self::Action, String> {
        self.parse(op).map(|action| Action { needs: action.needs.cloned(), gives: action.gives.cloned() })
    }

    fn is_read(&self, action: &Self::Action) -> bool {
        action.gives.is_none()
    }

    #[inline(always)]
    fn step(&self, state: &mut Value, action: &Self::Action) -> bool {
        let is_allowed = action.needs.as_ref().is_none_or(|needed| needed == state);
        if let Some(given) = action.gives.as_ref().filter(|_| is_allowed) {
            state.clone_from(given);
        }
        is_allowed
    }

    fn show(&self, state: &Value) -> Value {
        state.clone()
    }
}
