//! Refutes most faulty histories of one counter that only rises, in real time.
//!
//! A read sees no less than the adds, or any read, that returned before it began, and no more than the adds that began
//! before it returned. An inc is an add and a read at once.

use super::model::{Action, Counter};
use crate::error::Cause;
use crate::history::Op;
use crate::model::Model;
use crate::search::engine::by_return;
use crate::search::{Progress, Question, Standing, Technique, Turn};

pub(super) static BOUNDS: Technique = Technique::before_the_graph("counter-bounds", refute);

fn refute(question: &Question<'_>, _: &mut Turn) -> Result<Progress, Cause> {
    let spec = question.spec;
    let Some(counter) = question.model::<Counter>() else { return Ok(Progress::GaveUp) };
    if !question.is_as_posed() || !spec.in_real_time() || !spec.is_fresh() || !question.has_one_key() {
        return Ok(Progress::GaveUp);
    }
    let ops: Vec<Op<'_>> = question.members.iter().map(|&member| spec.op(member)).collect();
    let rising = |&op: &Op<'_>| counter.action(op).ok().filter(|action| !matches!(action, Action::Add(..0)));
    let Some(actions) = ops.iter().map(rising).collect::<Option<Vec<_>>>() else { return Ok(Progress::GaveUp) };
    let refuted = first_out_of_bounds(&ops, &actions, counter.initial());
    Ok(refuted.map_or(Progress::GaveUp, |at| Progress::Invalid(Standing::failing_by(ops[at].id()))))
}

fn first_out_of_bounds(ops: &[Op<'_>], actions: &[Action], initial: i128) -> Option<usize> {
    let (mut begun, mut returned, mut highest_seen) = (initial, initial, initial);
    let mut floors = Vec::with_capacity(ops.len());
    for (at, op) in by_return(ops.iter().map(|op| op.returned())) {
        let op = op as usize;
        for (_, action) in ops.iter().zip(actions).skip(floors.len()).take_while(|(op, _)| op.invoked() < at) {
            floors.push(returned.max(highest_seen));
            begun += i128::from(action.amount().unwrap_or(0));
        }
        match actions[op] {
            Action::Add(amount) => returned += i128::from(amount),
            Action::Read(Some(seen)) if (floors[op]..=begun).contains(&seen) => highest_seen = highest_seen.max(seen),
            Action::RiseTo(count) if (floors[op] + 1..=begun).contains(&count) => {
                (returned, highest_seen) = (returned + 1, highest_seen.max(count));
            }
            Action::Read(_) | Action::RiseTo(_) => return Some(op),
            Action::ReadAnything => {}
        }
    }
    None
}
