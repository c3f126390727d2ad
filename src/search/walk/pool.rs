//! The optional operations, which wait beside the frontier.
//!
//! **Counting.** Optional operations of one class that no edge leaves are interchangeable once they are ready, so the
//! search spends "one more of this class" and never asks which.
//!
//! **Dominance.** An optional operation need never be placed, so with all else equal, having spent less is at least as
//! good. A failure even holds for *any* spending of the classes that it never ran out of: see [`Shortages`].

use super::slab::Slab;
use crate::history::Position;
use crate::model::{ANY, Access};
use crate::order::{Adjacency, Dag};
use crate::search::problem::Problem;

/// The classes that a failed search wanted more of, as a mask. Classes may share a bit, which only costs precision.
pub(super) type Shortages = u64;

/// The bit of the operations that have an edge to or from another optional one, or to a required one.
pub(super) const ENTANGLED: Shortages = 1 << 63;

/// Names a list of spent operations; 0 is the empty one. Lists share their beginnings.
pub(super) type Spending = u32;

pub(super) struct Class {
    pub access: Access,
    /// An entangled class has one member, and placing that may shut others out, or be shut out by them.
    pub is_entangled: bool,
    /// Where its members start in `Pool::members` and `Pool::arrivals`.
    start: u32,
    size: u32,
    ready: u32,
    spent: u32,
}

#[derive(Clone, Copy)]
struct Receipt {
    earlier: Spending,
    depth: u32,
    class: u32,
    /// How many of the class are spent with this one.
    count: u32,
}

pub(super) struct Pool {
    pub classes: Vec<Class>,
    /// The classes of which some member is or was ready.
    pub live: Vec<u32>,
    class_of: Vec<u32>,
    /// Each class's invocations, in order.
    members: Vec<Position>,
    /// Each class's members in the order in which they became ready. The first ones are spent first.
    arrivals: Vec<u32>,
    by_value: Adjacency,
    /// The values that an optional cas needs, sorted.
    needs: Vec<u32>,
    receipts: Slab<Receipt>,
    spendings: Vec<Spending>,
}

impl Pool {
    pub fn new(problem: &Problem<'_>, dag: &Dag) -> Self {
        let is_entangled = |op: u32| dag.is_hint_source(op) || !dag.forerunners(op).is_empty();
        let optional = (0..problem.len()).filter(|&op| !problem.required[op as usize]);
        let mut sorted: Vec<_> = optional.map(|op| (is_entangled(op), problem.node(op).class, op)).collect();
        sorted.sort_unstable();
        let mut class_of = vec![0; if sorted.is_empty() { 0 } else { problem.nodes.len() }];
        let mut classes = Vec::new();
        let mut start = 0;
        for equals in sorted.chunk_by(|a, b| !a.0 && !b.0 && a.1 == b.1) {
            equals.iter().for_each(|&(_, _, op)| class_of[op as usize] = classes.len() as u32);
            let ((is_entangled, _, first), size) = (equals[0], equals.len() as u32);
            classes.push(Class { access: problem.node(first).access, is_entangled, start, size, ready: 0, spent: 0 });
            start += size;
        }
        let gives =
            classes.iter().zip(0..).map(|(class, number)| (class.access.gives, number)).filter(|gift| gift.0 != ANY);
        let mut needs: Vec<u32> =
            classes.iter().map(|class| class.access.needs).filter(|&needs| needs != ANY).collect();
        needs.sort_unstable();
        Self {
            needs,
            by_value: Adjacency::new(if sorted.is_empty() { 0 } else { problem.values as usize }, gives),
            members: sorted.iter().map(|&(_, _, op)| problem.node(op).invoked).collect(),
            arrivals: vec![0; sorted.len()],
            classes,
            class_of,
            live: Vec::new(),
            receipts: Slab::default(),
            spendings: Vec::new(),
        }
    }

    /// The classes that give a register this value.
    pub fn giving(&self, value: u32) -> &[u32] {
        if self.classes.is_empty() { &[] } else { self.by_value.of(value) }
    }

