//! A queue that has hints, or a level without real time. Every level has session order, which this search builds on.

mod edges;
mod forced;
mod lanes;
mod unique;

pub(super) use edges::Edges;
use forced::LANES_IN_A_STEP;
pub(super) use unique::Unique;

use super::call::Posed;
use crate::error::Cause;
use crate::search::{Attempt, Finding, Progress, Question};

/// It looks over every process for each call, and each crash makes a new process. So it waits for a turn that is long
/// enough for that.
pub(crate) fn forced_queue<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Finding>>, Cause> {
    if question.spec.has_only_real_time() {
        return Ok(None);
    }
    let processes = question.spec.history.processes.len().min(question.members.len());
    let one_pass = (question.members.len() * processes / LANES_IN_A_STEP) as u64;
    let mut started = None;
    Ok(Some(Box::new(move |turn| {
        let (search, _) = match &mut started {
            Some(started) => started,
            None if turn.steps_left() < one_pass => return Ok(Progress::Paused),
            unstarted => {
                let posed = Posed::of(question)?.filter(|posed| posed.has_plain_sessions);
                let Some(Posed { calls, elements, is_fifo, memory, .. }) = posed else { return Ok(Progress::GaveUp) };
                let edges = Edges::of(question, calls.len())?;
                unstarted.insert((Unique::new(calls, edges, elements, is_fifo, question.budget)?, memory))
            }
        };
        // No differential test gives a queue hints, so a refutation is left to the relaxation without them.
        let is_kept = |finding: &Finding| question.spec.hints.is_empty() || !matches!(finding, Finding::Invalid(_));
        Ok(search.take_turn(turn, question.budget)?.filter_map(|finding| Some(finding).filter(is_kept)))
    })))
}
