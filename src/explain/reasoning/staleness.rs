//! What bounded staleness forces. A read stands at the state that it saw, so no hard edge leads to it. But it misses
//! fewer than K of the writes that precede it, so it follows whatever it could miss only by missing K.

use super::known::{Known, Node, Step};
use crate::explain::claim::Claim;
use crate::explain::excerpt::Operations;
use crate::explain::key;
use crate::history::Op;

/// More writes than this are counted, and not named.
const MOST_NAMED: usize = 4;
/// How many of the latest writes before a read are looked at.
const RECENT: usize = 16;

pub(super) fn infer<'a>(known: &mut Known<'_, 'a>, all: Operations<'_, 'a>) -> Option<()> {
    for read in known.observers() {
        match known.subject.states_visible(known.ops[read]) {
            1 => {}
            states @ ..=MOST_NAMED => by_named_writes(known, read, states)?,
            states => by_counted_writes(known, all, read, states)?,
        }
    }
    Some(())
}

fn is_write_before<'a>(known: &Known<'_, 'a>, write: Op<'a>, read: Op<'a>) -> bool {
    let spec = known.subject.spec;
    write.is_required() && key(write) == key(read) && !spec.is_read(write) && spec.before(write, read)
}

fn by_named_writes(known: &mut Known<'_, '_>, read: Node, states: usize) -> Option<()> {
    let ops = known.ops;
    known.allowance.spend(ops.len() + RECENT * RECENT)?;
    let recent: Vec<_> =
        (0..ops.len()).rev().filter(|&node| is_write_before(known, ops[node], ops[read])).take(RECENT).collect();
    for first in (0..ops.len()).rev().filter(|&first| first != read) {
        if known.precedes(first, read) || !recent.iter().any(|&write| write == first || known.precedes(first, write)) {
            continue;
        }
        let is_counted = is_write_before(known, ops[first], ops[read]);
        let follows = |&write: &Node| write != first && known.precedes(first, write);
        let is_missed = |&write: &Node| write != first && !follows(&write) && known.precedes(read, write);
        let others = recent.iter().copied().filter(follows).chain(recent.iter().copied().filter(is_missed));
        let mut others: Vec<_> = others.take(states - usize::from(is_counted)).collect();
        if others.len() + usize::from(is_counted) < states {
            continue;
        }
        others.sort_unstable();
        let wording = "{second} may miss only {slack} of the writes before it. To miss {first} it would have to miss \
                       {writes} too, so it comes after that.";
        let writes: Vec<_> = others.iter().map(|&write| ops[write]).collect();
        let mut step =
            Step::new(Claim::new("too-old-to-miss", wording).with("slack", states - 1).with("writes", &writes[..]));
        for write in others {
            step = if follows(&write) { step.given(first, write) } else { step.given(read, write) };
            step = step.given_edge(ops[write], ops[read]);
        }
        known.order(first, read, || if is_counted { step.given_edge(ops[first], ops[read]) } else { step });
    }
    Some(())
}

fn by_counted_writes<'a>(known: &mut Known<'_, 'a>, all: Operations<'_, 'a>, read: Node, states: usize) -> Option<()> {
    let ops = known.ops;
    known.allowance.spend(all.ops.len())?;
    let before: Vec<_> = all.ops.iter().rev().copied().filter(|&op| is_write_before(known, op, ops[read])).collect();
    let Some(recent) = before.get(..states - 1) else { return Some(()) };
    for first in (0..ops.len()).rev() {
        let is_old = |&write: &Op<'a>| all.before(ops[first], write);
        if !known.precedes(first, read)
            && is_write_before(known, ops[first], ops[read])
            && recent.iter().rev().all(is_old)
        {
            known.allowance.spend(before.len())?;
            let wording = "{second} may miss only {slack} of the writes before it, and {count} come between {first} \
                           and it, so it comes after that.";
            let count = before.iter().filter(|write| is_old(write)).count();
            let claim = Claim::new("too-many-to-miss", wording).with("slack", states - 1).with("count", count);
            known.order(first, read, || Step::new(claim).given_edge(ops[first], ops[read]));
        }
    }
    Some(())
}
