//! The moves that place an operation when it falls due.

use std::rc::Rc;

use smallvec::SmallVec;

use super::calls::{Call, Calls, Rules};
use super::configuration::{Configuration, Room};
use crate::history::Position;

pub(super) struct Moves<'c> {
    pub calls: &'c Calls,
    pub rules: Rules,
    /// Whether to allow more than an order would: see [`sweep`](super::sweep).
    pub is_relaxed: bool,
    /// The place in `calls.required` of the operation that is due.
    pub due: u32,
    /// The places of the others that have started and are not yet due, sorted.
    pub in_flight: &'c [u32],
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

    /// Adds every configuration that goes on from this one with the due operation placed.
    pub fn place_the_due(&self, mut current: Configuration, next: &mut Vec<Configuration>) {
        self.release_early(&mut current);
        let call = self.call(self.due);
        if current.holding.early.first() == Some(&self.due) {
            current.holding.early.remove(0);
            next.push(current);
        } else if call.is_acquire {
            self.acquire(current, call, next);
        } else if self.may_release(&current, call.owner) {
            self.place(&mut current, call);
            next.push(current);
        } else {
            self.release_unheld(&current, call, next);
        }
    }

    fn release_early(&self, current: &mut Configuration) {
        for &at in self.in_flight {
            let call = self.call(at);
            // The release that is due comes first.
            let due = self.call(self.due);
            let is_rival = !due.is_acquire && due.owner == call.owner && !current.holding.early.contains(&self.due);
            if !call.is_acquire
                && !is_rival
                && self.may_release(current, call.owner)
                && !current.holding.early.contains(&at)
            {
                mark_early(current, at);
                self.place(current, call);
            }
        }
        self.note_room(current);
    }

    fn acquire(&self, mut current: Configuration, call: Call, next: &mut Vec<Configuration>) {
        if self.has_room(&current) {
            self.place(&mut current, call);
            return next.push(current);
        }
        let first = next.len();
        let (holds, fence) = (&current.holding.holds, current.holding.fence);
        let may_join =
            !self.rules.is_shared && holds[0] == call.owner && (fence == 0 || [0, fence].contains(&call.fence));
        if may_join {
            let mut joined = current.clone();
            if holds.len() < self.rules.capacity || self.evict(&mut joined, call.owner) {
                next.push(joined);
            }
        }
        // Room costs more once the holder has gone deeper, so it is made now for any other owner, or other fence, that
        // may need it.
        if !may_join || fence > call.fence || self.in_flight.iter().any(|&other| self.call(other).owner != call.owner) {
            self.make_room(&current, next);
        }
        next[first..].iter_mut().for_each(|current| self.place(current, call));
        if self.may_hide(&current, call) && self.fence_allows_a_moment(&current, call, false) {
            for partner in self.partners(&current, call) {
                next.extend(self.place_pair(current.clone(), call, partner, false));
            }
        }
    }

    /// The owner holds nothing, or its last hold must go on for a later acquire with the same fence.
    fn release_unheld(&self, current: &Configuration, call: Call, next: &mut Vec<Configuration>) {
        let (first, partners) = (next.len(), self.partners(current, call));
        let mut ready = Vec::new();
        if current.holding.holds.contains(&call.owner) || self.has_room(current) {
            ready.push(current.clone());
        } else {
            for &partner in partners.iter().filter(|_| self.may_hide(current, call)) {
                next.extend(self.place_pair(current.clone(), call, partner, false));
            }
            if next.len() == first {
                self.make_room(current, &mut ready);
            }
        }
        for current in ready {
            next.extend(partners.iter().filter_map(|&partner| self.place_pair(current.clone(), call, partner, true)));
        }
    }

    /// Of the owner's required operations with no fence, the one that is due first serves as well as any.
    fn partners(&self, current: &Configuration, call: Call) -> SmallVec<[Partner; 2]> {
        let is_partner = |at: &u32| {
            let other = self.call(*at);
            other.owner == call.owner && other.is_acquire != call.is_acquire && !current.holding.early.contains(at)
        };
        let all = self.in_flight.iter().copied().filter(is_partner);
        let unfenced = all.clone().find(|&at| self.call(at).fence == 0);
        all.filter(|&at| self.call(at).fence > 0).chain(unfenced).map(Some).chain([None]).collect()
    }

    /// An acquire and a release with nothing between them: now, or hidden at the last moment with room.
    fn place_pair(
        &self,
        mut current: Configuration,
        call: Call,
        partner: Partner,
        is_open: bool,
    ) -> Option<Configuration> {
        let by = if is_open || self.is_relaxed { self.now() } else { current.room.at };
        let other = match partner {
            Some(at) => {
                let other = self.call(at);
                if other.start >= by || !self.is_relaxed && !self.fence_allows_a_moment(&current, other, is_open) {
                    return None;
                }
                mark_early(&mut current, at);
                other
            }
            None => self.spend(&mut current, call.owner, !call.is_acquire, by)?,
        };
        for own in if call.is_acquire { [call, other] } else { [other, call] } {
            current.record(own.op, is_open);
        }
        self.note_room(&mut current);
        Some(current)
    }

    fn may_hide(&self, current: &Configuration, call: Call) -> bool {
        call.start < current.room.at
    }

    /// Whether an acquire's fence lets it be released at once.
    fn fence_allows_a_moment(&self, current: &Configuration, call: Call, is_open: bool) -> bool {
        if call.fence == 0 {
            return true;
        }
        if self.is_relaxed {
            // A semaphore's last fence may have been taken long before the sweep placed it.
            return (self.rules.is_shared || current.room.is_after_every_fence) && !self.is_still_to_start(call.fence);
        }
        if is_open && !self.has_room(current) {
            return call.fence == current.holding.fence;
        }
        let is_lower =
            |at: &u32| (1..call.fence).contains(&self.call(*at).fence) && !current.holding.early.contains(at);
        (is_open || current.room.is_after_every_fence)
            && self.calls.of_fence[call.fence as usize].len() == 1
            && !self.in_flight.iter().any(is_lower)
    }

    /// Adds the configurations in which crashed releases let another owner in.
    fn make_room(&self, current: &Configuration, next: &mut Vec<Configuration>) {
        for own in current.holding.holds.chunk_by(|a, b| a == b) {
            let mut current = current.clone();
            let releases = if self.rules.is_shared { 1 } else { own.len() };
            if !self.must_go_on(&current) && (0..releases).all(|_| self.evict(&mut current, own[0])) {
                next.push(current);
            }
        }
    }

    fn has_room(&self, current: &Configuration) -> bool {
        current.holding.holds.len() < if self.rules.is_shared { self.rules.capacity } else { 1 }
    }

    fn may_release(&self, current: &Configuration, owner: u32) -> bool {
        let holds = &current.holding.holds;
        holds.binary_search(&owner).is_ok() && (holds.len() > 1 || !self.must_go_on(current))
    }

    /// Whether another acquire with the holder's fence is still to come.
    fn must_go_on(&self, current: &Configuration) -> bool {
        let fence = current.holding.fence;
        if self.is_relaxed {
            return self.is_still_to_start(fence);
        }
        let mut undue = self.calls.of_fence[fence as usize].iter().rev().take_while(|&&at| at >= self.due);
        undue.any(|at| !current.holding.early.contains(at))
    }

    fn is_still_to_start(&self, fence: u32) -> bool {
        self.calls.last_start[fence as usize] > self.now()
    }

    /// Ends one of the owner's holds by a crashed release.
    fn evict(&self, current: &mut Configuration, owner: u32) -> bool {
        let Some(call) = self.spend(current, owner, false, self.now()) else { return false };
        self.place(current, Call { owner, ..call });
        true
    }

    /// Takes a crashed operation that was invoked by then.
    fn spend(&self, current: &mut Configuration, owner: u32, is_acquire: bool, by: Position) -> Option<Call> {
        if is_acquire && let Ok(at) = current.credits.binary_search(&owner) {
            current.credits.remove(at);
            // A configuration with credits has no order behind it, so any operation will do.
            return Some(self.call(self.due));
        }
        let next = |class: usize| Some((class, *self.calls.crashed[class].get(current.spent[class] as usize)?));
        let (class, call) = self.calls.classes(owner, is_acquire).filter_map(next).find(|(_, call)| call.start < by)?;
        Rc::make_mut(&mut current.spent)[class] += 1;
        current.total_spent += 1;
        Some(call)
    }

    fn place(&self, current: &mut Configuration, call: Call) {
        current.record(call.op, true);
        let holding = &mut current.holding;
        let last = holding.holds.partition_point(|&owner| owner <= call.owner);
        if call.is_acquire {
            holding.holds.insert(last, call.owner);
        } else {
            holding.holds.remove(last - 1);
        }
        let is_exclusive = !self.rules.is_shared && !holding.holds.is_empty();
        holding.fence = if is_exclusive { holding.fence.max(call.fence) } else { 0 };
        current.room.is_after_every_fence &= call.fence == 0;
        self.note_room(current);
    }

    fn note_room(&self, current: &mut Configuration) {
        if self.has_room(current) {
            current.room = Room { at: self.now(), place: current.length, is_after_every_fence: true };
        }
    }
}

fn mark_early(current: &mut Configuration, at: u32) {
    let early = &mut current.holding.early;
    early.insert(early.partition_point(|&other| other < at), at);
}
