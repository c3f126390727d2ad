//! An order that keeps the hard edges but may have misfits, and moving one operation within it.

mod leaps;
mod midpoints;

use std::ops::Range;

use midpoints::by_midpoint;

use crate::search::guess::repair::packed::{Packed, Packing, States};
use crate::search::mix;
use crate::search::problem::{Graph, Problem};
use crate::search::tuning::repair::{
    COST_OF_A_CRASHED_WRITE, FEW_KEYS, MOST_STRIDES, REACH, TEMPERATURE, WEIGHT_PER_STRIDE,
};

/// An operation on the key of the one that is moved, as it would be without that one.
#[derive(Clone, Copy)]
struct Neighbour<const KEPT: usize> {
    at: usize,
    op: Packed,
    weight: f32,
    meets: States<KEPT>,
    cost: f32,
}

pub(super) struct Draft<'p, 'a, const KEPT: usize> {
    problem: &'p Problem<'a>,
    packing: Packing<KEPT>,
    pub order: Vec<u32>,
    /// By operation: what it costs as a misfit, the states that it meets, and whether it is in the order.
    pub weights: Vec<f32>,
    meets: Vec<States<KEPT>>,
    pub is_in_order: Vec<bool>,
    /// No misfit comes before this place.
    sound_until: usize,
    draws: u64,
    neighbours: Vec<Neighbour<KEPT>>,
    /// The odds of the place just before each neighbour, and then of the place after them all.
    odds: Vec<f32>,
}

impl<'p, 'a, const KEPT: usize> Draft<'p, 'a, KEPT> {
    pub fn new(graph: Graph<'p, 'a>, packing: Packing<KEPT>) -> Self {
        let (problem, order) = (graph.problem, by_midpoint(graph));
        let (mut states, mut meets) = (packing.initial.clone(), vec![[0; KEPT]; problem.nodes.len()]);
        for &op in &order {
            let packed = &packing.ops[op as usize];
            let state = &mut states[packed.key as usize];
            (meets[op as usize], *state) = (*state, packing.after(*state, packed));
        }
        Self {
            problem,
            packing,
            order,
            weights: vec![1.0; meets.len()],
            meets,
            is_in_order: problem.required.clone(),
            sound_until: 0,
            draws: 0,
            neighbours: Vec::new(),
            odds: Vec::new(),
        }
    }

    pub fn is_misfit(&self, op: u32) -> bool {
        self.packing.misfit(self.meets[op as usize], &self.packing.ops[op as usize]) > 0
    }

    pub fn first_misfit(&mut self) -> Option<usize> {
        self.sound_until += self.order.get(self.sound_until..)?.iter().position(|&op| self.is_misfit(op))?;
        Some(self.sound_until)
    }

    /// The order, without the crashed operations that do not fit, and so have had no effect.
    pub fn operations(&self) -> impl Iterator<Item = u32> {
        self.order.iter().copied().filter(|&op| {
            let packed = &self.packing.ops[op as usize];
            !packed.is_optional || packed.fits(self.meets[op as usize][0])
        })
    }

    /// The draws are the same in every run, so that the answer is too.
    pub fn random_below(&mut self, bound: usize) -> usize {
        self.draws += 1;
        ((u128::from(mix(self.draws)) * bound as u128) >> u64::BITS) as usize
    }

    /// A place near `at`, which can lie beyond the end of the order.
    pub fn random_near(&mut self, at: usize, furthest: usize) -> usize {
        (at + self.random_below(2 * furthest + 1)).saturating_sub(furthest)
    }

    pub fn move_op_at(&mut self, at: usize) {
        self.place(self.order[at], at..at + 1);
    }

    #[inline(always)]
    fn precedes(&self, a: u32, b: u32) -> bool {
        let Problem { spec, nodes, ops, .. } = self.problem;
        let may_precede = nodes[a as usize].returned < nodes[b as usize].invoked || !spec.hints.is_empty();
        may_precede && spec.before(ops[a as usize], ops[b as usize])
    }

    /// Draws a new place for the operation, or none if it is optional. `own` is where it is, and empty if it is not in.
    fn place(&mut self, op: u32, own: Range<usize>) {
        let strides = ((self.weights[op as usize] / WEIGHT_PER_STRIDE) as usize).clamp(1, MOST_STRIDES);
        let furthest = REACH * self.packing.initial.len().min(FEW_KEYS) * strides;
        let (earlier, later) = (self.order[..own.start].iter().rev(), self.order[own.end..].iter());
        let first = own.start - earlier.take(furthest).take_while(|&&other| !self.precedes(other, op)).count();
        let last = own.end + later.take(furthest).take_while(|&&other| !self.precedes(op, other)).count();

        let start = self.states_at(first, self.packing.ops[op as usize].key);
        let (passable, end) = self.list_neighbours(op, first..last, start);
        let odds_of_none = self.weigh_places(op, passable, end);
        let all_odds = odds_of_none + self.odds.iter().sum::<f32>();
        let mut drawn = all_odds * self.random_below(1 << 24) as f32 / (1 << 24) as f32;
        let is_drawn = |odds: &f32| {
            drawn -= odds;
            drawn < 0.0
        };
        match self.odds.iter().position(is_drawn) {
            Some(gap) => {
                let from = if gap == 0 { first } else { self.neighbours[gap - 1].at + 1 };
                let to = if gap == passable { last } else { self.neighbours[gap].at };
                let before = from + self.random_below(to - from + 1);
                match own.is_empty() {
                    true => self.order.insert(before, op),
                    false if before <= own.start => self.order[before..own.end].rotate_right(1),
                    false => self.order[own.start..before].rotate_left(1),
                }
                self.is_in_order[op as usize] = true;
                if !self.packing.ops[op as usize].is_write {
                    self.meets[op as usize] = if gap == passable { end } else { self.neighbours[gap].meets };
                    self.sound_until = self.sound_until.min(first);
                    return;
                }
            }
            None if odds_of_none > 0.0 => {
                self.order.drain(own);
                self.is_in_order[op as usize] = false;
            }
            None => {}
        }
        self.restate(first..last + 1, self.packing.ops[op as usize].key, start);
    }

