//! The hard edges among a set of operations.
//!
//! Real time alone gives a quadratic number of edges, so the graph also has *gates*: nodes that stand for "all of these
//! operations". a → b is a hard edge if a path leads from a to b through gates alone. Edges that follow from a path
//! through required operations may be left out. A path through an optional operation implies nothing.

use super::adjacency::{Adjacency, Components};
use super::clock::Clocks;
use super::inferred::{Inferred, Mirror};
use super::rule::{Rule, Scope, Shape};
use super::{ladder, monotone, pairs};
use crate::error::Cause;
use crate::history::Op;
use crate::limits::{Budget, Reservation};

/// Every source of edges.
#[derive(Clone, Copy)]
pub(crate) struct Orders<'a> {
    pub clocks: Clocks,
    pub reads: &'a [bool],
    pub hints: &'a [Box<dyn Rule + 'a>],
    pub scope: Scope,
}

/// Nodes below `operations` are the operations, in the order given; the rest are gates.
pub(crate) struct Dag {
    pub operations: usize,
    /// Edges from required operations and gates.
    successors: Adjacency,
    /// For each node, how many of those edges enter it.
    pub blockers: Vec<u32>,
    /// Edges from optional operations and the gates behind them, reversed. `None` unless an edge leaves an optional operation.
    forerunners: Option<Adjacency>,
    /// For each operation, whether a hint's edge, or an inferred one, leaves it. Empty if none does.
    hint_sources: Vec<bool>,
    _memory: Reservation,
}

impl Dag {
    /// `ops` are in order of invocation. `required` may include crashed operations that must have taken effect.
    pub fn build(
        orders: Orders<'_>,
        ops: &[Op<'_>],
        required: &[bool],
        inferred: &Inferred,
        budget: &Budget,
    ) -> Result<Self, Cause> {
        let mut edges = Edges::new(required, budget)?;
        for rule in orders.clocks.rules(orders.reads) {
            ladder::add_edges(&rule, Scope::Global, ops, &mut edges)?;
        }
        let from_clocks = edges.list.len();
        for rule in orders.hints {
            edges.add_rule(rule.as_ref(), orders, ops)?;
        }
        edges.add_inferred(inferred, orders, ops)?;
        edges.account()?;
        let Edges { list, nodes, mut memory, .. } = edges;

        let mut hint_sources = vec![false; if list.len() > from_clocks { ops.len() } else { 0 }];
        let mut has_optional_source = false;
        for from in list[from_clocks..].iter().map(|edge| edge.0 as usize).filter(|&from| from < ops.len()) {
            hint_sources[from] = true;
            has_optional_source |= !required[from];
        }
        let forerunners = has_optional_source.then(|| forerunners(&list, nodes, required));
        let blocking =
            list.iter().copied().filter(|edge| !has_optional_source || required.get(edge.0 as usize) != Some(&false));
        let successors = Adjacency::new(nodes, blocking);
        drop(list);
        let mut blockers = vec![0; nodes];
        successors.targets().iter().for_each(|&to| blockers[to as usize] += 1);
        memory.resize(successors.bytes() + forerunners.as_ref().map_or(0, Adjacency::bytes) + 4 * nodes)?;
        Ok(Self { operations: ops.len(), successors, blockers, forerunners, hint_sources, _memory: memory })
    }

    pub fn nodes(&self) -> usize {
        self.blockers.len()
    }

    pub fn is_gate(&self, node: u32) -> bool {
        node as usize >= self.operations
    }

    /// What waits for this required operation or gate.
    pub fn successors(&self, node: u32) -> &[u32] {
        self.successors.of(node)
    }

    /// The optional operations and gates that can no longer come once this node has.
    pub fn forerunners(&self, node: u32) -> &[u32] {
        self.forerunners.as_ref().map_or(&[], |forerunners| forerunners.of(node))
    }

    pub fn has_optional_source(&self) -> bool {
        self.forerunners.is_some()
    }

    pub fn has_hint_edges(&self) -> bool {
        !self.hint_sources.is_empty()
    }

    pub fn is_hint_source(&self, op: u32) -> bool {
        self.hint_sources.get(op as usize) == Some(&true)
    }

    pub fn components(&self) -> Components {
        self.successors.components()
    }

    /// The nodes in an order that keeps every blocking edge, less those on a cycle or after one.
    pub fn topological_order(&self) -> Vec<u32> {
        let mut blockers = self.blockers.clone();
        let mut order = Vec::with_capacity(self.nodes());
        order.extend((0..).zip(&blockers).filter(|&(_, &count)| count == 0).map(|(node, _)| node));
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            done += 1;
            for &next in self.successors(node) {
                blockers[next as usize] -= 1;
                if blockers[next as usize] == 0 {
                    order.push(next);
                }
            }
        }
        order
    }
}

