//! A counter's start is what any one operation saw, less the additions that came before it.

use std::collections::BTreeSet;

use crate::edn::Value;
use crate::history::Op;
use crate::objects::starts::{MOST_STARTS, Opening, Starts};

pub(super) fn starts(opening: Opening<'_>) -> Starts {
    let spec = opening.spec;
    let seen = opening.ops().filter_map(|op| Some((op, sum_before(op)?)));
    let Some((witness, sum)) = seen.min_by_key(|(op, _)| op.returned()) else {
        return Starts { others: Some(Vec::new()), ..Starts::default() };
    };
    let (mut base, mut undecided) = (sum, Vec::new());
    for op in opening.ops().filter(|&op| op.id() != witness.id() && !spec.is_read(op) && !spec.before(witness, op)) {
        let amount = amount(op);
        if op.is_required() && spec.is_fresh() && spec.before(op, witness) {
            base = base.saturating_sub(amount);
        } else {
            undecided.push(amount);
        }
    }
    let as_start = |start: i128| i64::try_from(start).ok().map(Value::from);
    // A counter that seems to start below 0 has more likely lost an addition.
    let likely = as_start(base).filter(|_| base > 0).into_iter().collect();
    // An addition that was applied twice, or a subtraction that was lost, would look like a start too.
    let explicable =
        opening.writes_begun(witness).fold(0, |sum: i128, op| sum.saturating_add(amount(op).saturating_abs()));
    let advisable = as_start(base).filter(|_| base > explicable).into_iter().collect();
    let mut starts = BTreeSet::from([base]);
    for amount in undecided {
        starts.extend(starts.clone().into_iter().map(|start| start.saturating_sub(amount)));
        if starts.len() > MOST_STARTS {
            return Starts { likely, advisable, others: None };
        }
    }
    // A start beyond 64 bits cannot be tried.
    Starts { likely, advisable, others: starts.into_iter().rev().map(as_start).collect() }
}

fn amount(write: Op<'_>) -> i128 {
    if write.verb() == "inc" { 1 } else { write.value().as_i128().unwrap_or_default() }
}

fn sum_before(op: Op<'_>) -> Option<i128> {
    let value = op.value().as_i128().filter(|_| op.is_required())?;
    match op.verb() {
        "read" => Some(value),
        "inc" => value.checked_sub(1),
        _ => None,
    }
}
