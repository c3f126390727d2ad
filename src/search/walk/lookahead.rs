//! Refusing a step now that is certain to leave a later operation impossible.
//!
//! **Supply** (registers). A value must not be overwritten while a required operation still needs it and every unplaced
//! write of it has to come after that operation.
//!
//! **Ceilings** (counters, sets, logs). A state that only rises must not pass a read that is still to come.

use super::pool::{Pool, Shortages};
use crate::model::ANY;
use crate::order::sort_nearly_sorted;
use crate::search::problem::{Problem, Timing};

/// Sorted lists of operations from which one can be taken out, and the last one taken put back, in constant time.
#[derive(Default)]
struct Queues {
    /// Previous and next, for each operation and then for each list's head. An operation in no list points to itself.
    links: Vec<[u32; 2]>,
    operations: u32,
}

impl Queues {
    /// `entries` are list and operation, in the lists' order.
    fn new(operations: u32, lists: u32, entries: impl Iterator<Item = (u32, u32)>) -> Self {
        let mut links: Vec<[u32; 2]> = (0..operations + lists).map(|own| [own, own]).collect();
        for (list, op) in entries {
            let head = operations + list;
            let last = std::mem::replace(&mut links[head as usize][0], op);
            links[last as usize][1] = op;
            links[op as usize] = [last, head];
        }
        Self { links, operations }
    }

    fn first(&self, list: u32) -> Option<u32> {
        Some(self.links.get((self.operations + list) as usize)?[1]).filter(|&op| op < self.operations)
    }

    fn take(&mut self, op: u32) {
        if let Some(&[previous, next]) = self.links.get(op as usize) {
            self.links[previous as usize][1] = next;
            self.links[next as usize][0] = previous;
        }
    }

    fn put_back(&mut self, op: u32) {
        if let Some(&[previous, next]) = self.links.get(op as usize) {
            self.links[previous as usize][1] = op;
            self.links[next as usize][0] = op;
        }
    }
}

#[derive(Default)]
pub(super) struct Lookahead {
    /// For each value, the unplaced required operations that need it, by deadline.
    consumers: Queues,
    /// For each value, the unplaced required operations that give it, by release.
    producers: Queues,
    /// For each key, its unplaced operations that have a ceiling, lowest first.
    ceilings: Queues,
    ceiling_of: Vec<i64>,
}

impl Lookahead {
    /// Supply is left out without `timing`.
    pub fn new(problem: &Problem<'_>, timing: Option<&Timing>) -> Self {
        let mut lookahead = Self::default();
        if let Some(timing) = timing.filter(|_| problem.values > 0) {
            let queues = |value: &dyn Fn(u32) -> u32, time: &dyn Fn(u32) -> u32| {
                let required = (0..problem.len()).filter(|&op| problem.required[op as usize] && value(op) != ANY);
                let mut entries = Vec::with_capacity(problem.nodes.len());
                entries.extend(required.map(|op| (time(op), op)));
                sort_nearly_sorted(&mut entries, |entry| entry.0);
                Queues::new(problem.len(), problem.values, entries.into_iter().map(|(_, op)| (value(op), op)))
            };
            lookahead.consumers = queues(&|op| problem.node(op).access.needs, &|op| timing.deadline(problem, op));
            lookahead.producers = queues(&|op| problem.node(op).access.gives, &|op| timing.release(problem, op));
        }
        if !problem.ceilings.is_empty() {
            let mut entries = problem.ceilings.clone();
            entries.sort_unstable();
            lookahead.ceiling_of = vec![0; problem.nodes.len()];
            entries.iter().for_each(|&(_, ceiling, op)| lookahead.ceiling_of[op as usize] = ceiling);
            let keys = problem.initial.len() as u32;
            lookahead.ceilings = Queues::new(problem.len(), keys, entries.into_iter().map(|(key, _, op)| (key, op)));
        }
        lookahead
    }

    pub fn place(&mut self, op: u32) {
        self.consumers.take(op);
        self.producers.take(op);
        self.ceilings.take(op);
    }

    pub fn unplace(&mut self, op: u32) {
        self.consumers.put_back(op);
        self.producers.put_back(op);
        self.ceilings.put_back(op);
    }

    /// The key's unplaced operation with the lowest ceiling, and that ceiling.
    pub fn lowest_ceiling(&self, key: u32) -> Option<(u32, i64)> {
        self.ceilings.first(key).map(|op| (op, self.ceiling_of[op as usize]))
    }

    pub fn knows_supply(&self) -> bool {
        !self.consumers.links.is_empty()
    }

    /// The operation that needs the value soonest.
    pub fn next_consumer(&self, value: u32) -> Option<u32> {
        self.consumers.first(value)
    }

    /// An operation that can never have this value, given that the register does not hold it now.
    pub fn starved(
        &self,
        value: u32,
        problem: &Problem<'_>,
        timing: &Timing,
        pool: &Pool,
        shortages: &mut Shortages,
    ) -> Option<u32> {
        let consumer = self.consumers.first(value)?;
        let deadline = timing.deadline(problem, consumer);
        let classes = pool.giving(value);
        if self.producers.first(value).is_some_and(|producer| timing.release(problem, producer) <= deadline)
            || classes.iter().any(|&class| pool.earliest_unspent(class).is_some_and(|invoked| invoked <= deadline))
        {
            return None;
        }
        classes.iter().for_each(|&class| *shortages |= pool.shortage(class));
        Some(consumer)
    }
}
