//! Knossos's final paths: the places in the longest valid order where the culprit could go, and why it fits none.

use super::{Subject, key};
use crate::edn::Value;
use crate::history::{Member, Op};
use crate::limits::Budget;
use crate::model::Run;
use crate::outcome::PathStep;

const MOST_PATHS: usize = 10;

#[derive(Default)]
pub(super) struct DeadEnds {
    pub paths: Vec<Vec<PathStep>>,
    /// The distinct states that refuse the culprit.
    pub states: Vec<Value>,
    /// Whether the order reaches those states without the culprit's help.
    pub are_reachable: bool,
    /// A user's model's own words on the first refusal.
    pub objection: Option<String>,
}

pub(super) fn dead_ends<'a>(subject: &Subject<'a>, longest: &[Member], culprit: Op<'a>, budget: &Budget) -> DeadEnds {
    let mut order = subject.ops(longest);
    order.retain(|&op| key(op) == key(culprit));
    let with_culprit = order.len();
    order.retain(|op| op.id() != culprit.id());
    let are_reachable =
        !subject.has_custom_validity() && (order.len() == with_culprit || subject.spec.is_read(culprit));
    let mut ends = DeadEnds { are_reachable, ..DeadEnds::default() };

    let first = order.iter().rposition(|&op| subject.spec.before(op, culprit)).map_or(0, |at| at + 1);
    let last = order.iter().position(|&op| subject.spec.before(culprit, op)).unwrap_or(order.len());
    let Some(mut object) = replay(subject, &order[..first], budget) else { return ends };
    let step = |op: Op<'_>, model| (op.id(), model);
    let mut path: Vec<_> = order[..first].last().map(|&op| step(op, Ok(object.show()))).into_iter().collect();
    let mut finish = |path: &[_], op: Op<'_>, message: String| {
        let steps = path.iter().cloned().chain([step(op, Err(message))]);
        ends.paths.push(steps.map(|(op, model)| PathStep { op, model }).collect());
    };
    if last < first {
        let reason = subject.spec.reason(culprit, order[last]).unwrap_or_default();
        let index = subject.spec.history.index(order[last].last_event());
        finish(&path, culprit, format!("must precede the operation at index {index}: {reason}"));
        return ends;
    }

    let mut writes = (first..last).filter(|&at| !subject.spec.is_read(order[at]));
    let mut placed = first;
    for _ in 0..MOST_PATHS {
        if object.step(culprit) {
            // The culprit fits here, so its fault is what it does to an operation further on.
            path.push(step(culprit, Ok(object.show())));
            for &op in order[placed..].iter().take(MOST_PATHS * MOST_PATHS) {
                if !object.step(op) {
                    finish(&path, op, refusal(&*object, op));
                    break;
                }
                path.push(step(op, Ok(object.show())));
            }
            break;
        }
        finish(&path, culprit, refusal(&*object, culprit));
        ends.objection = ends.objection.take().or_else(|| object.objection(culprit));
        let state = object.show();
        if !ends.states.contains(&state) {
            ends.states.push(state);
        }
        let Some(at) = writes.next() else { break };
        object.step(order[at]);
        path.push(step(order[at], Ok(object.show())));
        placed = at + 1;
    }
    ends
}

fn replay<'a>(subject: &Subject<'a>, order: &[Op<'a>], budget: &Budget) -> Option<Box<dyn Run + 'a>> {
    let is_fresh_start = |op: &Op<'_>| subject.model_name != "custom" && op.verb() == "write";
    let start = order.iter().rposition(is_fresh_start).unwrap_or(0);
    let mut object = subject.spec.model.start();
    for ops in order[start..].chunks(4096) {
        budget.poll().ok()?;
        for &op in ops.iter().filter(|&&op| subject.model_name == "custom" || !subject.spec.is_read(op)) {
            object.step(op);
        }
    }
    Some(object)
}

fn refusal(object: &dyn Run, op: Op<'_>) -> String {
    let in_general = || format!("can't {} {} in the state {}", op.f(), op.value().brief(), object.show().brief());
    object.objection(op).unwrap_or_else(in_general)
}
