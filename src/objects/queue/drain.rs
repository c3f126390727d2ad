//! A drain is a dequeue for each of its elements, and then one that finds the queue empty, each at its own moment.
//!
//! ```text
//! :drain [1 2]    dequeue 1, dequeue 2, dequeue nil      stages 0, 1, 2
//! :drain #{1 2}   the same, the first two in any order   stages 0, 0, 1
//! ```
//!
//! A drain with no result is a *leak*: once it has begun, elements may go at any time.

use crate::edn::Value;
use crate::error::Error;
use crate::history::{History, Op};
use crate::objects::shown;
use crate::objects::signs::has;

pub(super) fn restate(history: &mut History) -> Result<(), Error> {
    if !has(history, "drain") {
        return Ok(());
    }
    let has_result = |op: Op<'_>| op.verb() == "drain" && op.completed_ok() && !op.value().is_nil();
    let is_malformed = |op: Op<'_>| op.value().elements().is_none_or(|elements| elements.contains(&Value::NIL));
    if let Some(op) = history.ops().find(|&op| has_result(op) && is_malformed(op)) {
        return Err(
            history.error_at(op.last_event(), shown::wrong_value(op, "a collection of what it removed, with no nil"))
        );
    }
    history.split_into_steps("drain", |op| {
        let elements = op.value().elements().filter(|_| has_result(op))?;
        let is_ordered = op.value().as_slice().is_some();
        let dequeues = (0..).zip(elements).map(|(at, element)| (if is_ordered { at } else { 0 }, element.clone()));
        Some(dequeues.chain([(elements.len() as u32, Value::NIL)]).collect())
    });
    history.restate_verb("drain", "dequeue");
    Ok(())
}

pub(super) fn is_leak(op: Op<'_>) -> bool {
    !op.is_required() && op.stated_verb() == "drain"
}

pub(super) fn is_step(op: Op<'_>) -> bool {
    op.is_required() && op.stated_verb() == "drain"
}
