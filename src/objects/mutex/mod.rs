//! `mutex`.

mod facts;
mod model;
mod proof;

use std::sync::Arc;

use model::{Mutex, compile};

use super::object::{Object, Settings};
use super::signs::names_lock_owners;
use super::starts::Starts;
use crate::model::{AnyModel, erase_with};

pub(super) static MUTEX: Object = Object {
    starts: |_| Starts { others: Some(vec![true.into()]), ..Starts::default() },
    knossos_record: Some("Mutex"),
    fits: |history| !names_lock_owners(history),
    explainer: &proof::MutexExplainer,
    ..Object::new("mutex", &["acquire", "release"], build)
};

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    let is_held = settings.initial_as("true (held) or false (free)", |value| match value.as_keyword() {
        Some("held" | "locked") => Some(true),
        Some("free") => Some(false),
        _ => value.as_bool(),
    })?;
    Ok(erase_with(Mutex { is_held }, compile))
}
