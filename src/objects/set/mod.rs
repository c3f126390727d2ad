//! `set`.

mod bits;
mod depth_first;
mod facts;
mod machine;
mod model;
mod proof;
mod read_order;
mod starts;

use std::sync::Arc;

use model::Set;
pub(crate) use read_order::read_order;

use super::object::{Object, Settings};
use super::signs::{adds_integers, all_seen, has, has_read};
use crate::history::History;
use crate::model::{AnyModel, erase_with};
use crate::search::Need;

pub(crate) const MODEL: Need = Need::Model("a set", |model| model.definition().is::<Set>());

pub(super) static SET: Object = Object {
    starts: starts::starts,
    knossos_record: Some("Set"),
    fits,
    explainer: &proof::SetExplainer,
    ..Object::new("set", &["add", "remove", "read"], build)
};

/// With no read, integers are taken for a counter's.
fn fits(history: &History) -> bool {
    (has(history, "remove") || has(history, "add") && (has_read(history) || !adds_integers(history)))
        && all_seen(history, |seen| seen.elements().is_some())
}

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    Ok(erase_with(Set { initial: settings.initial_items()? }, machine::compile))
}
