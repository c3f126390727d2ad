//! What a history shows of its object, for telling apart those that share their verbs.

use crate::edn::Value;
use crate::history::{Completion, FieldPath, History};

pub(super) fn has(history: &History, wanted: &str) -> bool {
    history.verbs().any(|verb| verb == wanted)
}

/// Whether every value but nil that a read returned passes the test.
pub(super) fn all_seen(history: &History, test: impl Fn(&Value) -> bool) -> bool {
    history
        .ops()
        .filter(|op| op.is_required() && op.verb() == "read" && !op.value().is_nil())
        .all(|op| test(op.value()))
}

pub(super) fn is_collection(value: &Value) -> bool {
    value.elements().is_some() || value.entries().is_some()
}

/// A read of nil shows a register's initial state, which kv does not have.
pub(super) fn is_keyed_strings(history: &History) -> bool {
    history.field(&FieldPath::key()).is_some()
        && history.ops().all(|op| {
            op.value().as_str().is_some() || op.verb() == "delete" || op.verb() == "read" && !op.is_required()
        })
}

/// Whether a read returned at all, be it only nil.
pub(super) fn has_read(history: &History) -> bool {
    history.ops().any(|op| op.is_required() && op.verb() == "read")
}

/// Whether every add that may have happened is of an integer.
pub(super) fn adds_integers(history: &History) -> bool {
    let mut adds = history.ops().filter(|op| op.verb() == "add" && op.operation().completion != Completion::Fail);
    adds.all(|add| add.value().as_i64().is_some())
}

/// Whether a lock's values have a client or a fence, which a plain mutex would not check.
pub(super) fn names_lock_owners(history: &History) -> bool {
    history.ops().any(|op| op.value().get("client").or(op.value().get("fence")).is_some_and(|part| !part.is_nil()))
}
