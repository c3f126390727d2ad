//! `versioned-register`: a cas-register that counts its writes, as in Jepsen's etcd test.

mod by_version;
mod facts;
mod gaps;
mod machine;
mod model;
mod proof;
mod slots;
mod starts;

use std::sync::Arc;

pub(crate) use by_version::by_version;
use model::VersionedRegister;

use super::object::{Layout, Object, Settings};
use crate::history::{Completion, History, Op, Shape};
use crate::model::{AnyModel, erase_with};
use crate::search::Need;

const VERBS: &[&str] = &["read", "write", "cas", "delete"];

pub(crate) const MODEL: Need =
    Need::Model("a versioned register", |model| model.definition().is::<VersionedRegister>());

pub(super) static VERSIONED_REGISTER: Object = Object {
    recognise,
    explainer: &proof::VersionExplainer,
    starts: starts::starts,
    has_nil_read: |op| {
        op.verb() == "read" && op.value().as_slice().and_then(<[_]>::last).unwrap_or(op.value()).is_nil()
    },
    fits: |_| false,
    ..Object::new("versioned-register", VERBS, build)
};

fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    let initial = settings.initial_as("[version value]", |initial| match initial.as_slice()? {
        [version, value] => Some((version.as_i64()?, value.clone())),
        _ => None,
    })?;
    Ok(erase_with(VersionedRegister { initial, strict_nil: settings.strict_nil }, machine::compile))
}

/// Its sign is a pair whose first part is nil when invoked, and an integer only once the operation returns.
fn recognise(history: &History) -> Option<Layout> {
    let is_of = |layout: &Layout| {
        let mut ops =
            history.ops().filter(|op| op.operation().completion != Completion::Fail || VERBS.contains(&op.verb()));
        ops.clone().all(|op| is_versioned(op, *layout) || is_bare(op, *layout)) && ops.any(|op| !is_bare(op, *layout))
    };
    [Layout::Plain, Layout::Keyed].into_iter().find(is_of)
}

fn is_versioned(op: Op<'_>, layout: Layout) -> bool {
    let operation = op.operation();
    let (value, has_learned) = match (layout, op.value().as_slice()) {
        (Layout::Plain, _) => (op.value(), operation.changes_key),
        (Layout::Keyed, Some([_, value])) => (value, operation.changes_value),
        (Layout::Keyed, _) => return false,
    };
    let Some([version, argument]) = value.as_slice() else { return false };
    VERBS.contains(&op.verb())
        && (version.is_nil() || has_learned && version.as_i64().is_some())
        && (op.verb() != "cas" || Shape::of(argument) != Shape::Other)
}

/// Invoked with no value at all, as any register's may be.
fn is_bare(op: Op<'_>, layout: Layout) -> bool {
    let bare = if layout == Layout::Keyed { Shape::PairWithNil } else { Shape::Other };
    matches!(op.verb(), "read" | "delete") && op.operation().invoked_shape == bare
}
