//! `set`.

mod machine;
mod model;

use std::sync::Arc;

use model::Set;

use super::object::{Object, Settings};
use super::signs::{all_seen, has};
use crate::model::{AnyModel, erase_with};

pub(super) static SET: Object = Object {
    fits: |history| has(history, "add") && all_seen(history, |seen| seen.elements().is_some()),
    ..Object::new("set", &["add", "read"], build)
};

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    Ok(erase_with(Set { initial: settings.initial_items()? }, machine::compile))
}
