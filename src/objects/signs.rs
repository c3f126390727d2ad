//! What a history shows of its object, for telling apart those that share their verbs.

use crate::edn::Value;
use crate::history::{FieldPath, History, verb};

pub(super) fn has(history: &History, wanted: &str) -> bool {
    history.functions.iter().any(|f| verb(f) == wanted)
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
        && history.ops().all(|op| op.value().as_str().is_some() || op.verb() == "read" && !op.is_required())
}
