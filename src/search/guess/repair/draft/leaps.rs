//! Changes to the draft that moving one operation a short way cannot make.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::Draft;
use crate::search::guess::repair::packed::States;
use crate::search::guess::repair::stretch::{Places, Stretch};
use crate::search::tuning::repair::{MOST_DRAGGED, REACH};

/// How far around the place at which an operation is put in its edges are looked for.
const FURTHEST_EDGE: usize = 5 * REACH;

impl<const KEPT: usize> Draft<'_, '_, KEPT> {
    /// Draws a place near `at` for an operation that is not in the order. `by_force` moves what has to precede it.
    pub fn put_in(&mut self, op: u32, at: usize, by_force: bool) {
        let (earlier, later) = self.order.split_at(at);
        if earlier.iter().rev().take(FURTHEST_EDGE).any(|&other| self.precedes(op, other)) {
            return;
        }
        match later.iter().take(FURTHEST_EDGE).rposition(|&other| self.precedes(other, op)) {
            None => self.place(op, at..at),
            Some(last) if by_force => {
                let (own, key) = (at + last + 1, self.packing.ops[op as usize].key);
                self.order.insert(own, op);
                self.is_in_order[op as usize] = true;
                self.restate(own..own + 1, key, self.states_at(own, key));
                self.shove(op, at);
            }
            Some(_) => {}
        }
    }

    /// Moves an operation along with those that its hard edges drag, if they are few, and draws a place for it from there.
    pub fn shove(&mut self, op: u32, to: usize) {
        let Some(from) = self.place_of(op, to) else { return };
        let to = to.min(self.order.len() - 1);
        let (is_back, range) = (to < from, from.min(to)..from.max(to) + 1);
        let mut dragged = vec![op];
        for passed in 1..range.len() {
            let other = self.order[if is_back { from - passed } else { from + passed }];
            if dragged.iter().any(|&op| if is_back { self.precedes(other, op) } else { self.precedes(op, other) }) {
                dragged.push(other);
                if dragged.len() > MOST_DRAGGED {
                    return;
                }
            }
        }
        let starts = self.states_by_key(range.start, &dragged);
        self.order[range.clone()].sort_by_key(|op| dragged.contains(op) != is_back);
        starts.into_iter().for_each(|(key, start)| self.restate(range.clone(), key, start));
        self.move_op_at(if is_back { to + dragged.len() - 1 } else { to + 1 - dragged.len() });
    }

    /// Tries to reorder at most 128 operations so that those up to `through` fit. Returns the tries that it took.
    pub fn reorder(&mut self, range: Range<usize>, through: usize, tries: u64) -> u64 {
        let own = self.order[range.clone()].to_vec();
        let starts = self.states_by_key(range.start, &own);
        let (mut ops, mut goal) = (Vec::with_capacity(own.len()), Places::MIN);
        for (at, &op) in own.iter().enumerate() {
            let packed = self.packing.ops[op as usize];
            let earlier = (0..at).filter(|&other| self.precedes(own[other], op)).fold(0, |set, other| set | 1 << other);
            ops.push((packed.on_key(starts.get_index_of(&packed.key).unwrap_or(0) as u32), earlier));
            goal |= Places::from(!packed.is_optional && range.start + at <= through) << at;
        }
        let (states, (order, tried)) = (starts.values().copied().collect(), Default::default());
        let mut stretch = Stretch { packing: &self.packing, ops, states, goal, tries_left: tries, order, tried };
        let is_found = stretch.reach_the_goal(0);
        let Stretch { order, tries_left, .. } = stretch;
        if is_found {
            let reordered = order.iter().copied().chain((0..own.len()).filter(|at| !order.contains(at)));
            self.order[range.clone()].iter_mut().zip(reordered).for_each(|(op, at)| *op = own[at]);
            starts.into_iter().for_each(|(key, start)| self.restate(range.clone(), key, start));
        }
        tries - tries_left
    }

    /// What each key of these operations holds at a place.
    fn states_by_key(&self, at: usize, ops: &[u32]) -> IndexMap<u32, States<KEPT>> {
        let keys: IndexSet<u32> = ops.iter().map(|&op| self.packing.ops[op as usize].key).collect();
        keys.into_iter().map(|key| (key, self.states_at(at, key))).collect()
    }

    /// The search is quickest for one that is near `near`, or before it.
    fn place_of(&self, op: u32, near: usize) -> Option<usize> {
        let (earlier, later) = self.order.split_at(self.order.len().min(near + FURTHEST_EDGE));
        let is_it = |&other: &u32| other == op;
        earlier.iter().rposition(is_it).or_else(|| Some(earlier.len() + later.iter().position(is_it)?))
    }
}
