//! A crashed write that needs a value, as a cas does, can be a source only if it has one itself. That may be another
//! such write, but the first of the chain needs a real one, with no other write from there to the observer.
//!
//! ```text
//! |- write 3 -|   |- write 4 -|   |- read 2 -|      the cas would have to come straight after write 3,
//!     |- cas 3 to 2 ..........................      and straight before the read: but write 4 is in the way
//! ```

use crate::certificate::Part;
use crate::history::{Op, OpId};
use crate::search::propagate::evidence::key;
use crate::search::propagate::inference::Node;
use crate::search::propagate::known::Known;

/// A reader would not follow a longer chain.
pub(super) const LONGEST: usize = 9;

/// A barrier, and these crashed writes with all that could feed them after it, if those are only more of their kind.
pub(super) fn chain<'a>(
    known: &Known<'_, 'a>,
    observer: Node,
    part: Part<'a>,
    mut chain: Vec<Op<'a>>,
) -> Option<(Node, Vec<OpId>)> {
    let (evidence, ops, at) = (known.evidence, known.ops, observer);
    let observer = ops[at];
    evidence.facts.sighting(*chain.first()?, part)?;
    let hides = |write: Op<'a>, from: Op<'a>| key(write) == key(from) && evidence.facts.hides(write, from, part);
    let is_barrier = |&node: &Node| node != at && ops[node].is_required() && hides(ops[node], observer);
    let barrier = known.earlier(at).ones().rfind(is_barrier)?;
    let is_out_of_reach = |write: Op<'a>| {
        write.id() == observer.id() || evidence.is_hard(write, ops[barrier]) || evidence.is_hard(observer, write)
    };
    let mut next = 0;
    while let Some(&write) = chain.get(next) {
        next += 1;
        if write.is_required() || chain.len() > LONGEST || !hides(ops[barrier], write) {
            return None;
        }
        let feeders = evidence.candidates(key(write), &evidence.facts.sighting(write, part)?);
        known.allowance.spend(2 * feeders.len())?;
        let is_new = |feeder: &Op<'a>| !is_out_of_reach(*feeder) && chain.iter().all(|own| own.id() != feeder.id());
        let more: Vec<_> = feeders.iter().rev().copied().filter(is_new).take(LONGEST + 1).collect();
        chain.extend(more);
    }
    let mut chain: Vec<_> = chain.into_iter().map(Op::id).collect();
    chain.sort_unstable();
    Some((barrier, chain))
}
