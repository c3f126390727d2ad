//! The counterexample as a history of its own, which must read and fail under the same options as the whole.

use foldhash::HashMap;

use super::excerpt::{Allowance, Excerpt, Operations};
use super::explainer::Returns;
use super::shrink::closure;
use super::subject::Subject;
use crate::history::{Member, NEVER, Op, Position, Shape};
use crate::limits::Budget;

/// Whether an operation gives away something that Pine infers.
type Sign<'s> = &'s dyn Fn(Op<'_>) -> bool;

/// The operations that fail by themselves, and the events to save. `named` are those that the sentences quote.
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
        member.required |= op.completed_ok() && subject.is_blind(op);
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
    events.dedup();
    events
}

/// Whether the completion of an operation that counts as unfinished holds something that the failure may rest on.
fn needs_completion(subject: &Subject<'_>, op: Op<'_>) -> bool {
    let value_at = |at| subject.spec.history.event(at).get("value").cloned();
    let is_result_unknown = subject.explainer.returns(op) == Returns::AResult;
    subject.spec.is_hinted(op) || !is_result_unknown && value_at(op.invoked()) != value_at(op.last_event())
}

/// Further operations, for the sake of what Pine infers from a history: its model, its keys and its hints.
fn anchors<'a>(subject: &Subject<'a>, ops: &[Op<'a>], budget: &Budget) -> Excerpt<'a> {
    let history = subject.spec.history;
    let mut seeds = Excerpt::of([]);
    // Keeps an operation for the first of the signs that any shows.
    let mut keep = |signs: &[Sign<'_>]| {
        for is_sign in signs {
            if ops.iter().chain(seeds.ops()).any(|&op| is_sign(op)) {
                return;
            }
            if let Some(op) = subject.not_failed().chain(subject.recorded()).find(|&op| is_sign(op)) {
                return seeds.add(op);
            }
        }
    };
    if let Some(system) = subject.system {
        // A history with no field at all is refused, and one that has only a few may be taken for another system's.
        let has_field = |op: Op<'_>| subject.spec.is_hinted(op) || system.fields().any(|name| op.field(name).is_some());
        keep(&[&|op| subject.needs_hints(op) && subject.spec.is_hinted(op), &has_field]);
    }
    if history.keys.is_empty() {
        let is_no_pair = |op: Op<'_>| op.operation().invoked_shape == Shape::Other;
        keep(&[&|op| is_no_pair(op) || subject.explainer.shows_no_key(op)]);
    }
    subject.explainer.signs().iter().for_each(|is_sign| keep(&[is_sign]));
    if seeds.ops().iter().all(|&op| subject.is_blind(op) || !op.is_required() && subject.spec.is_read(op)) {
        return seeds;
    }
    let happened: Vec<_> = subject.not_failed().collect();
    let mut closed = seeds.clone();
    let allowance = Allowance::for_operations(happened.len(), budget);
    closure(Operations { subject, ops: &happened }).close(&mut closed, &allowance).map_or(seeds, |()| closed)
}
