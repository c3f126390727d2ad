//! `kv`.

mod facts;
mod machine;
mod model;
mod proof;
mod spelling;
mod starts;

use std::sync::Arc;

use model::Kv;

use super::object::{Object, Settings};
use super::signs::{all_seen, has, is_keyed_strings};
use crate::history::{FieldPath, History};
use crate::model::{AnyModel, erase_with};

pub(super) static KV: Object = Object {
    starts: starts::starts,
    fits: |history| is_keyed_strings(history) || has(history, "append") && writes_strings(history),
    restate: |history| {
        history.warnings.extend(doubts(history));
        history.restate_as_write("delete", &"".into());
        Ok(())
    },
    has_key_field: true,
    explainer: &proof::KvExplainer,
    ..Object::new("kv", &["read", "write", "append", "delete"], build)
};

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    let initial = settings.initial_as("a string, in its own quotes", |value| value.as_str().map(str::to_owned))?;
    Ok(erase_with(Kv { initial }, machine::compile))
}

/// Ways of recording that give a verdict about something else than the store.
fn doubts(history: &History) -> Vec<String> {
    let nil_read = history.ops().find(|op| op.value().is_nil() && op.is_required() && op.verb() == "read");
    let nil_read = nil_read.map(|op| {
        let place = history.place(op.last_event());
        format!("The read at {place} returned nil, which a kv never holds. Record a missing key as \"\".")
    });
    let keys = history.field(&FieldPath::key()).unwrap_or_default();
    let keyless = history.ops().zip(keys).find(|(_, key)| key.is_nil()).map(|(op, _)| {
        let place = history.place(op.invoked());
        format!(
            "The operation at {place} has no :key, though others have. All such were taken to share a key of their own."
        )
    });
    nil_read.into_iter().chain(keyless).collect()
}

fn writes_strings(history: &History) -> bool {
    history.ops().all(|op| matches!(op.verb(), "read" | "delete") || op.value().as_str().is_some())
        && all_seen(history, |seen| seen.as_str().is_some())
}
