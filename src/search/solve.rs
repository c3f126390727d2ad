//! Runs the schedule on one question, in rounds. The first answer counts.

use std::ops::ControlFlow;

use super::answer::{Answer, Effort, Solution, Standing};
use super::question::Question;
use super::replay;
use super::spec::{Request, Solver, by_key};
use super::technique::{Attempt, Finding, Progress, Technique};
use super::turn::Turn;
use super::walk;
use crate::error::Cause;
use crate::history::Member;

/// Techniques, in the order tried.
pub(crate) struct Schedule(pub &'static [Technique]);

impl Solver for Schedule {
    fn solve(&self, request: Request<'_>, max_steps: u64, effort: &mut Effort) -> Solution {
        if request.spec.is_local() && request.spec.spans_keys(request.members) {
            return Solution { answer: self.solve_each_key(request, max_steps, effort), is_replayed: false };
        }
        let question = Question::new(request);
        let mut turn = Turn::first(request.members.len(), request.budget, *effort, max_steps);
        let solution = self.run_rounds(&question, &mut turn);
        *effort = turn.effort;
        solution
    }
}

impl Schedule {
    pub(super) fn run_rounds(&self, question: &Question<'_>, turn: &mut Turn) -> Solution {
        self.try_rounds(question, turn).unwrap_or_else(|cause| {
            let standing = if turn.standing.total == 0 { Standing::unstarted(question.members) } else { turn.standing };
            Solution { answer: Answer::Unknown(cause, standing), is_replayed: false }
        })
    }

    fn try_rounds(&self, question: &Question<'_>, turn: &mut Turn) -> Result<Solution, Cause> {
        let mut last_start = turn.effort.steps;
        let allowed = self.0.iter().filter(|technique| question.switches.allow(technique.name, question.asked_by));
        let mut round = run_round(question, allowed.map(|technique| (technique, None)), turn)?;
        loop {
            let paused = match round {
                ControlFlow::Break(solution) => return Ok(solution),
                ControlFlow::Continue(paused) => paused,
            };
            if !turn.next_round() || turn.effort.steps == last_start {
                return Err(Cause::Timeout);
            }
            question.budget.poll()?;
            last_start = turn.effort.steps;
            round = run_round(question, paused.into_iter(), turn)?;
        }
    }

    /// Each key's order gives its operations moments within their intervals, and the moments merge the orders.
    fn solve_each_key(&self, request: Request<'_>, max_steps: u64, effort: &mut Effort) -> Answer {
        let spec = request.spec;
        let mut moments = Vec::with_capacity(request.members.len());
        let mut unknown = None;
        for members in by_key(spec.history, request.members).iter().filter(|members| !members.is_empty()) {
            match self.solve(Request { members, ..request }, max_steps, effort).answer {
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
}

/// A technique, with its work so far if it has had a turn.
type Runner<'q> = (&'static Technique, Option<Attempt<'q, Finding>>);

/// Gives each technique a turn. Unless one answers, returns those that have paused.
fn run_round<'q>(
    question: &'q Question<'_>,
    runners: impl Iterator<Item = Runner<'q>>,
    turn: &mut Turn,
) -> Result<ControlFlow<Solution, Vec<Runner<'q>>>, Cause> {
    let is_right = |order: &[Member]| replay::confirm(question.spec, question.members, order, question.budget).is_ok();
    let mut paused = Vec::new();
    for (technique, mut attempt) in runners {
        if technique.takes_turns() && turn.is_past_the_limit() {
            return Err(Cause::Timeout);
        }
        let (answer, is_replayed) = match take_turn(technique, &mut attempt, question, turn) {
            Ok(Progress::Found(Finding::Valid(order))) => (Answer::Valid(order), false),
            Ok(Progress::Found(Finding::Guess(order))) if is_right(&order) => (Answer::Valid(order), true),
            Ok(Progress::Found(Finding::Invalid(standing))) => (Answer::Invalid(standing), false),
            Ok(Progress::Found(Finding::Guess(_)) | Progress::GaveUp) => continue,
            Ok(Progress::Paused) => {
                paused.push((technique, attempt));
                continue;
            }
            // The walk decides every question in the end, so the others may run out of room and leave it to go on.
            Err(Cause::OutOfMemory) if technique.name != walk::NAME => continue,
            Err(cause) => return Err(cause),
        };
        turn.effort.decided_by = Some(technique.name);
        return Ok(ControlFlow::Break(Solution { answer, is_replayed }));
    }
    Ok(ControlFlow::Continue(paused))
}

fn take_turn<'q>(
    technique: &Technique,
    attempt: &mut Option<Attempt<'q, Finding>>,
    question: &'q Question<'_>,
    turn: &mut Turn,
) -> Result<Progress<Finding>, Cause> {
    if attempt.is_none() {
        *attempt = technique.start(question)?;
    }
    turn.give_to(technique.name);
    attempt.as_mut().map_or(Ok(Progress::GaveUp), |attempt| attempt(turn))
}
