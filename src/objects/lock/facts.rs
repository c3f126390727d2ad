//! A lock's holds are a tally, split among its owners, and fences put acquires in order.

use std::rc::Rc;

use super::exclusive::Exclusive;
use super::request::{Request, owner};
use super::semaphore::Semaphore;
use crate::certificate::{Change, Facts, FactsOf, Range};
use crate::edn::Value;
use crate::history::Op;

pub(super) const FACTS: FactsOf = |model, _| {
    let shared = model.definition().downcast_ref::<Semaphore>().map(|lock| lock.capacity);
    let capacity = shared.or_else(|| Some(model.definition().downcast_ref::<Exclusive>()?.capacity))?;
    let capacity = (capacity != usize::MAX).then_some(capacity as i128);
    Some(Rc::new(LockFacts { capacity, is_shared: shared.is_some() }))
};

struct LockFacts {
    capacity: Option<i128>,
    /// Whether several owners may hold it at once.
    is_shared: bool,
}

impl<'a> Facts<'a> for LockFacts {
    fn rank(&self, op: Op<'a>) -> Option<(u32, i128)> {
        Some((0, Request::of(op).ok()?.fence?))
    }

    /// A fence stays the same during one hold, which only a reentrant lock's owner can acquire again.
    fn may_tie(&self, a: Op<'a>, b: Op<'a>) -> bool {
        !self.is_shared && self.capacity != Some(1) && owner(a) == owner(b)
    }

    fn change(&self, op: Op<'a>) -> Option<Change<'a>> {
        Some(Change {
            holder: owner(op),
            amount: if op.verb() == "acquire" { 1 } else { -1 },
            is_sure: owner(op).is_some(),
        })
    }

    fn range(&self) -> Range {
        [Some(0), self.capacity]
    }

    fn requires(&self, op: Op<'a>, owners: &[&'a Value]) -> Range {
        let Some(owner) = owner(op) else { return [None; 2] };
        let is_among_them = owners.is_empty() || owners.contains(&owner);
        match op.verb() {
            _ if !is_among_them && !self.is_shared => [Some(0), Some(0)],
            "acquire" => [Some(0), self.capacity.map(|most| most - 1)],
            _ if is_among_them => [Some(1), self.capacity],
            _ => [None; 2],
        }
    }
}
