//! One way in which a lock's history may have gone so far.

use std::rc::Rc;

use smallvec::SmallVec;

use super::calls::Calls;
use crate::history::Position;

/// Ways that agree in this have the same future, but for what they have spent and when they last had room.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Situation {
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

#[derive(Clone)]
pub(super) struct Way {
    pub situation: Situation,
    pub room: Room,
    /// Of each class of crashed operations.
    pub spent: Rc<[u32]>,
    pub total_spent: u32,
    /// The owners of the holds that merging has set aside, sorted. Each can be acquired again for nothing.
    pub credits: SmallVec<[u32; 4]>,
    /// How many operations are placed in the open.
    pub length: u32,
    /// Its last entry in the [`Trails`].
    pub trail: Option<u32>,
}

impl Way {
    pub fn start(classes: usize) -> Self {
        let spent = vec![0; classes].into();
        Self {
            situation: Situation::default(),
            room: Room::default(),
            spent,
            total_spent: 0,
            credits: SmallVec::new(),
            length: 0,
            trail: None,
        }
    }

    /// For two ways in one situation.
    fn is_as_good_as(&self, other: &Self) -> bool {
        self.room.at >= other.room.at
            && without(&other.credits, &self.credits).is_empty()
            && self.room.is_after_every_fence >= other.room.is_after_every_fence
            && (Rc::ptr_eq(&self.spent, &other.spent)
                || self.spent.iter().zip(&*other.spent).all(|(own, its)| own <= its))
    }

    /// Makes this way as good as the other, too. It then has no order behind it.
    fn absorb(&mut self, other: &Self) {
        self.room.at = self.room.at.max(other.room.at);
        self.room.is_after_every_fence |= other.room.is_after_every_fence;
        self.spent = self.spent.iter().zip(&*other.spent).map(|(own, its)| *own.min(its)).collect();
        self.total_spent = self.spent.iter().sum();
        self.credits = union(&self.credits, &other.credits);
    }

    /// The owners of those acquires, or releases, that this way has not placed.
    fn owners_skipped(&self, early: &[u32], is_acquire: bool, calls: &Calls) -> Vec<u32> {
        let skipped = without(early, &self.situation.early).into_iter().map(|at| calls.required[at as usize]);
        let mut owners: Vec<u32> =
            skipped.filter(|call| call.is_acquire == is_acquire).map(|call| call.owner).collect();
        owners.sort_unstable();
        owners
    }

    /// Moves to a situation with no more holds and no fewer operations placed, and takes a credit for each hold lost.
    fn ease_into(&mut self, situation: &Situation, calls: &Calls) {
        self.credits.extend(self.owners_skipped(&situation.early, true, calls));
        self.credits.extend(without(&self.situation.holds, &situation.holds));
        self.credits.sort_unstable();
        self.situation = situation.clone();
    }
}

/// For sorted lists, in which a repeated number counts as often as it is there.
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

/// Drops each way that another is as good as.
pub(super) fn keep_the_best(ways: &mut Vec<Way>) {
    let rank = |way: &Way| (way.total_spent, !way.room.at);
    ways.sort_by(|a, b| a.situation.cmp(&b.situation).then(rank(a).cmp(&rank(b))));
    for way in std::mem::take(ways) {
        let mut rivals = ways.iter().rev().take_while(|rival| rival.situation == way.situation);
        if !rivals.any(|rival| rival.is_as_good_as(&way)) {
            ways.push(way);
        }
    }
}

/// Leaves one way for each situation. They must be sorted by it.
pub(super) fn merge(ways: &mut Vec<Way>) {
    ways.dedup_by(|way, kept| {
        let is_alike = way.situation == kept.situation;
        if is_alike {
            kept.absorb(way);
        }
        is_alike
    });
}

/// Leaves one way in all.
pub(super) fn merge_situations(ways: &mut Vec<Way>, calls: &Calls) {
    let early = ways.iter().fold(SmallVec::new(), |early, way| union(&early, &way.situation.early));
    let holds_left = |way: &Way| without(&way.situation.holds, &way.owners_skipped(&early, false, calls));
    let holds = ways.iter().map(holds_left).reduce(|a, b| without(&a, &without(&a, &b))).unwrap_or_default();
    let situation = Situation { holds, fence: 0, early };
    ways.iter_mut().for_each(|way| way.ease_into(&situation, calls));
    merge(ways);
}

/// The operations that the ways have placed. Ways share their beginnings.
#[derive(Default)]
pub(super) struct Trails(Vec<Entry>);

#[derive(Clone, Copy)]
struct Entry {
    earlier: Option<u32>,
    op: u32,
    place: u32,
    is_open: bool,
}

impl Trails {
    /// Puts the operation last, or else back at the way's last moment with room.
    pub fn add(&mut self, way: &mut Way, op: u32, is_open: bool) {
        let place = if is_open { way.length } else { way.room.place };
        self.0.push(Entry { earlier: way.trail, op, place, is_open });
        way.trail = Some(self.0.len() as u32 - 1);
        way.length += u32::from(is_open);
    }

    pub fn order(&self, way: &Way) -> impl Iterator<Item = u32> {
        let entry = |at: Option<u32>| at.map(|at| self.0[at as usize]);
        let mut entries: Vec<Entry> = std::iter::successors(entry(way.trail), |last| entry(last.earlier)).collect();
        entries.reverse();
        entries.sort_by_key(|entry| (entry.place, entry.is_open));
        entries.into_iter().map(|entry| entry.op)
    }

    pub fn bytes(&self) -> usize {
        2 * size_of_val(&self.0[..])
    }
}
