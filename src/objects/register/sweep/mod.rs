//! Searches a register's orders from completion to completion: a write is placed only when an operation falls due.
//!
//! It gives up as soon as it stops making headway. If it runs out of moves first, no order gets past the furthest
//! completion that it came to, because it leaves out only moves that some other move does as well as:
//!
//! - A read is placed as soon as it can be. That changes no value and holds nothing back.
//! - A crashed write can be dropped from a valid order unless the next operation needs its value. So it is tried only
//!   where it starts a chain of crashed writes, each needed by the next, that ends at a required operation. All of these
//!   have begun, since none comes after the operation that is due.
//! - Of two crashed writes that have begun and do the same, either can stand for the other.
//! - A configuration is not searched again with only fewer crashed writes to spend.

mod failures;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use self::failures::Failures;
use crate::history::{NEVER, Position};
use crate::model::ANY;
use crate::search::problem::{Node, Timeline};
use crate::search::tuning::objects::{LOOKS_PER_COMPLETION, SHORT_REGISTER};
use crate::search::{Effort, mix};

pub(super) enum Swept {
    Order(Vec<u32>),
    /// The first operation whose completion no order gets past.
    FailsBy(u32),
}

/// Kinds of write, the most promising first. A write helps if it is the operation that is due, or gives what that needs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Cas,
    HelpfulWrite,
    HelpfulCrashedCas,
    HelpfulCrashedWrite,
    OtherWrite,
    OtherCrashed,
}

/// Tried in the order of these fields: rank, completion, operation.
type Move = (Rank, Position, u32);

#[derive(Clone, Copy, Default)]
struct Configuration {
    value: u32,
    /// How many operations have begun, have returned and are placed.
    begun: u32,
    returned: u32,
    placed: u32,
    /// A hash of the operations placed, crashed ones aside.
    hash: u64,
}

struct Sweep<'p> {
    nodes: &'p [Node],
    returns: &'p [(Position, u32)],
    current: Configuration,
    order: Vec<u32>,
    is_placed: Vec<bool>,
    /// The operations that have begun and are not placed.
    in_flight: Vec<u32>,
    crashed: Vec<u32>,
    looked_at: u64,
}

pub(super) fn find(timeline: Timeline<'_>, effort: &mut Effort) -> Option<Swept> {
    let Timeline { nodes, returns, initial, .. } = timeline;
    let mut sweep = Sweep {
        nodes,
        returns,
        current: Configuration { value: initial, ..Configuration::default() },
        order: Vec::with_capacity(nodes.len()),
        is_placed: vec![false; nodes.len()],
        in_flight: Vec::with_capacity(16),
        crashed: Vec::with_capacity(16),
        looked_at: 0,
    };
    let mut choices: Vec<(Configuration, Move)> = Vec::with_capacity(32);
    let mut failures = Failures::default();
    let (mut last_tried, mut furthest) = (None, 0);
    while let Some(due) = sweep.next_due() {
        furthest = sweep.current.returned.max(furthest);
        if sweep.looked_at >= SHORT_REGISTER as u64 + LOOKS_PER_COMPLETION * u64::from(furthest) {
            return None;
        }
        let is_hopeless = last_tried.is_none() && failures.dominate(&sweep);
        if !is_hopeless && let Some(next) = sweep.best_move(due, last_tried.take()) {
            choices.push((sweep.current, next));
            sweep.write(next.2);
        } else {
            let Some((mark, tried)) = choices.pop() else { return Some(Swept::FailsBy(returns[furthest as usize].1)) };
            if !is_hopeless {
                failures.add(&sweep);
            }
            effort.backtracks += 1;
            effort.steps += u64::from(sweep.current.placed - mark.placed);
            sweep.go_back_to(mark);
            last_tried = Some(tried);
        }
    }
    effort.steps += sweep.order.len() as u64;
    Some(Swept::Order(sweep.order))
}

