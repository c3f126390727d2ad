//! Reorders a short stretch of the draft by trying its orders depth first.
//!
//! Where few clients leave few valid orders, single moves take long to hit on one, and trying them all is quick.

use foldhash::HashSet;

use super::packed::{Packed, Packing, States};
use crate::search::mix;

/// The operations of a stretch, by their places in it.
pub(super) type Places = u128;

pub(super) struct Stretch<'s, const KEPT: usize> {
    pub packing: &'s Packing<KEPT>,
    /// Each with those that must precede it. Its key is its place in `states`.
    pub ops: Vec<(Packed, Places)>,
    pub states: Vec<States<KEPT>>,
    /// Those that must find a place where they fit.
    pub goal: Places,
    pub tries_left: u64,
    pub order: Vec<usize>,
    /// Hashes of the configurations tried. One that is mistaken for another only costs the guess.
    pub tried: HashSet<u64>,
}

impl<const KEPT: usize> Stretch<'_, KEPT> {
    /// Whether `order` could be made to reach the goal. It recurses no deeper than the stretch is long.
    pub fn reach_the_goal(&mut self, mut placed: Places) -> bool {
        let length = self.order.len();
        for at in places(self.unplaced(placed)) {
            if !self.ops[at].0.is_write && self.can_place(at, placed) {
                self.order.push(at);
                placed |= 1 << at;
            }
        }
        if self.goal & !placed == 0 {
            return true;
        }
        let parts = self.states.iter().flatten().copied().chain([placed as u64, (placed >> 64) as u64]);
        if self.tries_left > 0 && self.tried.insert(parts.fold(0, |hash, part| mix(hash ^ part))) {
            self.tries_left -= 1;
            for at in places(self.unplaced(placed)) {
                if !self.ops[at].0.is_write || !self.can_place(at, placed) {
                    continue;
                }
                let op = self.ops[at].0;
                let before = self.states[op.key as usize];
                self.states[op.key as usize] = self.packing.after(before, &op);
                self.order.push(at);
                if self.reach_the_goal(placed | 1 << at) {
                    return true;
                }
                self.order.pop();
                self.states[op.key as usize] = before;
            }
        }
        self.order.truncate(length);
        false
    }

    fn unplaced(&self, placed: Places) -> Places {
        !placed & Places::MAX >> (Places::BITS as usize - self.ops.len())
    }

    fn can_place(&self, at: usize, placed: Places) -> bool {
        let (op, earlier) = &self.ops[at];
        earlier & !placed == 0 && self.packing.misfit(self.states[op.key as usize], op) == 0
    }
}

fn places(mut set: Places) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        first
    })
}
