//! `fifo-queue` and `unordered-queue`.

mod drain;
mod laws;
mod machine;
mod model;
mod monitor;
mod numbered;
mod proof;

use std::sync::Arc;

use drain::restate;
use model::Queue;

use super::object::{Object, Settings};
use crate::model::{AnyModel, erase_with};

const VERBS: &[&str] = &["enqueue", "dequeue", "drain"];

pub(super) static FIFO_QUEUE: Object = Object {
    knossos_record: Some("FIFOQueue"),
    restate,
    techniques: &[&monitor::UNIQUE_QUEUE],
    explainer: &proof::QueueExplainer { is_fifo: true },
    ..Object::new("fifo-queue", VERBS, |settings| build(settings, true))
};

pub(super) static UNORDERED_QUEUE: Object = Object {
    knossos_record: Some("UnorderedQueue"),
    restate,
    techniques: &[&monitor::UNIQUE_QUEUE],
    explainer: &proof::QueueExplainer { is_fifo: false },
    ..Object::new("unordered-queue", VERBS, |settings| build(settings, false))
};

fn build(settings: Settings<'_>, is_fifo: bool) -> Result<Arc<dyn AnyModel>, String> {
    Ok(erase_with(Queue { is_fifo, initial: settings.initial_items()? }, machine::compile))
}
