//! `fifo-queue` and `unordered-queue`.

mod beam;
mod call;
mod drain;
mod laws;
mod machine;
mod model;
mod monitor;
mod numbered;
mod proof;
mod repeated;
mod sessions;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use drain::restate;
use model::Queue;

use super::object::{Object, Settings};
use crate::model::{AnyModel, erase_with};
use crate::search::Technique;

const VERBS: &[&str] = &["enqueue", "dequeue", "drain"];

static TECHNIQUES: &[&Technique] =
    &[&monitor::UNIQUE_QUEUE, &repeated::REPEATED_QUEUE, &sessions::FORCED_QUEUE, &sessions::SESSION_QUEUE];

pub(super) static FIFO_QUEUE: Object = Object {
    knossos_record: Some("FIFOQueue"),
    restate,
    techniques: TECHNIQUES,
    explainer: &proof::QueueExplainer { is_fifo: true },
    ..Object::new("fifo-queue", VERBS, |settings| build(settings, true))
};

pub(super) static UNORDERED_QUEUE: Object = Object {
    knossos_record: Some("UnorderedQueue"),
    restate,
    techniques: TECHNIQUES,
    explainer: &proof::QueueExplainer { is_fifo: false },
    ..Object::new("unordered-queue", VERBS, |settings| build(settings, false))
};

fn build(settings: Settings<'_>, is_fifo: bool) -> Result<Arc<dyn AnyModel>, String> {
    Ok(erase_with(Queue { is_fifo, initial: settings.initial_items()? }, machine::compile))
}
