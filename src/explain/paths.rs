//! Knossos's final paths: the places in the longest valid order where the culprit could go, and why it fits none.

use super::claim::Claim;
use super::explainer::Effect;
use super::failure::PathStep;
use super::narrator::is_cut;
use super::subject::{Subject, key};
use crate::edn::Value;
use crate::history::{Member, Op};
use crate::limits::Budget;
use crate::model::Run;

const MOST_PATHS: usize = 10;
const STATES_LISTED: usize = 4;
const ROOM_FOR_STATES: usize = 80;

#[derive(Default)]
pub(super) struct DeadEnds {
    pub paths: Vec<Vec<PathStep>>,
    /// The distinct states that refuse the culprit.
    states: Vec<Value>,
    /// Whether the order reaches those states without the culprit's help.
    are_reachable: bool,
    /// A user's model's own words on the first refusal.
    objection: Option<(Value, String)>,
}

impl DeadEnds {
    /// States in which a valid order of all that came before could have left the object for the culprit.
    pub fn alternatives(&self, subject: &Subject<'_>, culprit: Op<'_>) -> Option<Claim> {
        let shown: Vec<_> = self.states.iter().take(STATES_LISTED).map(Value::brief).collect();
        if !self.are_reachable || shown.iter().any(|state| is_cut(state)) {
            return None;
        }
        let room = ROOM_FOR_STATES / shown.iter().map(String::len).max()?.max(1);
        let wording = subject.explainer.wording();
        let claim = if wording.reads_return_the_state && subject.spec.is_read(culprit) {
            Claim::new("could-have-seen", "It could have seen {states:or}.")
        } else {
            Claim::new("can-reach", "The operations before it can, for example, leave {holding} {states:or}.")
                .with("holding", wording.holding?)
        };
        Some(claim.with("op", culprit).with("states", self.states[..room.clamp(1, shown.len())].to_vec()))
    }

    pub fn objection(&self, culprit: Op<'_>) -> Option<Claim> {
        let (state, words) = self.objection.as_ref()?;
        Some(objection(culprit, state, words))
    }
}

pub(super) fn objection(op: Op<'_>, state: &Value, words: &str) -> Claim {
    let claim = Claim::new("objection", "In the state {state}, the model says: {words}.").with("op", op);
    claim.with("state", state).with("words", words.trim_end_matches('.').to_owned())
}

pub(super) fn dead_ends<'a>(subject: &Subject<'a>, longest: &[Member], culprit: Op<'a>, budget: &Budget) -> DeadEnds {
    let mut order = subject.ops(longest);
    let with_culprit = order.len();
    order.retain(|op| op.id() != culprit.id());
    let is_harmless = subject.spec.is_read(culprit) && !subject.spec.model.reads_may_write();
    let are_reachable = !subject.has_custom_validity() && (order.len() == with_culprit || is_harmless);
    let mut ends = DeadEnds { are_reachable, ..DeadEnds::default() };

    let first = order.iter().rposition(|&op| subject.spec.before(op, culprit)).map_or(0, |at| at + 1);
    let last = order.iter().position(|&op| subject.spec.before(culprit, op)).unwrap_or(order.len());
    let blocker = order.get(last).copied().filter(|_| last < first);
    // Other keys bound where the culprit can go, but not what it finds there.
    let [first, last] = [first, last].map(|end| order[..end].iter().filter(|&&op| key(op) == key(culprit)).count());
    order.retain(|&op| key(op) == key(culprit));
    let Some(mut object) = replay(subject, &order[..first], budget) else { return ends };
    let step = |op: Op<'_>, model| (op.id(), model);
    let mut path: Vec<_> = order[..first].last().map(|&op| step(op, Ok(object.show()))).into_iter().collect();
    let mut finish = |path: &[_], op: Op<'_>, message: String| {
        let steps = path.iter().cloned().chain([step(op, Err(message))]);
        ends.paths.push(steps.map(|(op, model)| PathStep { op, model }).collect());
    };
    if let Some(blocker) = blocker {
        let reason = subject.spec.reason(culprit, blocker).unwrap_or_default();
        let index = subject.spec.history.index(blocker.last_event());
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
        let state = object.show();
        ends.objection =
            ends.objection.take().or_else(|| object.objection(culprit).map(|words| (state.clone(), words)));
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
    let is_fresh_start = |op: &Op<'_>| subject.explainer.effect(*op) == Effect::Resets;
    let start = order.iter().rposition(is_fresh_start).unwrap_or(0);
    let mut object = subject.spec.model.start();
    for ops in order[start..].chunks(4096) {
        budget.poll().ok()?;
        for &op in ops.iter().filter(|&&op| subject.spec.model.reads_may_write() || !subject.spec.is_read(op)) {
            object.step(op);
        }
    }
    Some(object)
}

fn refusal(object: &dyn Run, op: Op<'_>) -> String {
    let name = || op.label().unwrap_or_else(|| [op.f(), " ", &op.value().brief()].concat());
    let in_general = || ["can't ", &name(), " in the state ", &object.show().brief()].concat();
    object.objection(op).unwrap_or_else(in_general)
}
