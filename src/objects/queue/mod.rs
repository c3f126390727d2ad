//! `fifo-queue` and `unordered-queue`.

mod call;
mod drain;
mod facts;
mod forced;
mod machine;
mod model;
mod numbered;
mod proof;
mod repeated;
#[cfg(test)]
mod tests;
mod unique;

use std::sync::Arc;

use drain::restate;
pub(crate) use forced::forced_queue;
use model::Queue;
pub(crate) use repeated::repeated_queue;
pub(crate) use unique::unique_queue;

use super::object::{Object, Settings};
use crate::model::{AnyModel, erase_with};
use crate::search::Need;

const VERBS: &[&str] = &["enqueue", "dequeue", "drain"];

pub(crate) const MODEL: Need = Need::Model("a queue", |model| model.definition().is::<Queue>());

pub(super) static FIFO_QUEUE: Object = Object {
    knossos_record: Some("FIFOQueue"),
    restate,
    explainer: &proof::QueueExplainer,
    ..Object::new("fifo-queue", VERBS, |settings| build(settings, true))
};

pub(super) static UNORDERED_QUEUE: Object = Object {
    knossos_record: Some("UnorderedQueue"),
    restate,
    explainer: &proof::QueueExplainer,
    ..Object::new("unordered-queue", VERBS, |settings| build(settings, false))
};

fn build(settings: Settings<'_>, is_fifo: bool) -> Result<Arc<dyn AnyModel>, String> {
    Ok(erase_with(Queue { is_fifo, initial: settings.initial_items()? }, machine::compile))
}
