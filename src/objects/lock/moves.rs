//! The ways in which an operation that falls due can be placed.

use std::rc::Rc;

use smallvec::SmallVec;

use super::calls::{Call, Calls, Rules};
use super::way::{Room, Trails, Way};
use crate::history::Position;

pub(super) struct Moves<'c> {
    pub calls: &'c Calls,
    pub rules: Rules,
    /// Whether to allow more than an order would: see [`sweep`](super::sweep).
    pub is_generous: bool,
    /// The place in `calls.required` of the operation that is due.
    pub due: u32,
    /// The places of the others that have started and are not yet due, sorted.
    pub in_flight: Vec<u32>,
    pub trails: Trails,
}

/// What undoes an operation, or prepares for it: a required operation by its place, or else a crashed one.
type Partner = Option<u32>;

impl Moves<'_> {
    fn call(&self, at: u32) -> Call {
        self.calls.required[at as usize]
    }

    fn now(&self) -> Position {
        self.call(self.due).due
    }

    /// Adds every way that goes on from this one with the due operation placed.
    pub fn extend(&mut self, mut way: Way, next: &mut Vec<Way>) {
        self.release_early(&mut way);
        let call = self.call(self.due);
        if way.situation.early.first() == Some(&self.due) {
            way.situation.early.remove(0);
            next.push(way);
        } else if call.is_acquire {
            self.acquire(way, call, next);
        } else if self.may_release(&way, call.owner) {
            self.place(&mut way, call);
            next.push(way);
        } else {
            self.release_unheld(&way, call, next);
        }
    }

    fn release_early(&mut self, way: &mut Way) {
        for at in 0..self.in_flight.len() {
            let (at, call) = (self.in_flight[at], self.call(self.in_flight[at]));
            // The release that is due comes first.
            let due = self.call(self.due);
            let is_rival = !due.is_acquire && due.owner == call.owner && !way.situation.early.contains(&self.due);
            if !call.is_acquire && !is_rival && self.may_release(way, call.owner) && !way.situation.early.contains(&at)
            {
                mark_early(way, at);
                self.place(way, call);
            }
        }
        self.note_room(way);
    }

    fn acquire(&mut self, mut way: Way, call: Call, next: &mut Vec<Way>) {
        if self.has_room(&way) {
            self.place(&mut way, call);
            return next.push(way);
        }
        let first = next.len();
        let (holds, fence) = (&way.situation.holds, way.situation.fence);
        let may_join =
            !self.rules.is_shared && holds[0] == call.owner && (fence == 0 || [0, fence].contains(&call.fence));
        if may_join {
            let mut joined = way.clone();
            if holds.len() < self.rules.capacity || self.evict(&mut joined, call.owner) {
                next.push(joined);
            }
        }
        // Room costs more once the holder has gone deeper, so it is made now for any other owner, or other fence, that
        // may need it.
        if !may_join || fence > call.fence || self.in_flight.iter().any(|&other| self.call(other).owner != call.owner) {
            self.make_room(&way, next);
        }
        next[first..].iter_mut().for_each(|way| self.place(way, call));
        if self.may_hide(&way, call) && self.fence_allows_a_moment(&way, call, false) {
            for partner in self.partners(&way, call) {
                next.extend(self.place_pair(way.clone(), call, partner, false));
            }
        }
    }

    /// The owner holds nothing, or its last hold must go on for a later acquire with the same fence.
    fn release_unheld(&mut self, way: &Way, call: Call, next: &mut Vec<Way>) {
        let (first, partners) = (next.len(), self.partners(way, call));
        let mut ready = Vec::new();
        if way.situation.holds.contains(&call.owner) || self.has_room(way) {
            ready.push(way.clone());
        } else {
            for &partner in partners.iter().filter(|_| self.may_hide(way, call)).collect::<Vec<_>>() {
                next.extend(self.place_pair(way.clone(), call, partner, false));
            }
            if next.len() == first {
                self.make_room(way, &mut ready);
            }
        }
        for way in ready {
            next.extend(partners.iter().filter_map(|&partner| self.place_pair(way.clone(), call, partner, true)));
        }
    }

    /// Of the owner's required operations with no fence, the one that is due first serves as well as any.
    fn partners(&self, way: &Way, call: Call) -> SmallVec<[Partner; 2]> {
        let is_partner = |at: &u32| {
            let other = self.call(*at);
            other.owner == call.owner && other.is_acquire != call.is_acquire && !way.situation.early.contains(at)
        };
        let all = self.in_flight.iter().copied().filter(is_partner);
        let unfenced = all.clone().find(|&at| self.call(at).fence == 0);
        all.filter(|&at| self.call(at).fence > 0).chain(unfenced).map(Some).chain([None]).collect()
    }

    /// An acquire and a release with nothing between them: now, or hidden at the last moment with room.
    fn place_pair(&mut self, mut way: Way, call: Call, partner: Partner, is_open: bool) -> Option<Way> {
        let by = if is_open || self.is_generous { self.now() } else { way.room.at };
        let other = match partner {
            Some(at) => {
                let other = self.call(at);
                if other.start >= by || !self.is_generous && !self.fence_allows_a_moment(&way, other, is_open) {
                    return None;
                }
                mark_early(&mut way, at);
                other
            }
            None => self.spend(&mut way, call.owner, !call.is_acquire, by)?,
        };
        for own in if call.is_acquire { [call, other] } else { [other, call] } {
            self.trails.add(&mut way, own.op, is_open);
        }
        self.note_room(&mut way);
        Some(way)
    }

    fn may_hide(&self, way: &Way, call: Call) -> bool {
        call.start < way.room.at
    }

    /// Whether an acquire's fence lets it be released at once.
    fn fence_allows_a_moment(&self, way: &Way, call: Call, is_open: bool) -> bool {
        if call.fence == 0 {
            return true;
        }
        if self.is_generous {
            // A semaphore's last fence may have been taken long before the sweep placed it.
            return (self.rules.is_shared || way.room.is_after_every_fence) && !self.is_still_to_start(call.fence);
        }
        if is_open && !self.has_room(way) {
            return call.fence == way.situation.fence;
        }
        let is_lower = |at: &u32| (1..call.fence).contains(&self.call(*at).fence) && !way.situation.early.contains(at);
        (is_open || way.room.is_after_every_fence)
            && self.calls.of_fence[call.fence as usize].len() == 1
            && !self.in_flight.iter().any(is_lower)
    }

    /// Adds the ways in which crashed releases let another owner in.
    fn make_room(&mut self, way: &Way, next: &mut Vec<Way>) {
        for own in way.situation.holds.chunk_by(|a, b| a == b) {
            let mut way = way.clone();
            let releases = if self.rules.is_shared { 1 } else { own.len() };
            if !self.must_go_on(&way) && (0..releases).all(|_| self.evict(&mut way, own[0])) {
                next.push(way);
            }
        }
    }

    fn has_room(&self, way: &Way) -> bool {
        way.situation.holds.len() < if self.rules.is_shared { self.rules.capacity } else { 1 }
    }

    fn may_release(&self, way: &Way, owner: u32) -> bool {
        let holds = &way.situation.holds;
        holds.binary_search(&owner).is_ok() && (holds.len() > 1 || !self.must_go_on(way))
    }

    /// Whether another acquire with the holder's fence is still to come.
    fn must_go_on(&self, way: &Way) -> bool {
        let fence = way.situation.fence;
        if self.is_generous {
            return self.is_still_to_start(fence);
        }
        let mut undue = self.calls.of_fence[fence as usize].iter().rev().take_while(|&&at| at >= self.due);
        undue.any(|at| !way.situation.early.contains(at))
    }

    fn is_still_to_start(&self, fence: u32) -> bool {
        self.calls.last_start[fence as usize] > self.now()
    }

    /// Ends one of the owner's holds by a crashed release.
    fn evict(&mut self, way: &mut Way, owner: u32) -> bool {
        let Some(call) = self.spend(way, owner, false, self.now()) else { return false };
        self.place(way, Call { owner, ..call });
        true
    }

    /// Takes a crashed operation that was invoked by then.
    fn spend(&self, way: &mut Way, owner: u32, is_acquire: bool, by: Position) -> Option<Call> {
        if is_acquire && let Ok(at) = way.credits.binary_search(&owner) {
            way.credits.remove(at);
            // A way with credits has no order behind it, so any operation will do.
            return Some(self.call(self.due));
        }
        let next = |class: usize| Some((class, *self.calls.crashed[class].get(way.spent[class] as usize)?));
        let (class, call) = self.calls.classes(owner, is_acquire).filter_map(next).find(|(_, call)| call.start < by)?;
        Rc::make_mut(&mut way.spent)[class] += 1;
        way.total_spent += 1;
        Some(call)
    }

    fn place(&mut self, way: &mut Way, call: Call) {
        self.trails.add(way, call.op, true);
        let situation = &mut way.situation;
        let last = situation.holds.partition_point(|&owner| owner <= call.owner);
        if call.is_acquire {
            situation.holds.insert(last, call.owner);
        } else {
            situation.holds.remove(last - 1);
        }
        let is_exclusive = !self.rules.is_shared && !situation.holds.is_empty();
        situation.fence = if is_exclusive { situation.fence.max(call.fence) } else { 0 };
        way.room.is_after_every_fence &= call.fence == 0;
        self.note_room(way);
    }

    fn note_room(&self, way: &mut Way) {
        if self.has_room(way) {
            way.room = Room { at: self.now(), place: way.length, is_after_every_fence: true };
        }
    }
}

fn mark_early(way: &mut Way, at: u32) {
    let early = &mut way.situation.early;
    early.insert(early.partition_point(|&other| other < at), at);
}
