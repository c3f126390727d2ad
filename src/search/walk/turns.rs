//! Runs a walk in turns.

use super::depth_first::Walk;
use crate::error::Cause;
use crate::search::{Attempt, Finding, Order, Progress, Question, Standing, Turn};

pub(crate) const NAME: &str = "walk";

/// A user's model may only have guessed which operations are reads. If a failed walk shows a guess to be wrong, a second
/// walk takes nothing for a read.
pub(crate) fn walk<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Finding>>, Cause> {
    let start = |question: &'q Question<'_>| -> Result<_, Cause> {
        let Some(graph) = question.graph()? else { return Ok(None) };
        Ok(Some(Walk::new(graph, question.machines()?)))
    };
    let Some(mut walk) = start(question)? else {
        // No order keeps a cycle of hard edges among required operations.
        return Ok(Some(Box::new(|turn| Ok(Progress::Found(Finding::Invalid(turn.standing))))));
    };
    let mut trusts_reads = true;
    Ok(Some(Box::new(move |turn| match exhaust(&mut walk, turn)? {
        Progress::Found(Finding::Invalid(_)) if trusts_reads && !walk.reads_were_reads()? => {
            let Some(distrusting) = start(question.distrusting_reads())? else { return Ok(Progress::GaveUp) };
            (walk, trusts_reads) = (distrusting, false);
            Ok(Progress::Paused)
        }
        progress => Ok(progress),
    })))
}

/// One turn of a walk that tries every move.
pub(crate) fn exhaust(walk: &mut Walk<'_, '_>, turn: &mut Turn) -> Result<Progress<Finding>, Cause> {
    let progress = take_turn(walk, turn, |walk| Ok(walk.advance(None)? || walk.retreat()))?;
    Ok(progress.map(|ending| ending.map_or_else(Finding::Invalid, Finding::Valid)))
}

/// Makes moves until the turn is over. It finds an order, or how far the walk got before `make_a_move` had none left.
pub(crate) fn take_turn<'p, 'a>(
    walk: &mut Walk<'p, 'a>,
    turn: &mut Turn,
    mut make_a_move: impl FnMut(&mut Walk<'p, 'a>) -> Result<bool, Cause>,
) -> Result<Progress<Result<Order, Standing>>, Cause> {
    let (mut placed, mut has_moved) = (walk.standing().placed, Ok(true));
    while has_moved == Ok(true) && !walk.is_finished() {
        has_moved = make_a_move(walk);
        turn.effort += walk.take_effort();
        let standing = walk.standing();
        turn.earn(standing.placed.saturating_sub(placed));
        placed = standing.placed.max(placed);
        if turn.is_over() {
            break;
        }
    }
    turn.effort += walk.take_effort();
    turn.advance(walk.standing());
    Ok(match has_moved? {
        false => Progress::Found(Err(walk.standing())),
        true if walk.is_finished() => Progress::Found(Ok(walk.order())),
        true => Progress::Paused,
    })
}
