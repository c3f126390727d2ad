//! `log`.

mod facts;
mod machine;
mod model;
mod proof;

use std::sync::Arc;

use model::Log;

use super::object::{Object, Settings};
use super::signs::{all_seen, has, is_keyed_strings};
use crate::history::Reads;
use crate::model::{AnyModel, erase_with};

pub(super) static LOG: Object = Object {
    fits: |history| {
        has(history, "append") && !is_keyed_strings(history) && all_seen(history, |seen| seen.as_str().is_none())
    },
    reads: Reads::Index,
    explainer: &proof::LogExplainer,
    ..Object::new("log", &["append", "read"], build)
};

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    Ok(erase_with(Log { initial: settings.initial_items()? }, machine::compile))
}
