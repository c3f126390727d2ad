//! How a lock's history may have gone so far, and how several such configurations merge into one that dominates them.

use std::rc::Rc;

use smallvec::SmallVec;

use super::calls::Calls;
use crate::history::Position;
use crate::search::layered::Trail;

/// Who holds the lock. Configurations that agree in this have the same future, but for what they have spent and when they last had room.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Holding {
    /// The owner of each hold, sorted.
    pub holds: SmallVec<[u32; 4]>,
    /// The fence that a mutex's holder has; 0 if none.
    pub fence: u32,
    /// The required operations that are placed and not yet due, sorted.
    pub early: SmallVec<[u32; 4]>,
}

/// The last moment at which another owner could have taken the lock.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    pub at: Position,
    /// How many operations had been placed in the open by then.
    pub place: u32,
    pub is_after_every_fence: bool,
}

/// An operation in the trail.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    op: u32,
    /// How many operations are placed in the open before it.
    place: u32,
    is_open: bool,
}

#[derive(Clone, Default)]
pub(super) struct Configuration {
    /// How many completions are behind it.
    pub due: u32,
    pub holding: Holding,
    pub room: Room,
    /// How many crashed operations of each class are spent.
    pub spent: Rc<[u32]>,
    pub total_spent: u32,
    /// The owners of the holds that merging has set aside, sorted. Each can be acquired again for nothing.
    pub credits: SmallVec<[u32; 4]>,
    /// How many operations are placed in the open.
    pub length: u32,
    pub trail: Trail<Placed>,
}

impl Configuration {
    pub fn start(classes: usize) -> Self {
        Self { spent: vec![0; classes].into(), ..Self::default() }
    }

    /// Puts the operation last, or else back at the last moment with room.
    pub fn record(&mut self, op: u32, is_open: bool) {
        self.trail.push(Placed { op, place: if is_open { self.length } else { self.room.place }, is_open });
        self.length += u32::from(is_open);
    }

    pub fn order(&self) -> impl Iterator<Item = u32> {
        let mut placed = self.trail.moves();
        placed.sort_by_key(|placed| (placed.place, placed.is_open));
        placed.into_iter().map(|placed| placed.op)
    }

    pub fn dominates(&self, other: &Self) -> bool {
        self.holding == other.holding
            && self.room.at >= other.room.at
            && without(&other.credits, &self.credits).is_empty()
            && self.room.is_after_every_fence >= other.room.is_after_every_fence
            && (Rc::ptr_eq(&self.spent, &other.spent)
                || self.spent.iter().zip(&*other.spent).all(|(own, its)| own <= its))
    }

    /// Makes this configuration dominate the other, too. It then has no order behind it.
    fn absorb(&mut self, other: &Self) {
        self.room.at = self.room.at.max(other.room.at);
        self.room.is_after_every_fence |= other.room.is_after_every_fence;
        self.spent = self.spent.iter().zip(&*other.spent).map(|(own, its)| *own.min(its)).collect();
        self.total_spent = self.spent.iter().sum();
        self.credits = union(&self.credits, &other.credits);
    }

    /// The owners of those acquires, or releases, that this configuration has not placed.
    fn owners_skipped(&self, early: &[u32], is_acquire: bool, calls: &Calls) -> Vec<u32> {
        let skipped = without(early, &self.holding.early).into_iter().map(|at| calls.required[at as usize]);
        let mut owners: Vec<u32> =
            skipped.filter(|call| call.is_acquire == is_acquire).map(|call| call.owner).collect();
        owners.sort_unstable();
        owners
    }

    /// Moves to a holding with no more holds and no fewer operations placed, and takes a credit for each hold lost.
    fn ease_into(&mut self, holding: &Holding, calls: &Calls) {
        self.credits.extend(self.owners_skipped(&holding.early, true, calls));
        self.credits.extend(without(&self.holding.holds, &holding.holds));
        self.credits.sort_unstable();
        self.holding = holding.clone();
    }
}

/// The difference of two sorted lists, in which a repeated number counts as often as it is there.
fn without(all: &[u32], unwanted: &[u32]) -> SmallVec<[u32; 4]> {
    let mut unwanted = unwanted.iter().peekable();
    let is_left = |number: &u32| {
        while unwanted.next_if(|&other| other < number).is_some() {}
        unwanted.next_if_eq(&number).is_none()
    };
    all.iter().copied().filter(is_left).collect()
}

fn union(first: &[u32], second: &[u32]) -> SmallVec<[u32; 4]> {
    let mut all = without(first, second);
    all.extend_from_slice(second);
    all.sort_unstable();
    all
}

/// Leaves one configuration for each holding.
pub(super) fn merge_equal_holdings(layer: &mut Vec<Configuration>) {
    layer.sort_by(|a, b| a.holding.cmp(&b.holding));
    layer.dedup_by(|each, kept| {
        let is_alike = each.holding == kept.holding;
        if is_alike {
            kept.absorb(each);
        }
        is_alike
    });
}

/// Leaves one configuration in all.
pub(super) fn merge_all(layer: &mut Vec<Configuration>, calls: &Calls) {
    let early = layer.iter().fold(SmallVec::new(), |early, each| union(&early, &each.holding.early));
    let holds_left = |each: &Configuration| without(&each.holding.holds, &each.owners_skipped(&early, false, calls));
    let holds = layer.iter().map(holds_left).reduce(|a, b| without(&a, &without(&a, &b))).unwrap_or_default();
    let holding = Holding { holds, fence: 0, early };
    layer.iter_mut().for_each(|each| each.ease_into(&holding, calls));
    merge_equal_holdings(layer);
}
