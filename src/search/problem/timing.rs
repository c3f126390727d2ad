//! Times that the hard edges imply: an operation is due as soon as anything after it is.

use super::tables::Problem;
use crate::history::{NEVER, Position};
use crate::order::{Clock, Dag};

/// Each table is by operation. An empty one means the operation's own completion or invocation.
#[derive(Clone)]
pub(crate) struct Timing {
    /// The first completion among the operation and all that follows it. The search tries what is due first.
    due: Vec<Position>,
    /// The operation precedes every write whose `release` is later than this.
    deadlines: Vec<Position>,
    releases: Vec<Position>,
}

impl Timing {
    /// The operations' own times, whose deadlines hold only in real time.
    pub const OWN: &Self = &Self { due: Vec::new(), deadlines: Vec::new(), releases: Vec::new() };

    /// `None` if the hard edges have a cycle among required operations.
    pub fn of(problem: &Problem<'_>, dag: &Dag) -> Option<Self> {
        if problem.spec.in_real_time() && !dag.has_hint_edges() {
            return Some(Self::OWN.clone());
        }
        let order = dag.topological_order();
        let is_required = |&node: &u32| problem.required.get(node as usize) == Some(&true);
        if order.iter().filter(|node| is_required(node)).count() < problem.required.iter().filter(|&&is| is).count() {
            return None;
        }
        let spec = problem.spec;
        let mut timing =
            Self { due: vec![NEVER; dag.nodes()], deadlines: vec![NEVER; dag.nodes()], releases: vec![0; dag.nodes()] };
        for (index, (node, &op)) in problem.nodes.iter().zip(&problem.ops).enumerate() {
            let is_write = !spec.is_read(op);
            timing.due[index] = node.returned;
            if spec.in_real_time() || spec.clocks.has(Clock::IntoWrites) || is_write && spec.clocks.orders_writes() {
                timing.deadlines[index] = node.returned;
            }
            if spec.in_real_time() || is_write {
                timing.releases[index] = node.invoked;
            }
        }
        for &node in &order {
            for &next in dag.successors(node) {
                timing.releases[next as usize] = timing.releases[next as usize].max(timing.releases[node as usize]);
            }
        }
        for &node in order.iter().rev() {
            for &next in dag.successors(node) {
                timing.due[node as usize] = timing.due[node as usize].min(timing.due[next as usize]);
                timing.deadlines[node as usize] = timing.deadlines[node as usize].min(timing.deadlines[next as usize]);
            }
        }
        Some(timing)
    }

    pub fn due(&self, problem: &Problem<'_>, op: u32) -> Position {
        self.due.get(op as usize).copied().unwrap_or_else(|| problem.node(op).returned)
    }

    pub fn deadline(&self, problem: &Problem<'_>, op: u32) -> Position {
        self.deadlines.get(op as usize).copied().unwrap_or_else(|| problem.node(op).returned)
    }

    pub fn release(&self, problem: &Problem<'_>, op: u32) -> Position {
        self.releases.get(op as usize).copied().unwrap_or_else(|| problem.node(op).invoked)
    }
}
