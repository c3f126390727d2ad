//! Refutes a counter or log that only rises, at any level, if its writes cannot tile the line of its
//! [heights](Heights) even when they may be cut in pieces. Whole writes that tile it are such pieces.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::problem::{Graph, Heights, NO_LIMIT};
use super::{Question, Standing, Turn};
use crate::error::Cause;

pub(crate) fn room(question: &Question<'_>, turn: &mut Turn) -> Result<Option<Standing>, Cause> {
    let Some(heights) = question.heights()? else { return Ok(None) };
    let Some(graph) = question.graph()? else { return Ok(None) };
    let required = || heights.iter().zip(&graph.problem.required).filter(|op| *op.1).map(|op| *op.0);
    let top = required().filter_map(|op| op.mark).max().unwrap_or(0);
    turn.spend(heights.len() / 4)?;

    let squeezed = required().filter(|op| op.low + op.amount > op.high).map(|op| op.high).min();
    let fault = squeezed.or_else(|| first_overflow(required())).or_else(|| first_hole(heights.iter().copied(), top));
    Ok(fault.map(|height| suspect_at(height, heights, graph)))
}

/// The fault is near the first read of this height or more.
fn suspect_at(height: i64, heights: &[Heights], graph: Graph<'_, '_>) -> Standing {
    let reads = (0..).zip(heights).filter_map(|(op, own)| Some((own.mark.filter(|&mark| mark >= height)?, op)));
    Standing { stuck_at: reads.min().map(|(_, op)| graph.problem.id(op)), ..Standing::default() }
}

/// Lays the writes from the lowest height up, in pieces, always the one that must end first; no other way does better.
/// `on_piece` gets each piece's start and end, and whether its write is left with no room for the rest.
fn lay(writes: impl Iterator<Item = Heights>, mut on_piece: impl FnMut(i64, i64, bool) -> Option<i64>) -> Option<i64> {
    let mut waiting: Vec<Heights> = writes.filter(|write| write.amount > 0).collect();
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
fn first_overflow(required: impl Iterator<Item = Heights>) -> Option<i64> {
    lay(required, |_, end, is_cut_short| is_cut_short.then_some(end))
}

/// A height below the highest read that nothing, crashed writes included, is left to cover.
fn first_hole(all: impl Iterator<Item = Heights>, top: i64) -> Option<i64> {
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