impl Sweep<'_> {
    /// Passes the completions of operations that are placed, and returns the first that is not.
    fn next_due(&mut self) -> Option<u32> {
        loop {
            let &(at, due) = self.returns.get(self.current.returned as usize)?;
            while let Some(node) = self.nodes.get(self.current.begun as usize).filter(|node| node.invoked < at) {
                let op = self.current.begun;
                self.current.begun += 1;
                match node.access.gives {
                    // A crashed read is of no use.
                    ANY if node.returned == NEVER => {}
                    _ if self.can_read(node) => self.place(op),
                    _ => self.waiting_like(op).push(op),
                }
            }
            if !self.is_placed[due as usize] {
                return Some(due);
            }
            self.current.returned += 1;
        }
    }

    /// The best write that can happen now and comes after `last_tried`.
    fn best_move(&mut self, due: u32, last_tried: Option<Move>) -> Option<Move> {
        let (nodes, value) = (self.nodes, self.current.value);
        let needed = nodes[due as usize].access.needs;
        let can_write = |op: &&u32| nodes[**op as usize].access.step(value).is_some();
        let is_untried = |next: &Move| Some(*next) > last_tried;
        let required = self.in_flight.iter().filter(can_write).map(|&op| {
            let Node { access, returned, .. } = nodes[op as usize];
            let rank = if access.is_cas() {
                Rank::Cas
            } else if op == due || access.gives == needed {
                Rank::HelpfulWrite
            } else {
                Rank::OtherWrite
            };
            (rank, returned, op)
        });
        let best = required.filter(is_untried).min();
        self.looked_at += self.in_flight.len() as u64;
        if best.is_some_and(|best| best.0 < Rank::HelpfulCrashedCas) {
            return best;
        }
        self.looked_at += self.crashed.len() as u64;
        let helpful = self.crashed.iter().filter(can_write).filter_map(|&op| match nodes[op as usize].access {
            access if access.gives != needed => None,
            access if access.is_blind() => Some((Rank::HelpfulCrashedWrite, NEVER, op)),
            _ => Some((Rank::HelpfulCrashedCas, NEVER, op)),
        });
        let is_new = |next: &Move| is_untried(next) && !self.has_an_earlier_twin(next.2);
        if let Some(best) = helpful.filter(is_new).chain(best).min() {
            return Some(best);
        }
        let wanted = self.wanted_values();
        let is_wanted = |gives: u32| gives != value && gives != needed && wanted.contains(&gives);
        let others = self.crashed.iter().filter(can_write).filter(|&&op| is_wanted(nodes[op as usize].access.gives));
        let best = others.map(|&op| (Rank::OtherCrashed, NEVER, op)).filter(is_new).min();
        self.looked_at += (wanted.len() * self.crashed.len() / 8) as u64;
        best
    }

    fn has_an_earlier_twin(&self, op: u32) -> bool {
        let access = |op: u32| self.nodes[op as usize].access;
        self.crashed.iter().any(|&other| other < op && access(other) == access(op))
    }

    /// What the required operations in flight need, and what the crashed ones need that would give them that.
    fn wanted_values(&self) -> SmallVec<[u32; 16]> {
        let access = |&op: &u32| self.nodes[op as usize].access;
        let mut wanted: SmallVec<[u32; 16]> = self.in_flight.iter().map(|op| access(op).needs).collect();
        let mut next = 0;
        while let Some(&value) = wanted.get(next) {
            next += 1;
            for giver in self.crashed.iter().map(access).filter(|access| access.gives == value) {
                if !wanted.contains(&giver.needs) {
                    wanted.push(giver.needs);
                }
            }
        }
        wanted
    }

    /// Places a write, and the reads that wait for its value.
    fn write(&mut self, write: u32) {
        self.current.value = self.nodes[write as usize].access.gives;
        self.place(write);
        self.waiting_like(write).retain(|&op| op != write);
        let mut at = 0;
        while let Some(&op) = self.in_flight.get(at) {
            if self.can_read(&self.nodes[op as usize]) {
                self.in_flight.swap_remove(at);
                self.place(op);
            } else {
                at += 1;
            }
        }
    }

    fn go_back_to(&mut self, mark: Configuration) {
        while let Some(op) = self.order.pop_if(|_| self.current.placed > mark.placed) {
            self.current.placed -= 1;
            self.is_placed[op as usize] = false;
            self.waiting_like(op).push(op);
        }
        self.looked_at += (self.in_flight.len() + self.crashed.len()) as u64;
        self.in_flight.retain(|&op| op < mark.begun);
        self.crashed.retain(|&op| op < mark.begun);
        self.current = mark;
    }

    fn can_read(&self, node: &Node) -> bool {
        node.access.gives == ANY && node.access.step(self.current.value).is_some()
    }

    fn place(&mut self, op: u32) {
        self.order.push(op);
        self.is_placed[op as usize] = true;
        self.current.placed += 1;
        self.current.hash ^= if self.nodes[op as usize].returned == NEVER { 0 } else { mix(op.into()) };
    }

    fn waiting_like(&mut self, op: u32) -> &mut Vec<u32> {
        if self.nodes[op as usize].returned == NEVER { &mut self.crashed } else { &mut self.in_flight }
    }
}
