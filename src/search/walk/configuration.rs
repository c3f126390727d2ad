//! The walk's one configuration: the order built so far, with the states and the frontier that follow from it. It grows
//! and shrinks at one end.

use super::frontier::Frontier;
use super::lookahead::Lookahead;
use super::pool::Shortages;
use crate::error::Cause;
use crate::history::Position;
use crate::limits::Budget;
use crate::model::ANY;
use crate::order::Dag;
use crate::search::mix;
use crate::search::problem::{Graph, Machines, Problem, Timing};
use crate::search::switches::Reductions;
use crate::search::tuning::rounds::{BYTES_PER_STEP, STEPS_BETWEEN_POLLS};

const VISIBLE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Placed {
    op: u32,
    /// Its key's state before it.
    state: u32,
    /// For a hidden operation, the place in the trail of the write that it goes just before.
    hidden_before: u32,
}

/// The last blind write, behind which others can hide; see [`just_in_time`](super::just_in_time).
#[derive(Clone, Copy, Default)]
pub(super) struct Cover {
    /// Operations invoked before this were ready when the write was placed.
    pub until: Position,
    place: u32,
}

/// A configuration to come back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    length: u32,
    cover: Cover,
}

pub(super) struct Configuration<'p, 'a> {
    pub problem: &'p Problem<'a>,
    pub dag: &'p Dag,
    pub timing: &'p Timing,
    pub reductions: Reductions,
    pub frontier: Frontier<'p>,
    pub lookahead: Lookahead,
    pub states: Vec<u32>,
    pub cover: Cover,
    /// A hash of the required operations placed and the states. It only finds memo entries, which are then compared in full.
    pub hash: u64,
    pub required_total: usize,
    pub required_left: usize,
    /// Gathers the shortages met since it was last taken.
    pub shortages: Shortages,
    /// The last operation, by completion, that a refused step would have made impossible.
    pub blamed: Option<u32>,
    pub steps: u64,
    pub budget: &'p Budget,
    /// The limit that was reached. From then on every step is refused.
    pub halt: Option<Cause>,
    pub machines: Machines<'a>,
    is_plain_register: bool,
    has_slow_steps: bool,
    /// What the machines held when they were last weighed.
    machine_bytes: usize,
    trail: Vec<Placed>,
}

impl<'p, 'a> Configuration<'p, 'a> {
    pub fn new(graph: Graph<'p, 'a>, machines: Machines<'a>) -> Self {
        let Graph { problem, dag, timing, reductions, budget } = graph;
        let required_total = problem.required.iter().filter(|&&required| required).count();
        Self {
            problem,
            dag,
            timing,
            frontier: Frontier::new(problem, dag),
            reductions,
            lookahead: Lookahead::new(problem, reductions.supply.then_some(timing)),
            states: problem.initial.clone(),
            cover: Cover::default(),
            hash: 0,
            required_total,
            required_left: required_total,
            shortages: 0,
            blamed: None,
            steps: 0,
            budget,
            halt: None,
            has_slow_steps: machines.iter().any(|machine| machine.has_slow_steps()),
            machine_bytes: machines.iter().map(|machine| machine.bytes()).sum(),
            machines,
            is_plain_register: problem.is_plain_register(),
            trail: Vec::with_capacity(problem.nodes.len()),
        }
    }

    pub fn add_steps(&mut self, steps: u64) {
        let before = self.steps;
        self.steps += steps;
        let is_due = self.has_slow_steps || self.steps / STEPS_BETWEEN_POLLS != before / STEPS_BETWEEN_POLLS;
        if is_due && self.halt.is_none() {
            self.halt = self.budget.poll().err();
        }
    }

    pub fn mark(&self) -> Mark {
        Mark { length: self.trail.len() as u32, cover: self.cover }
    }

