//! Works out the order that the values seen force on registers or transactions, at any level. A cycle, or a value with no
//! possible source, refutes the history; otherwise the walk goes on with the new edges, and branches on what is left.
//!
//! [`rules`] has the reasoning. It takes the square of the operations in space, so a long history is taken in
//! overlapping stretches. Whatever some of the operations force, all of them force too.

mod closure;
mod rules;

use rules::Stretch;

use crate::error::Cause;
use crate::order::Adjacency;
use crate::search::walk::{Walk, exhaust};
use crate::search::{Attempt, Finding, Progress, Question, Standing};

/// In operations. Most faults show in a short stretch, so the whole history is gone through with those first.
const STRETCHES: [u32; 2] = [2048, 8192];

pub(crate) fn saturation<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Finding>>, Cause> {
    let problem = question.problem()?;
    let Some(transactions) = problem.transactions() else { return Ok(None) };
    let gifts = (0..problem.len()).flat_map(|op| transactions.gives(op).iter().map(move |&value| (value, op)));
    let writers = Adjacency::new(transactions.register_of.len(), gifts);
    let mut stretches = stretches(problem.len()).into_iter();
    let mut forced = Vec::new();
    let mut walk = None;
    Ok(Some(Box::new(move |turn| {
        while !turn.is_over()
            && let Some(range) = stretches.next()
        {
            let mut stretch = Stretch::new(problem, transactions, &writers, range, question.budget)?;
            if let Some(op) = stretch.saturate(&mut turn.effort)? {
                return Ok(Progress::Found(Finding::Invalid(Standing::suspecting(problem.id(op)))));
            }
            forced.extend(stretch.edges_among_the_required());
        }
        if stretches.len() > 0 {
            return Ok(Progress::Paused);
        }
        if forced.is_empty() {
            return Ok(Progress::GaveUp);
        }
        let walk = match &mut walk {
            Some(walk) => walk,
            unstarted => match question.graph_with_edges(&forced)? {
                Some(graph) => unstarted.insert(Walk::new(graph, question.machines()?)),
                // The edges of several stretches make a cycle.
                None => return Ok(Progress::Found(Finding::Invalid(turn.standing))),
            },
        };
        exhaust(walk, turn)
    })))
}

fn stretches(operations: u32) -> Vec<std::ops::Range<u32>> {
    let mut ranges = Vec::new();
    for length in STRETCHES {
        let starts = (0..operations.saturating_sub(length / 2).max(1)).step_by(length as usize / 2);
        ranges.extend(starts.map(|start| start..operations.min(start + length)));
        if length >= operations {
            break;
        }
    }
    ranges
}
