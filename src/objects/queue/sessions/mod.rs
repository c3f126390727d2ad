//! A queue that has hints, or a level without real time. Every level has session order, which these searches build on.

mod edges;
mod fifo;
mod forced;
mod lanes;
mod stride;
mod unique;
mod unordered;

pub(super) use edges::Edges;
use forced::LANES_IN_A_STEP;
use stride::Sessions;
pub(super) use unique::Unique;

use super::beam::Beam;
use super::call::{Call, Posed, Search};
use crate::error::Cause;
use crate::limits::Budget;
use crate::search::{Attempt, Progress, Question, Technique};

pub(super) static FORCED_QUEUE: Technique = Technique::in_turns("forced-queue", |question| {
    if question.spec.has_only_real_time() {
        return Ok(None);
    }
    Ok(Some(once_affordable(question, |question, posed| {
        if !posed.has_plain_sessions {
            return Ok(None);
        }
        let edges = Edges::of(question, posed.calls.len())?;
        Ok(Some(Box::new(Unique::new(posed.calls.clone(), edges, posed.elements, posed.is_fifo, question.budget)?)))
    })))
});

pub(super) static SESSION_QUEUE: Technique = Technique::in_turns("session-queue", |question| {
    if question.spec.in_real_time() || !question.spec.hints.is_empty() {
        return Ok(None);
    }
    Ok(Some(once_affordable(question, |question, posed| Ok(Some(guess(&posed.calls, posed.is_fifo, question.budget))))))
});

type Start = fn(&Question<'_>, &Posed<'_>) -> Result<Option<Box<dyn Search>>, Cause>;

/// These searches look over every process for each call, and each crash makes a new process. So they wait for a round
/// that is long enough for that.
fn once_affordable<'q>(question: &'q Question<'_>, start: Start) -> Attempt<'q> {
    let processes = question.spec.history.processes.len().min(question.members.len());
    let one_pass = (question.members.len() * processes / LANES_IN_A_STEP) as u64;
    let mut attempt: Option<Attempt<'q>> = None;
    Box::new(move |turn| {
        if attempt.is_none() {
            if turn.is_brief() || turn.steps < one_pass {
                return Ok(Progress::Paused);
            }
            if let Some(posed) = Posed::of(question)? {
                attempt = start(question, &posed)?.map(|search| posed.attempt(search));
            }
        }
        match attempt.as_mut().map_or(Ok(Progress::GaveUp), |attempt| attempt(turn))? {
            // No differential test gives a queue hints, so a refutation is left to the question without them.
            Progress::Invalid(_) if !question.spec.hints.is_empty() => Ok(Progress::GaveUp),
            progress => Ok(progress),
        }
    })
}

pub(super) fn guess(calls: &[Call], is_fifo: bool, budget: &Budget) -> Box<dyn Search> {
    let sessions = Sessions::new(calls.to_vec());
    if is_fifo {
        Box::new(Beam::new(fifo::Fifo::new(sessions), budget))
    } else {
        Box::new(Beam::new(unordered::Unordered::new(sessions), budget))
    }
}