    /// The one operation placed since the mark, if there is just one.
    pub fn only_op_since(&self, mark: Mark) -> Option<u32> {
        if let [placed] = self.trail[mark.length as usize..] { Some(placed.op) } else { None }
    }

    pub fn state_of(&self, op: u32) -> u32 {
        self.states[self.problem.node(op).key as usize]
    }

    /// The state that the operation would lead to from `state`.
    #[inline]
    pub fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        let node = self.problem.node(op);
        if self.is_plain_register {
            node.access.step(state)
        } else {
            self.machines[node.key as usize].step(state, node.local)
        }
    }

    /// Places a ready operation, unless the model or the lookahead refuses it.
    pub fn try_place(&mut self, op: u32) -> bool {
        self.try_step(op).is_some()
    }

    /// Places every eager operation that can be placed, without branching. By the promise of eagerness, if any order
    /// goes on from here then one goes on with it, provided that it shuts out no optional operation.
    pub fn place_eager_ops(&mut self) {
        // A register's eager operations change nothing, and have no ceilings, so one pass finds them all.
        while self.place_eager_ops_once() && !self.is_plain_register {}
    }

    /// Returns whether it placed any.
    fn place_eager_ops_once(&mut self) -> bool {
        let (mut at, mut has_placed) = (0, false);
        while let Some(&op) = self.frontier.ready.get(at) {
            let node = self.problem.node(op);
            let state = self.states[node.key as usize];
            if node.eager && (!self.is_plain_register || node.access.step(state).is_some()) {
                match self.try_step(op) {
                    Some(true) => self.undo_last(),
                    Some(false) => {
                        // Another operation has taken its slot.
                        has_placed = true;
                        continue;
                    }
                    None => {}
                }
                if self.frontier.ready[at] != op {
                    self.frontier.move_to_slot(op, at);
                }
            }
            at += 1;
        }
        has_placed
    }

    /// `None` if refused; otherwise whether it shut out an optional operation.
    fn try_step(&mut self, op: u32) -> Option<bool> {
        self.add_steps(1);
        if self.halt.is_some() {
            return None;
        }
        let (key, before) = (self.problem.node(op).key as usize, self.state_of(op));
        let after = self.step(before, op)?;
        if after == before {
            return Some(self.push(op, after, VISIBLE));
        }
        if let Some((read, ceiling)) = self.lookahead.lowest_ceiling(key as u32)
            && self.machines[key].height(after) > ceiling
        {
            self.blame(read);
            return None;
        }
        let shuts_out = self.push(op, after, VISIBLE);
        let overwritten = match self.problem.values {
            0 => None,
            _ if self.is_plain_register => Some(before),
            _ => self.machines[key].hidden_by(before, after).map(|value| value + self.problem.first_values[key]),
        };
        if overwritten.is_some_and(|value| self.starves(value)) {
            self.undo_last();
            return None;
        }
        Some(shuts_out)
    }

    /// Places a blind write, behind which all that is ready now can hide from then on.
    pub fn try_place_as_cover(&mut self, write: u32) -> bool {
        let until = self.most_urgent().map_or(0, |urgent| self.problem.node(urgent).returned);
        let is_placed = self.try_place(write);
        if is_placed {
            self.cover = Cover { until, place: self.trail.len() as u32 - 1 };
        }
        is_placed
    }

    /// Places a covered write, and the covered reads of its value, just before the cover. The state stays as it is.
    /// If the lookahead refuses, the caller must go back to its mark.
    pub fn try_hide(&mut self, write: u32) -> bool {
        let (value, state) = (self.problem.node(write).access.gives, self.state_of(write));
        self.add_steps(1);
        self.push(write, state, self.cover.place);
        let mut at = 0;
        while let Some(&op) = self.frontier.ready.get(at) {
            let node = self.problem.node(op);
            if node.access.needs == value && node.access.gives == ANY && node.invoked < self.cover.until {
                self.push(op, state, self.cover.place);
            } else {
                at += 1;
            }
        }
        value == state || !self.starves(value)
    }

    pub fn go_back_to(&mut self, mark: Mark) {
        while self.trail.len() > mark.length as usize {
            self.undo_last();
        }
        self.cover = mark.cover;
    }

    pub fn blame(&mut self, op: u32) {
        let node = self.problem.node(op);
        let is_later = self.blamed.is_none_or(|blamed| self.problem.node(blamed).returned < node.returned);
        if is_later && self.problem.ops[op as usize].is_required() {
            self.blamed = Some(op);
        }
    }

    /// The ready required operation that is due first.
    pub fn most_urgent(&self) -> Option<u32> {
        self.frontier.ready.iter().copied().min_by_key(|&op| (self.timing.due(self.problem, op), op))
    }

    /// When the most urgent operation is due.
    pub fn due(&self) -> Option<Position> {
        self.most_urgent().map(|op| self.timing.due(self.problem, op))
    }

    /// The most urgent operation, if the model refuses it now.
    pub fn refused_urgent(&mut self) -> Option<u32> {
        self.most_urgent().filter(|&op| self.step(self.state_of(op), op).is_none())
    }

    /// Whether the model would accept `second` just after `first`.
    pub fn enables(&mut self, first: u32, second: u32) -> bool {
        self.problem.node(first).key == self.problem.node(second).key
            && self.step(self.state_of(first), first).is_some_and(|state| self.step(state, second).is_some())
    }

    /// The operations placed, with each hidden one where it belongs.
    pub fn operations(&self) -> Vec<u32> {
        let mut hidden = self.trail.iter().filter(|placed| placed.hidden_before != VISIBLE).peekable();
        let mut order = Vec::with_capacity(self.trail.len());
        for (place, placed) in (0..).zip(&self.trail).filter(|(_, placed)| placed.hidden_before == VISIBLE) {
            order.extend(
                std::iter::from_fn(|| hidden.next_if(|hidden| hidden.hidden_before == place)).map(|hidden| hidden.op),
            );
            order.push(placed.op);
        }
        order
    }

    /// The bytes that it holds. The states made since the last weighing count as steps, since a large one is slow to make.
    pub fn weigh(&mut self) -> usize {
        let bytes = self.machines.iter().map(|machine| machine.bytes()).sum();
        let before = std::mem::replace(&mut self.machine_bytes, bytes);
        self.add_steps((bytes.saturating_sub(before) / BYTES_PER_STEP) as u64);
        self.frontier.pool.bytes() + bytes
    }

    fn starves(&mut self, value: u32) -> bool {
        let starved =
            self.lookahead.starved(value, self.problem, self.timing, &self.frontier.pool, &mut self.shortages);
        starved.map(|consumer| self.blame(consumer)).is_some()
    }

    fn push(&mut self, op: u32, state: u32, hidden_before: u32) -> bool {
        let previous = self.change(op, state);
        self.trail.push(Placed { op, state: previous, hidden_before });
        self.required_left -= usize::from(self.problem.required[op as usize]);
        self.lookahead.place(op);
        self.frontier.place(op)
    }

    fn undo_last(&mut self) {
        let Some(Placed { op, state, .. }) = self.trail.pop() else { return };
        self.frontier.unplace(op);
        self.lookahead.unplace(op);
        self.required_left += usize::from(self.problem.required[op as usize]);
        self.change(op, state);
    }

    /// Flips the operation in the hash and sets its key's state. Returns the state that was.
    fn change(&mut self, op: u32, state: u32) -> u32 {
        let key = self.problem.node(op).key;
        let previous = std::mem::replace(&mut self.states[key as usize], state);
        let of_state = |state: u32| mix((u64::from(key) + 1) << 32 | u64::from(state));
        self.hash ^= of_state(previous) ^ of_state(state);
        self.hash ^= if self.problem.required[op as usize] { mix(op.into()) } else { 0 };
        previous
    }
}
