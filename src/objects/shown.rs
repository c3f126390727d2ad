//! Wording that the built-in models share.

use crate::edn::Value;
use crate::history::Op;

/// A report shows a state after every step, so a long one is cut to this many items.
const MOST_ITEMS: usize = 16;

/// The items, with a last one such as `...40-more` for those left out.
pub(super) fn first_few<'v>(items: impl Iterator<Item = &'v Value>, count: usize) -> impl Iterator<Item = Value> {
    let rest = count.checked_sub(MOST_ITEMS).filter(|&rest| rest > 0);
    items.take(MOST_ITEMS).cloned().chain(rest.map(|rest| Value::symbol(&format!("...{rest}-more"))))
}

/// The items, with a first one such as `...40-earlier` for those left out.
pub(super) fn last_few(items: &[Value]) -> impl Iterator<Item = Value> {
    let skipped = items.len().saturating_sub(MOST_ITEMS);
    let earlier = (skipped > 0).then(|| Value::symbol(&format!("...{skipped}-earlier")));
    earlier.into_iter().chain(items[skipped..].iter().cloned())
}

pub(super) fn integer(number: i128) -> Value {
    i64::try_from(number).map_or_else(|_| number.to_string().parse().unwrap_or_default(), Value::from)
}

#[cold]
pub(super) fn wrong_value(op: Op<'_>, expected: &str) -> String {
    format!("the value of a :{} must be {expected}, not {}", op.f(), op.value().brief())
}

#[cold]
pub(super) fn wrong_function(op: Op<'_>) -> String {
    match op.f() {
        "" => "the operation has no :f".to_owned(),
        name => format!("it has no operation {}", Value::keyword(name)),
    }
}