    /// Whether an optional cas, spent or not, needs the value.
    pub fn may_need(&self, value: u32) -> bool {
        self.needs.binary_search(&value).is_ok()
    }

    pub fn class_of(&self, op: u32) -> &Class {
        &self.classes[self.class_of[op as usize] as usize]
    }

    /// The member to spend next, if one is ready. If all that were ready are spent, that is a shortage.
    pub fn next(&self, number: u32, shortages: &mut Shortages) -> Option<u32> {
        self.next_if(number, shortages, |_| true)
    }

    /// The member to spend next on a use that only the earlier members are fit for.
    pub fn next_if(&self, number: u32, shortages: &mut Shortages, is_fit: impl Fn(u32) -> bool) -> Option<u32> {
        let class = &self.classes[number as usize];
        let next = (class.spent < class.ready).then(|| self.arrivals[(class.start + class.spent) as usize]);
        let fit = next.filter(|&op| is_fit(op));
        if fit.is_none() {
            *shortages |= self.shortage(number);
        }
        fit
    }

    pub fn available(&self, number: u32) -> u32 {
        self.classes[number as usize].ready.saturating_sub(self.classes[number as usize].spent)
    }

    /// No unspent member of the class, ready or not, is of use before this invocation.
    pub fn earliest_unspent(&self, number: u32) -> Option<Position> {
        let class = &self.classes[number as usize];
        (class.spent < class.size).then(|| self.members[(class.start + class.spent) as usize])
    }

    /// The class's bit, if anything of it is spent.
    pub fn shortage(&self, number: u32) -> Shortages {
        if self.classes[number as usize].spent > 0 { self.bit(number) } else { 0 }
    }

    fn bit(&self, number: u32) -> Shortages {
        if self.classes[number as usize].is_entangled { ENTANGLED } else { 1 << (number % 63) }
    }

    pub fn arrive(&mut self, op: u32) {
        let number = self.class_of[op as usize];
        let class = &mut self.classes[number as usize];
        self.arrivals[(class.start + class.ready) as usize] = op;
        class.ready += 1;
        if class.ready == 1 {
            self.live.push(number);
        }
    }

    /// All that arrived through one placement leave together, so it does not matter which entry goes.
    pub fn leave(&mut self, op: u32) {
        let class = &mut self.classes[self.class_of[op as usize] as usize];
        class.ready -= 1;
        if class.ready == 0 {
            self.live.pop();
        }
    }

    pub fn is_spent(&self, entangled: u32) -> bool {
        self.class_of(entangled).spent > 0
    }

    pub fn spend(&mut self, op: u32) {
        let class = self.class_of[op as usize];
        self.classes[class as usize].spent += 1;
        let (count, depth) = (self.classes[class as usize].spent, self.spendings.len() as u32);
        self.record(Receipt { earlier: self.spending(), depth, class, count });
    }

    fn record(&mut self, receipt: Receipt) {
        self.spendings.push(self.receipts.push(&[&[receipt]]) as u32 + 1);
    }

    pub fn refund(&mut self, op: u32) {
        self.classes[self.class_of[op as usize] as usize].spent -= 1;
        self.spendings.pop();
    }

    pub fn spending(&self) -> Spending {
        self.spendings.last().copied().unwrap_or(0)
    }

    /// Whether at least as much is spent now as in `other`, of each class in `among`.
    pub fn has_spent_at_least(&self, mut other: Spending, among: Shortages) -> bool {
        while other != 0 && among != 0 {
            let receipt = self.receipts.get(other - 1);
            if self.spendings.get(receipt.depth as usize) == Some(&other) {
                break;
            }
            if among & self.bit(receipt.class) != 0 && self.classes[receipt.class as usize].spent < receipt.count {
                return false;
            }
            other = receipt.earlier;
        }
        true
    }

    /// Drops every spending but the current one.
    pub fn forget(&mut self) {
        let receipts = std::mem::take(&mut self.receipts);
        for spending in std::mem::take(&mut self.spendings) {
            self.record(Receipt { earlier: self.spending(), ..*receipts.get(spending - 1) });
        }
    }

    pub fn bytes(&self) -> usize {
        self.receipts.bytes()
    }
}
