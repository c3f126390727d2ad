//! The depth-first search of [`read_order`](super::read_order).

use hashbrown::HashSet;
use smallvec::SmallVec;

use super::bits::{Call, class};
use crate::error::Cause;
use crate::history::{NEVER, Position};
use crate::limits::{Budget, Reservation};
use crate::model::Tries;
use crate::search::Turn;
use crate::search::layered::Trail;

pub(super) enum Ending {
    Order(Vec<usize>),
    /// No order exists. The search never got past this operation's completion.
    Exhausted(usize),
    Stalled(usize),
}

/// All that decides how a search can go on.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Configuration {
    /// How many completions are behind it.
    done: usize,
    state: u32,
    /// The state of another array: how many crashed writes of each class are spent.
    spent: u32,
    /// The required operations in flight that are not placed, each with whether it can hide, in order of completion.
    pending: SmallVec<[(u32, bool); 16]>,
    /// How many operations have been invoked.
    begun: usize,
}

/// A configuration, and the operations that led to it, each with whether it is hidden.
type Node = (Configuration, Trail<(usize, bool)>);

pub(super) struct Search<'s> {
    calls: &'s [Call],
    /// Each operation's invocation and completion.
    times: &'s [(Position, Position)],
    /// The required operations, in order of completion.
    returns: Vec<usize>,
    /// The class and the operation of each required write, and of each crashed one, sorted.
    writes: [Vec<(u32, usize)>; 2],
    spendings: Tries,
    stack: Vec<Node>,
    seen: HashSet<Configuration>,
    /// The most completions that any configuration has had behind it, and the last one that any has failed at.
    farthest: usize,
    blamed: usize,
    memory: Reservation,
}

impl<'s> Search<'s> {
    pub fn new(
        calls: &'s [Call],
        times: &'s [(Position, Position)],
        (state, elements): (u32, u32),
        budget: &Budget,
    ) -> Result<Self, Cause> {
        let mut returns: Vec<usize> = (0..calls.len()).filter(|&op| times[op].1 != NEVER).collect();
        returns.sort_by_key(|&op| times[op].1);
        let mut writes = [Vec::new(), Vec::new()];
        for (op, call) in calls.iter().enumerate() {
            if let Call::Write { element, is_add } = *call {
                writes[usize::from(times[op].1 == NEVER)].push((class(element, is_add), op));
            }
        }
        writes.iter_mut().for_each(|writes| writes.sort_unstable());
        Ok(Self {
            calls,
            times,
            returns,
            writes,
            spendings: Tries::new(2 * elements as usize),
            stack: vec![(Configuration { state, ..Configuration::default() }, Trail::default())],
            seen: HashSet::new(),
            farthest: 0,
            blamed: 0,
            memory: budget.reserve(0)?,
        })
    }

    /// Goes on until `patience` steps in a row get no farther.
    pub fn run(&mut self, states: &mut Tries, patience: u64, turn: &mut Turn) -> Result<Ending, Cause> {
        let mut stall_at = turn.effort.steps + patience;
        while let Some(mut node) = self.stack.pop() {
            self.settle(&mut node);
            if node.0.done == self.returns.len() {
                return Ok(Ending::Order(self.order(&node.1)));
            }
            if node.0.done > self.farthest {
                (self.farthest, stall_at) = (node.0.done, turn.effort.steps + patience);
            }
            if self.seen.insert(node.0.clone()) {
                self.expand(&node, states);
            }
            turn.spend(1)?;
            self.memory.resize(4 * size_of::<Node>() * (self.seen.len() + self.stack.len()) + states.bytes())?;
            if turn.effort.steps >= stall_at {
                return Ok(Ending::Stalled(self.returns[self.farthest.max(self.blamed)]));
            }
        }
        Ok(Ending::Exhausted(self.returns[self.farthest.max(self.blamed)]))
    }

    /// Moves on to the next completion of an operation that is not placed, placing the reads that match on the way.
    fn settle(&mut self, node: &mut Node) {
        while let Some(&due) = self.returns.get(node.0.done) {
            let current = &mut node.0;
            while let Some(&(_, returned)) = self.times.get(current.begun).filter(|next| next.0 < self.times[due].1) {
                if returned != NEVER {
                    let at = current.pending.partition_point(|other| self.times[other.0 as usize].1 < returned);
                    current.pending.insert(at, (current.begun as u32, false));
                }
                current.begun += 1;
            }
            let matches = |op: usize, state: u32| matches!(self.calls[op], Call::Read(seen) if seen == state);
            let reads: SmallVec<[usize; 8]> = pending(current).filter(|&op| matches(op, current.state)).collect();
            reads.into_iter().for_each(|read| record(node, read, false));
            if pending(&node.0).next() == Some(due) {
                return;
            }
            node.0.done += 1;
        }
    }

