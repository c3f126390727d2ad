//! `kv`.

mod machine;
mod model;
mod proof;
mod spelling;
mod starts;

use std::sync::Arc;

use model::Kv;

use super::object::{Object, Settings};
use super::signs::{all_seen, has, is_keyed_strings};
use crate::history::History;
use crate::model::{AnyModel, erase_with};

pub(super) static KV: Object = Object {
    starts: starts::starts,
    fits: |history| is_keyed_strings(history) || has(history, "append") && writes_strings(history),
    restate: |history| {
        history.restate_as_write("delete", &"".into());
        Ok(())
    },
    has_key_field: true,
    techniques: super::register::TECHNIQUES,
    explainer: &proof::KvExplainer,
    ..Object::new("kv", &["read", "write", "append", "delete"], build)
};

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    let initial = settings.initial_as("a string", |value| value.as_str().map(str::to_owned))?;
    Ok(erase_with(Kv { initial }, machine::compile))
}

fn writes_strings(history: &History) -> bool {
    history.ops().all(|op| matches!(op.verb(), "read" | "delete") || op.value().as_str().is_some())
        && all_seen(history, |seen| seen.as_str().is_some())
}
