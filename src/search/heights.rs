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

use super::engine::Graph;
use super::question::Question;
use crate::error::Cause;
use crate::history::Op;
use crate::model::Rise;

/// Heights are counted from the start, and stay far from overflowing.
pub(crate) const NO_LIMIT: i64 = 1 << 62;
const LARGEST_AMOUNT: i64 = 1 << 28;

#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub amount: i64,
    /// The least height that it saw just before it.
    pub mark: Option<i64>,
    /// The least height before it, and the greatest after it.
    pub low: i64,
    pub high: i64,
}

pub(super) fn ranges(question: &Question<'_>) -> Result<Option<Vec<Range>>, Cause> {
    let (spec, problem) = (question.spec, question.problem()?);
    if !problem.is_rising || !problem.has_one_key() {
        return Ok(None);
    }
    let Some(graph) = question.graph()? else { return Ok(None) };
    let machines = question.machines()?;
    let rises: Option<Vec<Rise>> =
        problem.nodes.iter().map(|node| machines[0].rise(node.local, problem.initial[0])).collect();
    question.return_machines(machines);
    let Some(rises) = rises.filter(|rises| rises.iter().all(|rise| rise.amount < LARGEST_AMOUNT)) else {
        return Ok(None);
    };

    let largest = rises.iter().map(|rise| rise.amount).max().unwrap_or(0);
    let staleness = largest * (spec.acceptance.states_seen().min(rises.len() + 1) as i64 - 1);
    let range = |(rise, &op): (&Rise, &Op<'_>)| {
        let [mark, most] = [rise.from, rise.to].map(|height| height.map(|height| height.clamp(-1, NO_LIMIT / 2)));
        let high = most.map_or(NO_LIMIT, |most| if spec.is_read(op) && most >= 0 { most + staleness } else { most });
        Range { amount: rise.amount, mark, low: mark.unwrap_or(0).max(0), high }
    };
    Ok(Some(narrowed(rises.iter().zip(&problem.ops).map(range).collect(), graph)))
}

/// Passes the bounds along the hard edges.
fn narrowed(mut ranges: Vec<Range>, graph: Graph<'_, '_>) -> Vec<Range> {
    ranges.resize(graph.dag.nodes(), Range { amount: 0, mark: None, low: 0, high: NO_LIMIT });
    let order = graph.dag.topological_order();
    for &node in &order {
        let after = ranges[node as usize].low + ranges[node as usize].amount;
        graph
            .dag
            .successors(node)
            .iter()
            .for_each(|&next| ranges[next as usize].low = ranges[next as usize].low.max(after));
    }
    for &node in order.iter().rev() {
        let binding = graph
            .dag
            .successors(node)
            .iter()
            .filter(|&&next| graph.problem.required.get(next as usize) != Some(&false));
        let limited = binding.map(|&next| ranges[next as usize]).filter(|next| next.high != NO_LIMIT);
        let before_them = limited.map(|next| next.high - next.amount).min();
        ranges[node as usize].high = ranges[node as usize].high.min(before_them.unwrap_or(NO_LIMIT));
    }
    ranges.truncate(graph.dag.operations);
    ranges
}
