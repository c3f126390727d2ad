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

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::error::Cause;
use crate::history::Op;
use crate::model::Rise;
use crate::search::engine::Graph;
use crate::search::{Progress, Question, Standing, Technique, Turn};

/// Refutes a history whose writes cannot tile the line even if they may be cut in pieces.
pub(in crate::search) static ROOM: Technique = Technique::on_the_graph("room", refute);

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

/// By operation. `None` unless the question is about one object that only rises.
pub(crate) fn ranges(question: &Question<'_>) -> Result<Option<Vec<Range>>, Cause> {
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

fn refute(question: &Question<'_>, turn: &mut Turn) -> Result<Progress, Cause> {
    let Some(ranges) = ranges(question)? else { return Ok(Progress::GaveUp) };
    let Some(graph) = question.graph()? else { return Ok(Progress::GaveUp) };
    let required = || ranges.iter().zip(&graph.problem.required).filter(|op| *op.1).map(|op| *op.0);
    let top = required().filter_map(|range| range.mark).max().unwrap_or(0);
    turn.effort.steps += ranges.len() as u64 / 4;

    let squeezed = required().filter(|range| range.low + range.amount > range.high).map(|range| range.high).min();
    let fault = squeezed.or_else(|| first_overflow(required())).or_else(|| first_hole(ranges.iter().copied(), top));
    Ok(fault.map_or(Progress::GaveUp, |height| Progress::Invalid(suspect_at(height, &ranges, graph))))
}

/// The fault is near the first read of this height or more.
pub(crate) fn suspect_at(height: i64, ranges: &[Range], graph: Graph<'_, '_>) -> Standing {
    let reads = (0..).zip(ranges).filter_map(|(op, range)| Some((range.mark.filter(|&mark| mark >= height)?, op)));
    Standing { stuck_at: reads.min().map(|(_, op)| graph.problem.id(op)), ..Standing::default() }
}

/// Lays the writes from the lowest height up, in pieces, always the one that must end first; no other way does better.
/// `on_piece` gets each piece's start and end, and whether its write is left with no room for the rest.
fn lay(writes: impl Iterator<Item = Range>, mut on_piece: impl FnMut(i64, i64, bool) -> Option<i64>) -> Option<i64> {
    let mut waiting: Vec<Range> = writes.filter(|write| write.amount > 0).collect();
    waiting.sort_unstable_by_key(|write| Reverse(write.low));
    let (mut height, mut begun) = (0, BinaryHeap::new());
    loop {
        while let Some(write) = waiting.pop_if(|write| write.low <= height) {
            begun.push(Reverse((write.high, write.amount)));
        }
        let Some(Reverse((high, left))) = begun.pop() else {
            height = waiting.last()?.low;
            continue;
        };
        let end = (height + left).min(high).min(waiting.last().map_or(NO_LIMIT, |write| write.low)).max(height);
        let is_unfinished = end < height + left;
        if let Some(fault) = on_piece(height, end, is_unfinished && end >= high) {
            return Some(fault);
        }
        if is_unfinished && end < high {
            begun.push(Reverse((high, left - (end - height))));
        }
        height = end;
    }
}

/// A height by which more must have been added than there is room for.
fn first_overflow(required: impl Iterator<Item = Range>) -> Option<i64> {
    lay(required, |_, end, is_cut_short| is_cut_short.then_some(end))
}

/// A height below the highest read that nothing, crashed writes included, is left to cover.
fn first_hole(all: impl Iterator<Item = Range>, top: i64) -> Option<i64> {
    let mut covered = 0;
    lay(all, |start, end, _| {
        if start > covered {
            return Some(covered);
        }
        covered = end;
        None
    });
    (covered < top).then_some(covered + 1)
}
