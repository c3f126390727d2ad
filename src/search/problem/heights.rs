//! Between which heights each operation must happen, for one counter or log that only rises, at any level.
//!
//! Picture the height as a line that the writes must tile from the start, each as long as what it adds. A write lies above
//! all that precedes it and below all that follows it, and what a read saw holds it in place:
//!
//! ```text
//! height  0         3    4              9
//!         |- add 3 -|-1 -|--- add 5 ----|
//!                 read 3             read 9
//! ```
//!
//! Where a read may be stale, it takes place up to K - 1 writes above what it saw.

use super::graph::Graph;
use crate::history::Op;
use crate::model::{Machine, Rise};

/// Heights are counted from the start, and stay far from overflowing.
pub(crate) const NO_LIMIT: i64 = 1 << 62;
const LARGEST_AMOUNT: i64 = 1 << 28;

/// Where one operation can lie.
#[derive(Clone, Copy)]
pub(crate) struct Heights {
    pub amount: i64,
    /// The least height that it saw just before it.
    pub mark: Option<i64>,
    /// The least height before it, and the greatest after it.
    pub low: i64,
    pub high: i64,
}

/// By operation, for a problem with one key. `None` unless the machine only rises.
pub(crate) fn heights(graph: Graph<'_, '_>, machine: &dyn Machine) -> Option<Vec<Heights>> {
    let (problem, spec) = (graph.problem, graph.problem.spec);
    let rise = |local: u32| machine.rise(local, problem.initial[0]).filter(|rise| rise.amount < LARGEST_AMOUNT);
    let rises: Vec<Rise> = problem.nodes.iter().map(|node| rise(node.local)).collect::<Option<_>>()?;

    let largest = rises.iter().map(|rise| rise.amount).max().unwrap_or(0);
    let staleness = largest * (spec.acceptance.states_seen().min(rises.len() + 1) as i64 - 1);
    let bounds = |(rise, &op): (&Rise, &Op<'_>)| {
        let [mark, most] = [rise.from, rise.to].map(|height| height.map(|height| height.clamp(-1, NO_LIMIT / 2)));
        let high = most.map_or(NO_LIMIT, |most| if spec.is_read(op) && most >= 0 { most + staleness } else { most });
        Heights { amount: rise.amount, mark, low: mark.unwrap_or(0).max(0), high }
    };
    Some(narrowed(rises.iter().zip(&problem.ops).map(bounds).collect(), graph))
}

/// Passes the bounds along the hard edges.
fn narrowed(mut heights: Vec<Heights>, graph: Graph<'_, '_>) -> Vec<Heights> {
    heights.resize(graph.dag.nodes(), Heights { amount: 0, mark: None, low: 0, high: NO_LIMIT });
    let order = graph.dag.topological_order();
    for &node in &order {
        let after = heights[node as usize].low + heights[node as usize].amount;
        graph
            .dag
            .successors(node)
            .iter()
            .for_each(|&next| heights[next as usize].low = heights[next as usize].low.max(after));
    }
    for &node in order.iter().rev() {
        let binding = graph
            .dag
            .successors(node)
            .iter()
            .filter(|&&next| graph.problem.required.get(next as usize) != Some(&false));
        let limited = binding.map(|&next| heights[next as usize]).filter(|next| next.high != NO_LIMIT);
        let before_them = limited.map(|next| next.high - next.amount).min();
        heights[node as usize].high = heights[node as usize].high.min(before_them.unwrap_or(NO_LIMIT));
    }
    heights.truncate(graph.dag.operations);
    heights
}
