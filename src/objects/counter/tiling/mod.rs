//! Decides a counter that only rises by a [layered search](crate::search::layered) that goes up through its sums.
//!
//! The [heights](crate::search::problem::Heights) turn the reads into marks that no add may straddle, and give each add
//! a range. What is left is to order the adds, and [`space`] says why the orders that it leaves out need not be tried.

mod adds;
mod order;
mod space;

use adds::Adds;
use space::Tiling;

use crate::error::Cause;
use crate::search::layered::{Ending, Layered};
use crate::search::{Attempt, Finding, Progress, Question};

pub(crate) fn tiling<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Finding>>, Cause> {
    let (Some(graph), Some(heights)) = (question.graph()?, question.heights()?) else { return Ok(None) };
    let start = move |counts_crashes| {
        let adds = Adds::new(graph.problem, heights)?;
        Some(Layered::new(Tiling { graph, heights, adds, counts_crashes }, question.budget))
    };
    let (mut search, mut is_last_search) = (start(false), false);
    Ok(Some(Box::new(move |turn| {
        while let Some(current) = &mut search {
            match current.take_turn(turn)? {
                Progress::GaveUp if !is_last_search => (search, is_last_search) = (start(true), true),
                progress => return Ok(progress.map(Ending::finding)),
            }
        }
        Ok(Progress::GaveUp)
    })))
}
