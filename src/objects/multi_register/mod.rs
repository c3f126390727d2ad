//! `multi-register`.

mod facts;
mod machine;
mod model;
mod proof;
mod starts;
mod steps;

use std::sync::Arc;

use model::{MultiRegister, Registers};

use super::object::{Layout, Object, Settings};
use super::signs::has;
use crate::edn::Value;
use crate::history::{Completion, History, Op, verb};
use crate::model::{AnyModel, erase_with};

const VERBS: &[&str] = &["txn", "read", "write"];

pub(super) static MULTI_REGISTER: Object = Object {
    starts: starts::starts,
    has_nil_read: |op| steps::steps(op).any(|step| step.is_read && step.value.is_nil()),
    knossos_record: Some("MultiRegister"),
    recognise,
    fits: |history| has(history, "txn"),
    restate: |history| {
        VERBS.iter().for_each(|verb| history.restate_verb(verb, "txn"));
        history.divide_into_parts(steps::registers);
        Ok(())
    },
    always_writes,
    explainer: &proof::MultiRegisterExplainer,
    ..Object::new("multi-register", VERBS, build)
};

/// Transactions under the names `:read` and `:write`, as in YugabyteDB's multi-key test.
fn recognise(history: &History) -> Option<Layout> {
    let is_step =
        |step: &Value| matches!(step.as_slice(), Some([f, _, _]) if matches!(verb(f), "r" | "w" | "read" | "write"));
    let is_transaction =
        |value: &Value| value.as_slice().is_some_and(|steps| !steps.is_empty() && steps.iter().all(is_step));
    let is_of = |layout: &Layout| {
        history.ops().all(|op| match (layout, op.value().as_slice()) {
            _ if !VERBS.contains(&op.verb()) => op.operation().completion == Completion::Fail,
            (Layout::Plain, _) => is_transaction(op.value()),
            (Layout::Keyed, Some([_, value])) => is_transaction(value),
            (Layout::Keyed, _) => false,
        })
    };
    [Layout::Plain, Layout::Keyed].into_iter().filter(|_| has(history, "read") || has(history, "write")).find(is_of)
}

fn always_writes(op: Op<'_>) -> bool {
    let stores = |step: &Value| matches!(step.as_slice(), Some([f, _, value]) if matches!(verb(f), "w" | "write") && !value.is_nil());
    op.value().as_slice().is_some_and(|steps| steps.iter().any(stores))
}

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    let entries = settings.initial_as("a map", |value| value.entries().map(<[_]>::to_vec))?;
    let initial = Registers(entries.into_iter().filter(|(_, value)| !value.is_nil()).collect());
    Ok(erase_with(MultiRegister { initial, strict_nil: settings.strict_nil }, machine::compile))
}