/// The edges that leave an optional operation, directly or through gates, reversed.
fn forerunners(edges: &[(u32, u32)], nodes: usize, required: &[bool]) -> Adjacency {
    let mut leads_from_optional: Vec<bool> = required.iter().map(|required| !required).collect();
    leads_from_optional.resize(nodes, false);
    // One pass is enough: every edge into a gate is listed before the edges out of it.
    for &(from, to) in edges.iter().filter(|edge| edge.1 as usize >= required.len()) {
        leads_from_optional[to as usize] |= leads_from_optional[from as usize];
    }
    Adjacency::new(
        nodes,
        edges.iter().filter(|edge| leads_from_optional[edge.0 as usize]).map(|&(from, to)| (to, from)),
    )
}

/// The edges found so far.
pub(super) struct Edges<'a> {
    list: Vec<(u32, u32)>,
    nodes: usize,
    required: &'a [bool],
    memory: Reservation,
    budget: &'a Budget,
}

impl<'a> Edges<'a> {
    fn new(required: &'a [bool], budget: &'a Budget) -> Result<Self, Cause> {
        let list = Vec::with_capacity(3 * required.len());
        Ok(Self { list, nodes: required.len(), required, memory: budget.reserve(0)?, budget })
    }

    pub fn is_required(&self, op: u32) -> bool {
        self.required[op as usize]
    }

    #[inline]
    pub fn add(&mut self, from: u32, to: u32) {
        self.list.push((from, to));
    }

    fn add_rule(&mut self, rule: &dyn Rule, orders: Orders<'_>, ops: &[Op<'_>]) -> Result<(), Cause> {
        match rule.shape() {
            Shape::Ladder => ladder::add_edges(rule, orders.scope, ops, self),
            Shape::Bounded => pairs::add_edges(rule, orders, ops, self),
            Shape::Monotone => monotone::add_edges(rule, orders, ops, self),
        }
    }

    fn add_inferred(&mut self, inferred: &Inferred, orders: Orders<'_>, ops: &[Op<'_>]) -> Result<(), Cause> {
        self.list.extend(&inferred.sources);
        if !inferred.keep_their_order {
            return Ok(());
        }
        let pairs = inferred.sources.iter().map(|&(enqueue, dequeue)| (ops[enqueue as usize], ops[dequeue as usize]));
        let clocks: Vec<_> = orders.clocks.rules(orders.reads).collect();
        // What is monotone along a client is not so along its partners.
        let hints = orders.hints.iter().map(AsRef::as_ref).filter(|rule| rule.shape() != Shape::Monotone);
        for partners in [pairs.clone().map(|(a, b)| (a.id(), b)).collect(), pairs.map(|(a, b)| (b.id(), a)).collect()] {
            for rule in clocks.iter().map(|rule| rule as &dyn Rule).chain(hints.clone()) {
                self.add_rule(&Mirror { rule, partners: &partners }, Orders { scope: Scope::Key, ..orders }, ops)?;
            }
        }
        Ok(())
    }

    pub fn new_gate(&mut self) -> u32 {
        self.nodes += 1;
        self.nodes as u32 - 1
    }

    /// Checks the limits, allowing for the graph that these edges become and for a builder's own tables.
    #[inline(never)]
    pub fn account(&mut self) -> Result<(), Cause> {
        self.budget.poll()?;
        if self.list.len() >= u32::MAX as usize / 2 {
            return Err(Cause::OutOfMemory);
        }
        self.memory.resize(12 * self.list.len() + 8 * self.nodes + 32 * self.required.len())
    }
}
