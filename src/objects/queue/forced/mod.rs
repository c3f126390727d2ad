//! Decides a queue that has hints, or a level without real time, from the order that its unique elements force.
//!
//! [`pasts`] works out that order, and [`verdict`] says what follows from it. The general propagation has the same rules,
//! but takes a stretch at a time. This takes the whole history, and so can read a valid order off the result.

mod edges;
mod lanes;
mod pasts;
mod verdict;

pub(super) use edges::Edges;
pub(super) use verdict::ForcedQueue;

use super::call::Posed;
use crate::error::Cause;
use crate::search::tuning::objects::LANES_PER_STEP;
use crate::search::{Attempt, Finding, Progress, Question};

/// The technique looks over every process for each call, and each crash makes a new process. So it waits for a turn that is long
/// enough for that.
pub(crate) fn forced_queue<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Finding>>, Cause> {
    if question.spec.has_only_real_time() {
        return Ok(None);
    }
    let processes = question.spec.history.processes.len().min(question.members.len());
    let one_pass = (question.members.len() * processes / LANES_PER_STEP) as u64;
    let mut started = None;
    Ok(Some(Box::new(move |turn| {
        let (search, _) = match &mut started {
            Some(started) => started,
            None if turn.steps_left() < one_pass => return Ok(Progress::Paused),
            unstarted => {
                let posed = Posed::of(question)?.filter(|posed| posed.has_plain_sessions);
                let Some(Posed { calls, elements, is_fifo, memory, .. }) = posed else { return Ok(Progress::GaveUp) };
                let edges = Edges::of(question, calls.len())?;
                unstarted.insert((ForcedQueue::new(calls, edges, elements, is_fifo, question.budget)?, memory))
            }
        };
        // No differential test gives a queue hints, so a refutation is left to the relaxation without them.
        let is_kept = |finding: &Finding| question.spec.hints.is_empty() || !matches!(finding, Finding::Invalid(_));
        Ok(search.take_turn(turn, question.budget)?.filter_map(|finding| Some(finding).filter(is_kept)))
    })))
}
