//! What bounded staleness forces. A read stands at the state that it saw, so no hard edge leads to it. But it misses
//! fewer than K of the writes that precede it, so it follows whatever it could miss only by missing K.

use super::evidence::key;
use super::inference::{Inference, Node};
use super::known::Known;
use crate::certificate::Rule;
use crate::history::Op;
use crate::search::tuning::propagation::RECENT_WRITES;

/// More writes than this are counted, and not named.
const MOST_NAMED: usize = 4;

pub(super) fn infer(known: &mut Known<'_, '_>) -> Option<()> {
    for read in known.observers() {
        match known.evidence.states_visible(known.ops[read]) {
            1 => {}
            states @ ..=MOST_NAMED => by_named_writes(known, read, states)?,
            states => by_counted_writes(known, read, states)?,
        }
    }
    Some(())
}

fn is_write_before<'a>(known: &Known<'_, 'a>, write: Op<'a>, read: Op<'a>) -> bool {
    let spec = known.evidence.spec;
    write.is_required() && key(write) == key(read) && !spec.is_read(write) && spec.before(write, read)
}

fn by_named_writes(known: &mut Known<'_, '_>, read: Node, states: usize) -> Option<()> {
    let ops = known.ops;
    known.allowance.spend(ops.len() + RECENT_WRITES * RECENT_WRITES)?;
    let recent: Vec<_> =
        (0..ops.len()).rev().filter(|&node| is_write_before(known, ops[node], ops[read])).take(RECENT_WRITES).collect();
    for first in (0..ops.len()).rev().filter(|&first| first != read) {
        if known.precedes(first, read) || !recent.iter().any(|&write| write == first || known.precedes(first, write)) {
            continue;
        }
        let itself = is_write_before(known, ops[first], ops[read]).then_some(first);
        let follows = |&write: &Node| write != first && known.precedes(first, write);
        let is_missed = |&write: &Node| write != first && !follows(&write) && known.precedes(read, write);
        let others = recent.iter().copied().filter(follows).chain(recent.iter().copied().filter(is_missed));
        let mut writes: Vec<_> = itself.into_iter().chain(others).take(states).collect();
        if writes.len() < states {
            continue;
        }
        writes.sort_unstable();
        let ids = writes.iter().map(|&write| known.id(write)).collect();
        let mut inference = Inference::new(Rule::Fresh { first: known.id(first), read: known.id(read), writes: ids });
        for write in writes {
            inference = inference.given_edge(ops[write], ops[read]);
            if write != first {
                inference = inference.given(if follows(&write) { first } else { read }, write);
            }
        }
        known.order(first, read, || inference);
    }
    Some(())
}

fn by_counted_writes(known: &mut Known<'_, '_>, read: Node, states: usize) -> Option<()> {
    let (ops, evidence) = (known.ops, known.evidence);
    known.allowance.spend(evidence.ops.len())?;
    let before = evidence.ops.iter().rev().copied().filter(|&op| is_write_before(known, op, ops[read]));
    let recent: Vec<_> = before.take(states - 1).collect();
    for first in (0..ops.len()).rev().filter(|_| recent.len() == states - 1) {
        if !known.precedes(first, read)
            && is_write_before(known, ops[first], ops[read])
            && recent.iter().rev().all(|&write| evidence.spec.before(ops[first], write))
        {
            known.allowance.spend(states)?;
            let mut writes: Vec<_> = recent.iter().chain([&ops[first]]).map(|write| write.id()).collect();
            writes.sort_unstable();
            let rule = Rule::Fresh { first: known.id(first), read: known.id(read), writes };
            known.order(first, read, || Inference::new(rule).given_edge(ops[first], ops[read]));
        }
    }
    Some(())
}
