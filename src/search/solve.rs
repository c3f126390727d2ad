//! Runs the schedule on one question.

use std::ops::ControlFlow;

use super::answer::{Answer, Effort, Standing};
use super::question::Question;
use super::replay;
use super::schedule::{GROWTH, MOST_FIRST_PATIENCE, STEPS_EARNED_PER_OPERATION, steps_for_one_pass, techniques_for};
use super::spec::by_key;
use super::technique::{Attempt, Progress, Stage, Technique, Turn};
use super::techniques::walks::WALK;
use crate::error::Cause;
use crate::history::Member;

pub(super) struct Solution {
    pub answer: Answer,
    /// Whether the replay has confirmed the order.
    pub is_replayed: bool,
}

/// Running out of steps counts as a timeout.
pub(super) fn solve(question: &Question<'_>, max_steps: u64, effort: &mut Effort) -> Solution {
    solve_from(Standing::default(), question, max_steps, effort)
}

/// `standing` guides the techniques that work where the walk is stuck, until the walk has had a turn.
pub(super) fn solve_from(standing: Standing, question: &Question<'_>, max_steps: u64, effort: &mut Effort) -> Solution {
    if question.spec.is_local() && !question.has_one_key() {
        return Solution { answer: solve_each_key(question, max_steps, effort), is_replayed: false };
    }
    let steps = steps_for_one_pass(question.members.len()).min(max_steps);
    let mut turn = Turn {
        steps,
        patience: steps.min(MOST_FIRST_PATIENCE),
        standing,
        effort: *effort,
        end: 0,
        limit: effort.steps.saturating_add(max_steps),
        earned_per_operation: STEPS_EARNED_PER_OPERATION,
        schedule: |question, max_steps, effort| solve(question, max_steps, effort).answer,
    };
    let solution = run_rounds(question, &mut turn).unwrap_or_else(|cause| {
        let standing = if turn.standing.total == 0 { Standing::unstarted(question.members) } else { turn.standing };
        Solution { answer: Answer::Unknown(cause, standing), is_replayed: false }
    });
    *effort = turn.effort;
    solution
}

/// The techniques that have paused, with their work so far.
type Paused<'q> = Vec<(&'static Technique, Option<Attempt<'q>>)>;

fn run_rounds(question: &Question<'_>, turn: &mut Turn) -> Result<Solution, Cause> {
    let mut last_start = turn.effort.steps;
    let is_on = |technique: &&Technique| question.switches.allow(technique.name, question.depth);
    let all = techniques_for(question.spec).filter(is_on).map(|technique| (technique, None));
    let mut round = run_round(question, all, turn)?;
    loop {
        let paused = match round {
            ControlFlow::Break(solution) => return Ok(solution),
            ControlFlow::Continue(paused) => paused,
        };
        let steps_left = turn.limit.saturating_sub(turn.effort.steps);
        turn.patience = turn.patience.saturating_mul(GROWTH).min(steps_left);
        turn.steps = turn.steps.max(turn.patience).min(steps_left);
        if turn.steps == 0 || turn.effort.steps == last_start {
            return Err(Cause::Timeout);
        }
        question.budget.poll()?;
        last_start = turn.effort.steps;
        round = run_round(question, paused.into_iter(), turn)?;
    }
}

fn run_round<'q>(
    question: &'q Question<'_>,
    techniques: impl Iterator<Item = (&'static Technique, Option<Attempt<'q>>)>,
    turn: &mut Turn,
) -> Result<ControlFlow<Solution, Paused<'q>>, Cause> {
    let is_right = |order: &[Member]| replay::confirm(question.spec, question.members, order, question.budget).is_ok();
    let mut paused = Paused::new();
    for (technique, mut attempt) in techniques {
        if technique.stage == Stage::InTurns && turn.effort.steps > turn.limit {
            return Err(Cause::Timeout);
        }
        turn.end = turn.effort.steps.saturating_add(turn.patience);
        let (answer, is_replayed) = match technique.take_turn(question, &mut attempt, turn) {
            Ok(Progress::Valid(order)) => (Answer::Valid(order), false),
            Ok(Progress::Guess(order)) if is_right(&order) => (Answer::Valid(order), true),
            Ok(Progress::Invalid(standing)) => (Answer::Invalid(standing), false),
            Ok(Progress::Paused) => {
                paused.push((technique, attempt));
                continue;
            }
            Ok(Progress::Guess(_) | Progress::GaveUp) => continue,
            // The walk decides every question in the end, so the others may run out of room and leave it to go on.
            Err(Cause::OutOfMemory) if technique.name != WALK.name => continue,
            Err(cause) => return Err(cause),
        };
        turn.effort.decided_by = Some(technique.name);
        return Ok(ControlFlow::Break(Solution { answer, is_replayed }));
    }
    Ok(ControlFlow::Continue(paused))
}

/// Each key's order gives its operations moments within their intervals, and the moments merge the orders.
fn solve_each_key(question: &Question<'_>, max_steps: u64, effort: &mut Effort) -> Answer {
    let spec = question.spec;
    let mut moments = Vec::with_capacity(question.members.len());
    let mut unknown = None;
    for members in by_key(spec.history, question.members).iter().filter(|members| !members.is_empty()) {
        match solve(&question.about(members), max_steps, effort).answer {
            Answer::Valid(order) => moments.extend(order.into_iter().scan(0, |moment, member| {
                *moment = spec.op(member).invoked().max(*moment);
                Some((*moment, member))
            })),
            invalid @ Answer::Invalid(_) => return invalid,
            answer @ Answer::Unknown(..) => unknown = Some(answer),
        }
        if unknown.is_some() {
            effort.decided_by = None;
        }
    }
    moments.sort_by_key(|&(moment, _)| moment);
    unknown.unwrap_or_else(|| Answer::Valid(moments.into_iter().map(|(_, member)| member).collect()))
}