    /// What an operation on the key would meet at this place.
    fn states_at(&self, at: usize, key: u32) -> States<KEPT> {
        let previous = self.order[..at].iter().rfind(|&&op| self.packing.ops[op as usize].key == key);
        previous.map_or(self.packing.initial[key as usize], |&op| {
            self.packing.after(self.meets[op as usize], &self.packing.ops[op as usize])
        })
    }

    /// Lists those that the operation can pass, and then those that it can still affect. Returns how many of the first
    /// there are, and the states after them.
    fn list_neighbours(&mut self, moved: u32, range: Range<usize>, mut states: States<KEPT>) -> (usize, States<KEPT>) {
        let Packed { key, is_write, .. } = self.packing.ops[moved as usize];
        let (mut passable, mut end) = (0, states);
        let beyond = if is_write { 2 * REACH / 3 * self.packing.initial.len().min(FEW_KEYS) } else { 0 };
        self.neighbours.clear();
        for (at, &number) in self.order.iter().enumerate().take(range.end + beyond).skip(range.start) {
            let (op, weight) = (self.packing.ops[number as usize], self.weights[number as usize]);
            if op.key == key && number != moved {
                let cost = weight * self.packing.misfit(states, &op) as f32;
                self.neighbours.push(Neighbour { at, op, weight, meets: states, cost });
                states = self.packing.after(states, &op);
                if at < range.end {
                    (passable, end) = (passable + 1, states);
                } else if self.packing.hides(&op, &self.packing.ops[moved as usize]) {
                    break;
                }
            }
        }
        (passable, end)
    }

    /// Fills in the odds of each place, and returns those of leaving the operation out.
    fn weigh_places(&mut self, op: u32, passable: usize, end: States<KEPT>) -> f32 {
        let (packing, moved) = (&self.packing, &self.packing.ops[op as usize]);
        self.odds.clear();
        self.odds.resize(passable + 1, 0.0);
        // From the last place back: where a write leaves what it left one place later, the rest costs the same too.
        let mut one_later = None;
        for gap in (0..=passable).rev() {
            let meets = if gap == passable { end } else { self.neighbours[gap].meets };
            let leaves = packing.after(meets, moved);
            let (mut states, mut harm) = (leaves, 0.0);
            for (passed, neighbour) in self.neighbours[gap..].iter().enumerate() {
                match one_later {
                    _ if states == neighbour.meets => break,
                    Some((same, rest)) if passed == 1 && same == states => {
                        harm += rest;
                        break;
                    }
                    _ => {}
                }
                harm += neighbour.weight * packing.misfit(states, &neighbour.op) as f32 - neighbour.cost;
                states = packing.after(states, &neighbour.op);
            }
            one_later = Some((leaves, harm));
            self.odds[gap] = harm + self.weights[op as usize] * packing.misfit(meets, moved) as f32;
        }

        let of_none = if moved.is_optional { -COST_OF_A_CRASHED_WRITE } else { f32::INFINITY };
        let least = self.odds.iter().copied().fold(of_none, f32::min);
        self.odds.iter_mut().for_each(|cost| *cost = odds(*cost - least));
        odds(of_none - least) * (passable + 1) as f32
    }

    /// Works out again what the key's operations meet, through the range and until nothing changes.
    fn restate(&mut self, range: Range<usize>, key: u32, mut states: States<KEPT>) {
        for (at, &op) in self.order.iter().enumerate().skip(range.start) {
            let packed = &self.packing.ops[op as usize];
            if packed.key == key {
                if std::mem::replace(&mut self.meets[op as usize], states) == states && at >= range.end {
                    break;
                }
                states = self.packing.after(states, packed);
            }
        }
        self.sound_until = self.sound_until.min(range.start);
    }
}

/// Near `exp(-extra_cost / TEMPERATURE)`, but quicker, and the same on every machine.
fn odds(extra_cost: f32) -> f32 {
    let root = (1.0 - extra_cost / (32.0 * TEMPERATURE)).max(0.0);
    (0..5).fold(root, |power, _| power * power)
}
