//! `counter`.

mod facts;
mod machine;
mod model;
mod offsets;
mod proof;
mod starts;
mod tiling;

use std::sync::Arc;

use model::Counter;
pub(crate) use offsets::offsets;
pub(crate) use tiling::tiling;

use super::object::{Object, Settings};
use super::signs::{adds_integers, all_seen, has, is_collection};
use crate::edn::Value;
use crate::history::{History, Op};
use crate::model::{AnyModel, erase_with};
use crate::search::Need;

pub(crate) const MODEL: Need = Need::Model("a counter", |model| model.definition().is::<Counter>());

pub(super) static COUNTER: Object = Object {
    starts: starts::starts,
    has_nil_read: |op| op.value().is_nil() && op.verb() == "read",
    fits,
    always_writes: |_| true,
    explainer: &proof::CounterExplainer,
    ..Object::new("counter", &["add", "inc", "read"], build)
};

/// With no read, a counter and a set have the same verdict, so integers are taken for a counter's.
fn fits(history: &History) -> bool {
    // An inc that returns the number it was invoked with has an amount there, and not the new count.
    let has_amount =
        |op: Op<'_>| op.verb() == "inc" && op.completed_ok() && !op.value().is_nil() && !op.operation().changes_value;
    (has(history, "add") || has(history, "inc"))
        && all_seen(history, |seen| !is_collection(seen))
        && (adds_integers(history) || !all_seen(history, |_| false))
        && !history.ops().any(has_amount)
}

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    let initial = settings.initial_as("a 64-bit integer", Value::as_i64)?;
    Ok(erase_with(Counter { initial, strict_nil: settings.strict_nil }, machine::compile))
}
