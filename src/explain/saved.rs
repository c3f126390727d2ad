//! The counterexample as a history of its own, which must read and fail under the same options as the whole.

use foldhash::HashMap;

use super::excerpt::{Allowance, Excerpt};
use super::{Subject, objects};
use crate::history::{Member, NEVER, Op, Position, Shape};
use crate::limits::Budget;

/// Whether an operation gives away something that Pine infers.
type Sign<'s> = &'s dyn Fn(Op<'_>) -> bool;

/// The operations to show and the events to save. `named` are those that the sentences quote.
pub(super) fn counterexample<'a>(
    subject: &Subject<'a>,
    mut excerpt: Excerpt<'a>,
    named: &[Op<'a>],
    budget: &Budget,
) -> (Vec<Member>, Vec<Position>) {
    // A write quoted only to say that it came too late has no sources here, so it must not be required.
    excerpt.extend(named.iter().map(|op| subject.spec.op(Member { id: op.id(), required: false })));
    let mut members = excerpt.members();
    for member in &mut members {
        let op = subject.spec.op(*member);
        member.required |= op.completed_ok() && objects::is_blind_write(subject, op);
    }
    let mut saved = Excerpt::of(subject.ops(&members));
    saved.extend(anchors(subject, excerpt.ops(), budget).ops().iter().copied());
    (members, events(subject, saved.ops()))
}

fn events(subject: &Subject<'_>, ops: &[Op<'_>]) -> Vec<Position> {
    let mut last_of_process: HashMap<u32, Position> = HashMap::default();
    for op in ops {
        let last = last_of_process.entry(op.operation().process).or_default();
        *last = op.invoked().max(*last);
    }
    let mut events = Vec::with_capacity(2 * ops.len());
    for &op in ops {
        let operation = op.operation();
        events.push(operation.invoked);
        let is_relaxed = op.completed_ok() && !op.is_required();
        let stays_open =
            is_relaxed && last_of_process[&operation.process] == op.invoked() && !needs_completion(subject, op);
        if operation.completed != NEVER && !stays_open {
            events.push(operation.completed);
        }
    }
    events.sort_unstable();
    events
}

/// Whether the completion of an operation that counts as unfinished holds something that the failure may rest on.
fn needs_completion(subject: &Subject<'_>, op: Op<'_>) -> bool {
    let value_at = |at| subject.spec.history.event(at).get("value").cloned();
    let is_result_unknown = matches!(op.verb(), "dequeue" | "txn") && subject.model_name != "custom";
    subject.spec.is_hinted(op) || !is_result_unknown && value_at(op.invoked()) != value_at(op.last_event())
}

/// Further operations, for the sake of what Pine infers from a history: its model, its keys and its hints.
fn anchors<'a>(subject: &Subject<'a>, ops: &[Op<'a>], budget: &Budget) -> Excerpt<'a> {
    let is_hinted = |op: Op<'_>| subject.needs_hints(op) && subject.spec.is_hinted(op);
    let is_unkeyed = |op: Op<'_>| match op.operation().invoked_shape {
        Shape::Other => true,
        shape => op.verb() == "txn" || op.verb() == "cas" && shape != Shape::PairWithSequence,
    };
    let is_growth = |op: Op<'_>| matches!(op.verb(), "add" | "append");
    let is_put = |op: Op<'_>| op.verb() == "write";
    let is_answer = |op: Op<'_>| op.verb() == "read" && op.is_required() && !op.value().is_nil();
    let has_keys = !subject.spec.history.keys.is_empty();
    let has_key_pairs = has_keys && ops.iter().all(|op| op.operation().invoked_shape != Shape::Other);
    let signs: [(bool, Sign<'_>); 5] = [
        (subject.system.is_some(), &is_hinted),
        (!has_keys, &is_unkeyed),
        (
            matches!(subject.model_name, "counter" | "set" | "log") || subject.model_name == "kv" && has_key_pairs,
            &is_growth,
        ),
        (matches!(subject.model_name, "counter" | "set" | "log"), &is_answer),
        (subject.model_name == "kv" && has_key_pairs, &is_put),
    ];
    let happened = subject.not_failed();
    let missing = signs.iter().filter(|(matters, is_sign)| *matters && !ops.iter().any(|&op| is_sign(op)));
    let seeds = Excerpt::of(missing.filter_map(|(_, is_sign)| happened.clone().find(|&op| is_sign(op))));
    if seeds.ops().iter().all(|&op| objects::is_blind_write(subject, op)) {
        return seeds;
    }
    let pool: Vec<_> = happened.collect();
    let mut closed = seeds.clone();
    objects::of(subject, &pool).close(&mut closed, &Allowance::new(pool.len(), budget)).map_or(seeds, |()| closed)
}
