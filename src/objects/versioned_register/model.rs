//! The versioned register's definition. Each value is `[version value]`, and every write adds 1 to the version.

use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;
use crate::objects::shown;

pub(super) struct VersionedRegister {
    pub initial: (i64, Value),
    pub strict_nil: bool,
}

/// A read only needs a value, a write only gives one, and a cas does both.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Action<V> {
    /// The version once it has happened; `None` matches any.
    pub version: Option<i64>,
    pub needs: Option<V>,
    pub gives: Option<V>,
}

impl VersionedRegister {
    pub fn parse<'h>(&self, op: Op<'h>) -> Result<Action<&'h Value>, String> {
        static NIL: Value = Value::NIL;
        let malformed =
            || shown::wrong_value(op, if op.verb() == "cas" { "[version [old new]]" } else { "[version value]" });
        let (version, value) = match (op.verb(), op.value().as_slice()) {
            ("read", _) if !op.is_required() => (&NIL, &NIL),
            ("read" | "delete", None) if op.value().is_nil() => (&NIL, &NIL),
            ("read" | "delete" | "write" | "cas", Some([version, value])) => (version, value),
            ("read" | "delete" | "write" | "cas", _) => return Err(malformed()),
            _ => return Err(shown::wrong_function(op)),
        };
        let (needs, gives) = match (op.verb(), value.as_slice()) {
            ("read", _) => (Some(value).filter(|_| op.is_required() && (self.strict_nil || !value.is_nil())), None),
            ("write", _) => (None, Some(value)),
            ("delete", _) => (None, Some(&NIL)),
            (_, Some([old, new])) => (Some(old), Some(new)),
            _ => return Err(malformed()),
        };
        // The version is a result, so only a required operation has one.
        if version.is_nil() || !op.is_required() {
            return Ok(Action { version: None, needs, gives });
        }
        let version =
            version.as_i64().ok_or_else(|| format!("a version must be a 64-bit integer, not {}", version.brief()))?;
        Ok(Action { version: Some(version), needs, gives })
    }
}

impl Model for VersionedRegister {
    type State = (i128, Value);
    type Action = Action<Value>;

    fn initial(&self) -> Self::State {
        (self.initial.0.into(), self.initial.1.clone())
    }

    fn action(&self, op: Op<'_>) -> Result<Self::Action, String> {
        let Action { version, needs, gives } = self.parse(op)?;
        Ok(Action { version, needs: needs.cloned(), gives: gives.cloned() })
    }

    fn is_read(&self, action: &Self::Action) -> bool {
        action.gives.is_none()
    }

    fn step(&self, (version, value): &mut Self::State, action: &Self::Action) -> bool {
        let next = *version + i128::from(action.gives.is_some());
        let is_allowed = action.version.is_none_or(|own| next == own.into())
            && action.needs.as_ref().is_none_or(|needed| needed == value);
        if is_allowed && let Some(given) = &action.gives {
            (*version, *value) = (next, given.clone());
        }
        is_allowed
    }

    fn show(&self, (version, value): &Self::State) -> Value {
        Value::pair(shown::integer(*version), value.clone())
    }
}
