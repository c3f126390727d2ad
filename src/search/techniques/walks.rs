//! The engine's walk, and the techniques that are no more than a way to run it. All apply to every question.

use crate::error::Cause;
use crate::search::engine::{Rations, Reached, Variant, Walk};
use crate::search::{Answer, Attempt, Progress, Question, Technique, Turn};

/// The paper's search. It tries every order that its reductions do not rule out, so it always answers in the end.
pub(in crate::search) static WALK: Technique = Technique::in_turns("walk", start_walk);

/// One turn of the walk before the times are worked out, which costs more than following good hints does.
pub(in crate::search) static HINTED_WALK: Technique = Technique::on_the_graph("hinted-walk", follow_hints);

/// No order keeps a cycle of hard edges among required operations.
pub(in crate::search) static CYCLE: Technique = Technique::on_the_graph("cycle", |question, turn| {
    Ok(if question.graph()?.is_none() { Progress::Invalid(turn.standing) } else { Progress::GaveUp })
});

/// A walk that goes over the stretch before a sticking point again, differently each time. Any order it finds is real.
pub(in crate::search) static RETRIES: Technique = Technique::in_turns("retries", start_retries);

/// Steps after which a walk is credited with its progress.
const STEPS_BETWEEN_EARNINGS: u64 = 2048;
const FEWEST_STEPS: u64 = 64;

/// Runs a walk for one turn. It must be one that misses no order, or that never reaches a dead end.
pub(crate) fn take_turn(walk: &mut Walk<'_, '_>, turn: &mut Turn) -> Result<Progress, Cause> {
    loop {
        let placed = walk.standing().placed;
        let reached = walk.run(turn.steps_left().clamp(FEWEST_STEPS, STEPS_BETWEEN_EARNINGS));
        turn.effort += walk.take_effort();
        turn.advance(walk.standing());
        turn.earn(walk.standing().placed.saturating_sub(placed));
        match reached? {
            Reached::Order => return Ok(Progress::Valid(walk.order())),
            Reached::DeadEnd => return Ok(Progress::Invalid(walk.standing())),
            Reached::StepLimit if turn.is_over() => return Ok(Progress::Paused),
            Reached::StepLimit => {}
        }
    }
}

fn start_walk<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let Some(graph) = question.graph()? else { return Ok(None) };
    let mut trusting = Some(Walk::new(graph, question.machines()?, Rations::EXACT));
    Ok(Some(Box::new(move |turn| {
        if let Some(walk) = &mut trusting {
            match take_turn(walk, turn)? {
                Progress::Invalid(_) if !may_rest_on(question, walk)? => trusting = None,
                progress => return Ok(progress),
            }
        }
        let distrusting = Variant { distrust_reads: true, ..question.variant };
        match turn.ask(&question.related(question.spec, question.members, distrusting), turn.steps) {
            Answer::Valid(order) => Ok(Progress::Valid(order)),
            Answer::Invalid(standing) => Ok(Progress::Invalid(standing)),
            Answer::Unknown(Cause::Timeout, _) => Ok(Progress::Paused),
            Answer::Unknown(cause, _) => Err(cause),
        }
    })))
}

/// Whether a failed walk proves anything: a user's model may only have guessed which operations are reads.
fn may_rest_on(question: &Question<'_>, walk: &mut Walk<'_, '_>) -> Result<bool, Cause> {
    Ok(question.variant.distrust_reads || walk.reads_were_reads()?)
}

fn follow_hints(question: &Question<'_>, turn: &mut Turn) -> Result<Progress, Cause> {
    if question.spec.hints.is_empty()
        || !question.problem()?.inferred.sources.is_empty()
        || !question.dag()?.has_hint_edges()
    {
        return Ok(Progress::GaveUp);
    }
    let mut walk = Walk::new(question.untimed_graph()?, question.machines()?, Rations::EXACT);
    Ok(match take_turn(&mut walk, turn)? {
        Progress::Invalid(_) if !may_rest_on(question, &mut walk)? => Progress::GaveUp,
        Progress::Paused => {
            question.return_machines(walk.into_machines());
            Progress::GaveUp
        }
        progress => progress,
    })
}

fn start_retries<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let Some(graph) = question.graph()? else { return Ok(None) };
    let mut walk = Walk::with_retries(graph, question.machines()?);
    Ok(Some(Box::new(move |turn| take_turn(&mut walk, turn))))
}
