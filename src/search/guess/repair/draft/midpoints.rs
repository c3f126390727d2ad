//! The first draft.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::history::NEVER;
use crate::search::problem::Graph;

/// The required operations, each as near the middle of its interval as the hard edges allow. A crashed write that must
/// have happened goes with the first operation that needs it.
pub(super) fn by_midpoint(graph: Graph<'_, '_>) -> Vec<u32> {
    let problem = graph.problem;
    let Some(transactions) = problem.transactions() else { return Vec::new() };
    let midpoint = |op: u32| problem.node(op).invoked.midpoint(problem.node(op).returned);
    let mut first_needed = vec![NEVER; transactions.register_of.len()];
    for op in (0..problem.len()).filter(|&op| problem.node(op).returned != NEVER) {
        for &value in transactions.needs(op) {
            first_needed[value as usize] = midpoint(op).min(first_needed[value as usize]);
        }
    }
    let entry = |node: u32| {
        let time = problem.nodes.get(node as usize).map_or(0, |own| match own.returned {
            NEVER => {
                let needed = transactions.gives(node).iter().map(|&value| first_needed[value as usize]).min();
                needed.filter(|&time| time != NEVER).unwrap_or(own.invoked)
            }
            _ => midpoint(node),
        });
        Reverse((time, node))
    };
    let mut blockers = graph.dag.blockers.clone();
    let mut ready: BinaryHeap<_> = (0..).zip(&blockers).filter(|node| *node.1 == 0).map(|node| entry(node.0)).collect();
    let mut order = Vec::with_capacity(graph.problem.nodes.len());
    while let Some(Reverse((_, node))) = ready.pop() {
        if graph.problem.required.get(node as usize) == Some(&true) {
            order.push(node);
        }
        for &next in graph.dag.successors(node) {
            blockers[next as usize] -= 1;
            if blockers[next as usize] == 0 {
                ready.push(entry(next));
            }
        }
    }
    order
}
