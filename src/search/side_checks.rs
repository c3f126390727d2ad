//! Easier questions that can settle a hard one. Each gets as many steps a round as the search itself.
//!
//! An order that is valid at a **stronger** level is valid here. A history that fails with **less** asked of it fails
//! here: without hints, on one key alone, or in a window of time that ignores all that came before.

use super::decide::{Solver, Task};
use super::locate::prefix;
use super::problem::Variant;
use super::rationing::Rationing;
use super::spec::{Spec, by_key};
use super::terrain::Terrain;
use super::{Answer, Standing};
use crate::error::Cause;
use crate::history::{Member, OpId};
use crate::model::{ANY, Acceptance};
use crate::order::{Clock, Clocks};

/// In operations.
const FIRST_WINDOW: usize = 8;

pub(super) struct SideChecks<'p, 'a> {
    terrain: &'p Terrain<'p, 'a>,
    members: &'p [Member],
    is_enabled: bool,
    rationing: Rationing,
    /// Made on first use: most searches end in their first round.
    open: Option<Vec<Question<'a>>>,
    /// Where the search was stuck, and the least window before it that is not known to be valid.
    window: (Option<OpId>, usize),
}

struct Question<'a> {
    spec: Spec<'a>,
    /// `None` for all of them.
    members: Option<Vec<Member>>,
    is_stronger: bool,
}

impl<'p, 'a> SideChecks<'p, 'a> {
    pub fn new(terrain: &'p Terrain<'p, 'a>, members: &'p [Member], is_enabled: bool) -> Self {
        Self { terrain, members, is_enabled, rationing: Rationing::new(), open: None, window: (None, FIRST_WINDOW) }
    }

    /// The answer to the main question, if one of these gives it.
    pub fn run(&mut self, solver: &mut Solver<'_>, standing: Standing, steps: u64) -> Result<Option<Answer>, Cause> {
        if !self.is_enabled {
            return Ok(None);
        }
        if let Some(answer) = self.ask_questions(solver, steps) {
            return Ok(Some(answer));
        }
        if standing.stuck_at.is_some_and(|stuck_at| self.fails_in_a_window(solver, stuck_at, steps)) {
            return Ok(Some(Answer::Invalid(standing)));
        }
        let problem = self.terrain.problem;
        if !problem.is_plain_register() || !problem.required.contains(&false) {
            return Ok(None);
        }
        self.rationing.run(solver, self.terrain, standing, steps)
    }

    pub fn ask_questions(&mut self, solver: &mut Solver<'_>, steps: u64) -> Option<Answer> {
        let mut still_open = Vec::new();
        for question in self.open.take().unwrap_or_else(|| questions(self.terrain.problem.spec, self.members)) {
            let members = question.members.as_deref().unwrap_or(self.members);
            let max_steps = (steps / self.members.len().max(1) as u64 + 1).saturating_mul(members.len() as u64);
            match solver.solve(
                question.spec,
                members,
                Task { max_steps, has_side_checks: false, variant: Variant::default() },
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

    /// Spares a register's search from going back through all that precedes a late fault.
    ///
    /// A window starts at a write. What returned before that write began is dropped. Of what began before it returned,
    /// a read may see anything and a cas counts as a plain write. The rest follows that write, and so sees only what is kept.
    pub fn fails_in_a_window(&mut self, solver: &mut Solver<'_>, stuck_at: OpId, steps: u64) -> bool {
        let (problem, spec) = (self.terrain.problem, self.terrain.problem.spec);
        if !problem.is_plain_register()
            || !problem.has_literal_accesses
            || !problem.has_one_key()
            || !spec.in_real_time()
        {
            return false;
        }
        if self.window.0 != Some(stuck_at) {
            self.window = (Some(stuck_at), FIRST_WINDOW);
        }
        let end = spec.history.operations[stuck_at as usize].completed;
        let until_end = prefix(spec, self.members, end);
        let begun = problem.nodes.partition_point(|node| node.invoked < end);
        let step_limit = solver.effort.steps.saturating_add(steps);
        while let Some(earlier) = problem.nodes.get(..begun.wrapping_sub(self.window.1))
            && let Some(first) = earlier.iter().rfind(|node| node.access.gives != ANY && node.returned < end)
        {
            let is_kept = |member: &&Member| spec.op(**member).returned() >= first.invoked;
            let window: Vec<Member> = until_end.iter().filter(is_kept).copied().collect();
            let variant = Variant { blind_before: Some(first.returned), distrust_reads: false };
            let max_steps = step_limit.saturating_sub(solver.effort.steps);
            match solver.solve(spec, &window, Task { max_steps, has_side_checks: false, variant }) {
                Answer::Valid(_) => self.window.1 *= 2,
                answer => return matches!(answer, Answer::Invalid(_)),
            }
        }
        false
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
