//! `counter`.

mod bounds;
mod machine;
mod model;

use std::sync::Arc;

use model::Counter;

use super::object::{Object, Settings};
use super::signs::{all_seen, has, is_collection};
use crate::edn::Value;
use crate::model::{AnyModel, erase_with};

pub(super) static COUNTER: Object = Object {
    fits: |history| has(history, "add") && all_seen(history, |seen| !is_collection(seen)),
    techniques: &[&bounds::BOUNDS],
    ..Object::new("counter", &["add", "read"], build)
};

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    let initial = settings.initial_as("a 64-bit integer", Value::as_i64)?;
    Ok(erase_with(Counter { initial, strict_nil: settings.strict_nil }, machine::compile))
}
