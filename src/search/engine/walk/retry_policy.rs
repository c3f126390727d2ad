//! How a walk with [`retries`](super::retries) departs from the usual one: what it holds back, and what it puts off.

use std::ops::RangeInclusive;

use crate::history::{NEVER, Position};
use crate::model::ANY;
use crate::search::engine::order_prefix::mix;
use crate::search::engine::problem::{Node, Problem};

/// One operation in this many is put off; of the suspects, one in two.
const SELDOM: u64 = 16;

/// Which operations may be placed, by how long they have still to go. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stock {
    Brief,
    Slow,
    Required,
    Crashed,
}

pub(super) struct RetryPolicy {
    /// The events that a brief operation has still to go, at most: twice what the average one takes.
    brief: Position,
    /// Times at which more than the brief operations may be placed, by their ends.
    permits: Vec<(RangeInclusive<Position>, Stock)>,
    /// The seed that picks the operations to put off, and the value that the suspects give.
    pub shuffle: Option<(u64, u32)>,
}

impl RetryPolicy {
    pub fn new(problem: &Problem<'_>) -> Self {
        let durations = problem.by_return().iter().map(|&(at, op)| u64::from(at - problem.node(op).invoked));
        let mean = durations.sum::<u64>() / problem.by_return().len().max(1) as u64;
        let brief = Position::try_from(2 * (mean + 1)).unwrap_or(NEVER);
        Self { brief, permits: Vec::new(), shuffle: None }
    }

    /// When the most urgent operation is due then, those that return from this time on are held back, and so are the
    /// crashed ones. `None` holds nothing back.
    pub fn horizon(&self, due: Position) -> Option<Position> {
        let times_as_long = match self.permitted(due..=due) {
            Stock::Brief => 1,
            Stock::Slow => 8,
            Stock::Required => NEVER,
            Stock::Crashed => return None,
        };
        Some(due.saturating_add(self.brief.saturating_mul(times_as_long)))
    }

    /// `times` must end no earlier than any before. Returns whether this allows more.
    pub fn permit(&mut self, times: RangeInclusive<Position>, stock: Stock) -> bool {
        let is_new = self.permitted(times.clone()) < stock;
        self.permits.extend(is_new.then_some((times, stock)));
        is_new
    }

    pub fn put_off(&self, node: &Node) -> bool {
        self.shuffle.is_some_and(|(seed, suspect)| {
            let odds = if suspect != ANY && node.access.gives == suspect { 2 } else { SELDOM };
            mix(seed << 32 | u64::from(node.invoked)).is_multiple_of(odds)
        })
    }

    fn permitted(&self, times: RangeInclusive<Position>) -> Stock {
        let lasting = self.permits.iter().rev().take_while(|(own, _)| own.end() >= times.end());
        lasting.filter(|(own, _)| own.start() <= times.start()).map(|&(_, stock)| stock).max().unwrap_or(Stock::Brief)
    }
}
