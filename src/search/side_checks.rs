//! Easier questions that can settle a hard one. Each gets as many steps a round as the search itself.
//!
//! An order that is valid at a **stronger** level, or that a walk with **retries** finds, is valid here.
//! A history that fails with **less** asked of it fails here: without hints, on one key alone, or in a window of time that
//! ignores all that came before.

use super::decide::{Solver, Task};
use super::pool::Rations;
use super::problem::Variant;
use super::rationing::Rationing;
use super::spec::{Spec, by_key};
use super::terrain::Terrain;
use super::window::Window;
use super::{Answer, Standing};
use crate::error::Cause;
use crate::history::Member;
use crate::model::Acceptance;
use crate::order::{Clock, Clocks};

pub(super) struct SideChecks<'p, 'a> {
    terrain: &'p Terrain<'p, 'a>,
    members: &'p [Member],
    is_enabled: bool,
    rationing: Rationing,
    /// Made on first use: most searches end in their first round.
    open: Option<Vec<Question<'a>>>,
    window: Window,
}

struct Question<'a> {
    spec: Spec<'a>,
    /// `None` for all of them.
    members: Option<Vec<Member>>,
    is_stronger: bool,
}

impl<'p, 'a> SideChecks<'p, 'a> {
    pub fn new(terrain: &'p Terrain<'p, 'a>, members: &'p [Member], is_enabled: bool) -> Self {
        Self { terrain, members, is_enabled, rationing: Rationing::new(), open: None, window: Window::default() }
    }

    /// The answer to the main question, if one of these gives it.
    pub fn run(&mut self, solver: &mut Solver<'_>, standing: Standing, steps: u64) -> Result<Option<Answer>, Cause> {
        if !self.is_enabled {
            return Ok(None);
        }
        if let Some(answer) = self.ask_questions(solver, steps) {
            return Ok(Some(answer));
        }
        let problem = self.terrain.problem;
        let window_fails = |stuck_at| self.window.fails(solver, self.terrain, self.members, stuck_at, steps);
        if standing.stuck_at.is_some_and(window_fails) {
            return Ok(Some(Answer::Invalid(Standing { prefix_fails: problem.spec.has_only_real_time(), ..standing })));
        }
        if let Some(order) = self.retry(solver, steps)? {
            return Ok(Some(Answer::Valid(order)));
        }

        if !problem.is_plain_register() || !problem.required.contains(&false) {
            return Ok(None);
        }
        self.rationing.run(solver, self.terrain, standing, steps)
    }

    /// Only for plain registers, whose steps need no machine: the search itself holds those.
    pub fn retry(&self, solver: &mut Solver<'_>, steps: u64) -> Result<Option<Vec<Member>>, Cause> {
        if !self.terrain.problem.is_plain_register() {
            return Ok(None);
        }
        let machines = &mut Vec::new();
        let mut walk = self.terrain.walk(machines, Rations::EXACT, solver.budget);
        let is_found = walk.run_with_retries(steps);
        solver.effort += walk.take_effort();
        Ok(is_found?.then(|| walk.order()))
    }

    pub fn ask_questions(&mut self, solver: &mut Solver<'_>, steps: u64) -> Option<Answer> {
        let mut still_open = Vec::new();
        for question in self.open.take().unwrap_or_else(|| questions(self.terrain.problem.spec, self.members)) {
            let members = question.members.as_deref().unwrap_or(self.members);
            let max_steps = (steps / self.members.len().max(1) as u64 + 1).saturating_mul(members.len() as u64);
            match solver.solve(
                question.spec,
                members,
                Task { max_steps, has_side_checks: false, variant: Variant::AS_POSED },
            ) {
                answer @ Answer::Valid(_) if question.is_stronger => return Some(answer),
                answer @ Answer::Invalid(_) if !question.is_stronger => return Some(answer),
                Answer::Unknown(..) => still_open.push(question),
                _ => {}
            }
        }
        self.open = Some(still_open);
        None
    }
}

fn questions<'a>(spec: Spec<'a>, members: &[Member]) -> Vec<Question<'a>> {
    let mut stronger = Vec::new();
    if !spec.in_real_time() {
        stronger.push(spec.with_clocks(Clocks::LINEARIZABLE));
    }
    if !spec.in_real_time() && !spec.clocks.has(Clock::IntoWrites) {
        stronger.push(spec.with_clocks(spec.clocks.with(Clock::IntoWrites)));
    }
    if matches!(spec.acceptance, Acceptance::Stale(_)) {
        stronger.push(Spec { acceptance: Acceptance::Latest, ..spec });
    }
    let mut questions: Vec<_> =
        stronger.into_iter().map(|spec| Question { spec, members: None, is_stronger: true }).collect();
    if !spec.hints.is_empty() {
        questions.push(Question { spec: spec.without_hints(), members: None, is_stronger: false });
    }
    if spec.spans_keys(members) {
        let keys = by_key(spec.history, members).into_iter().filter(|members| !members.is_empty());
        questions.extend(keys.map(|members| Question { spec, members: Some(members), is_stronger: false }));
    }
    questions
}
