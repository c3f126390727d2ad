//! What an excerpt of a lock's history can do without. Fewer holds are in nobody's way, so:
//!
//! - all of one owner's operations can go together;
//! - an acquire can go with the release that comes next among its owner's required operations. If crashed ones come
//!   between the two in a valid order, some of them go as well, and leave the owner one hold fewer, or none.

use foldhash::{HashMap, HashSet};

use super::request::owner;
use crate::edn::Value;
use crate::explain::{Allowance, Closure, Excerpt, Operations, key};
use crate::history::Op;

pub(super) struct DropsIdlePairs<'s, 'a> {
    all: Operations<'s, 'a>,
    /// By key and owner; `None` is anyone.
    of_owner: HashMap<(u32, Option<&'a Value>), Vec<Op<'a>>>,
}

impl<'s, 'a> DropsIdlePairs<'s, 'a> {
    pub fn new(all: Operations<'s, 'a>) -> Self {
        let mut of_owner = HashMap::<_, Vec<_>>::default();
        all.ops.iter().for_each(|&op| of_owner.entry((key(op), owner(op))).or_default().push(op));
        Self { all, of_owner }
    }

    /// For each place between two of the operations, and at both ends: whether all before it precede all after it.
    fn breaks(&self, required: &[Op<'a>]) -> Vec<bool> {
        let mut last_return = 0;
        let mut breaks = vec![true];
        for pair in required.windows(2) {
            last_return = pair[0].returned().max(last_return);
            breaks.push(last_return < pair[1].invoked() && self.all.before(pair[0], pair[1]));
        }
        breaks.push(true);
        // Without real time, only an unbroken chain of edges orders those that are not neighbours.
        if !self.all.subject.spec.clocks.orders_writes() && breaks.contains(&false) {
            breaks.fill(false);
        }
        breaks
    }
}

impl<'a> Closure<'a> for DropsIdlePairs<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        let owners: HashSet<_> = excerpt.ops().iter().flat_map(|&op| [(key(op), owner(op)), (key(op), None)]).collect();
        let mut kept = Vec::new();
        for ops in owners.iter().filter_map(|whose| self.of_owner.get(whose)) {
            allowance.spend(10 * ops.len())?;
            let (required, optional): (Vec<Op<'a>>, Vec<_>) = ops.iter().partition(|op| op.is_required());
            let breaks = self.breaks(&required);
            // Each operation so far, and whether it is an acquire that can still go.
            let mut own: Vec<(Op<'a>, bool)> = Vec::new();
            for (at, &op) in required.iter().enumerate() {
                let may_go = breaks[at] && breaks[at + 1] && !excerpt.has(op);
                let is_acquire = op.verb() == "acquire";
                if is_acquire || !may_go || own.pop_if(|last| last.1).is_none() {
                    own.push((op, is_acquire && may_go));
                }
            }
            kept.extend(own.into_iter().map(|(op, _)| op).chain(optional));
        }
        kept.sort_unstable_by_key(|op| op.id());
        excerpt.extend(kept);
        Some(())
    }
}