    /// The stack takes the likeliest move last: the operation that is due, and before it the reads that need least.
    fn expand(&mut self, node: &Node, states: &mut Tries) {
        let current = &node.0;
        let (due, can_hide) = (current.pending[0].0 as usize, current.pending[0].1);
        let needs = |op: usize| {
            if let Call::Read(seen) = self.calls[op] { Some((op, states.changes(current.state, seen))) } else { None }
        };
        let mut reads: Vec<(usize, Vec<(u32, u32)>)> = pending(current).filter_map(needs).collect();
        let class_of = |&(element, bit): &(u32, u32)| class(element, bit == 1);
        let is_possible = |(read, changes): &(usize, Vec<_>)| {
            changes.iter().all(|change| self.source(current, class_of(change), self.times[*read].1).is_some())
        };
        if let Some(doomed) = reads.iter().find(|read| !is_possible(read)) {
            // Its completion is the one that this configuration cannot get past.
            let end = self.times[doomed.0].1;
            self.blamed = self.blamed.max(self.returns.partition_point(|&op| self.times[op].1 < end));
            return;
        }
        reads.sort_by_key(|(read, changes)| (*read == due, std::cmp::Reverse(changes.len())));
        for (read, changes) in reads {
            let sources = changes.iter().map(|change| self.source(current, class_of(change), self.times[due].1));
            if let Some(sources) = sources.collect::<Option<Vec<_>>>() {
                let mut next = node.clone();
                sources.into_iter().for_each(|write| self.write(&mut next, write, states));
                record(&mut next, read, false);
                self.stack.push(next);
            }
        }
        if let Call::Write { element, is_add } = self.calls[due] {
            if can_hide && states.get(current.state, element) != u32::from(is_add) {
                let mut next = node.clone();
                record(&mut next, due, true);
                self.stack.push(next);
            }
            let mut next = node.clone();
            self.write(&mut next, due, states);
            self.stack.push(next);
        }
    }

    /// The best unplaced write of the class that is invoked before `end`.
    fn source(&self, current: &Configuration, wanted: u32, end: Position) -> Option<usize> {
        let is_wanted =
            |&op: &usize| matches!(self.calls[op], Call::Write { element, is_add } if class(element, is_add) == wanted);
        let nth_from = |writes: &[(u32, usize)], first: usize, skipped: u32| {
            let &(own, op) = writes.get(writes.partition_point(|&write| write < (wanted, first)) + skipped as usize)?;
            Some(op).filter(|_| own == wanted && self.times[op].0 < end)
        };
        pending(current)
            .find(is_wanted)
            .or_else(|| nth_from(&self.writes[1], 0, self.spendings.get(current.spent, wanted)))
            .or_else(|| nth_from(&self.writes[0], current.begun, 0))
    }

    fn write(&mut self, node: &mut Node, op: usize, states: &mut Tries) {
        let Call::Write { element, is_add } = self.calls[op] else { return };
        let (current, own) = (&mut node.0, class(element, is_add));
        current.state = states.set(current.state, element, is_add.into());
        if self.times[op].1 == NEVER {
            current.spent = self.spendings.set(current.spent, own, self.spendings.get(current.spent, own) + 1);
        }
        for (other, can_hide) in &mut current.pending {
            *can_hide |= matches!(self.calls[*other as usize], Call::Write { element: its, is_add: adds } if its == element && adds != is_add);
        }
        record(node, op, false);
    }

    /// A hidden write goes just before the last open write of its element.
    fn order(&self, trail: &Trail<(usize, bool)>) -> Vec<usize> {
        let element = |op: usize| if let Call::Write { element, .. } = self.calls[op] { element } else { 0 };
        let (mut order, mut hidden) = (Vec::new(), Vec::new());
        for (op, is_hidden) in trail.moves().into_iter().rev() {
            if is_hidden {
                hidden.push(op);
            } else {
                order.push(op);
                order.extend(hidden.extract_if(.., |other| element(*other) == element(op)));
            }
        }
        order.reverse();
        order
    }
}

fn record(node: &mut Node, op: usize, is_hidden: bool) {
    node.0.pending.retain(|other| other.0 as usize != op);
    node.1.push((op, is_hidden));
}

fn pending(current: &Configuration) -> impl Iterator<Item = usize> {
    current.pending.iter().map(|&(op, _)| op as usize)
}
