//! Shares out the work on one question, in the search's one currency.
//!
//! A *step* is about the work of placing one operation. Turns are counted in steps and not in time, so a history gets the
//! same answer in every run that no limit cuts short.

use super::answer::{Answer, Effort, Standing};
use super::question::Question;
use super::spec::{Request, Spec};
use super::tuning::rounds::{
    GROWTH, LONGEST_FIRST_TURN, SPARE_STEPS, STEPS_BETWEEN_POLLS, STEPS_EARNED_PER_OPERATION, STEPS_PER_OPERATION,
};
use crate::error::Cause;
use crate::history::Member;
use crate::limits::Budget;

pub(crate) struct Turn {
    /// How far any search has got.
    pub standing: Standing,
    pub effort: Effort,
    /// The technique whose turn it is.
    technique: &'static str,
    /// The steps of a turn in this round, and of one pass over the history.
    length: u64,
    one_pass: u64,
    /// The counts of steps at which this turn ends, at which all turns do, and at which the limits are next polled.
    end: u64,
    limit: u64,
    next_poll: u64,
    budget: Budget,
}

impl Turn {
    /// `effort` is what has been spent before, and `max_steps` may be added to it.
    pub(super) fn first(operations: usize, budget: &Budget, effort: Effort, max_steps: u64) -> Self {
        let one_pass = (STEPS_PER_OPERATION * operations as u64 + SPARE_STEPS).min(max_steps);
        Self {
            standing: Standing::default(),
            effort,
            technique: "",
            length: one_pass.min(LONGEST_FIRST_TURN),
            one_pass,
            end: 0,
            limit: effort.steps.saturating_add(max_steps),
            next_poll: effort.steps + STEPS_BETWEEN_POLLS,
            budget: budget.clone(),
        }
    }

    /// A single turn, outside any schedule.
    #[cfg(test)]
    pub fn lasting(steps: u64) -> Self {
        Self { end: steps, ..Self::first(0, &Budget::unlimited(), Effort::default(), steps) }
    }

    /// Makes the turns longer. Returns `false` if no steps are left.
    pub(super) fn next_round(&mut self) -> bool {
        let steps_left = self.limit.saturating_sub(self.effort.steps);
        self.length = self.length.saturating_mul(GROWTH).min(steps_left);
        self.one_pass = self.one_pass.min(steps_left);
        steps_left > 0
    }

    pub(super) fn is_past_the_limit(&self) -> bool {
        self.effort.steps > self.limit
    }

    pub(super) fn give_to(&mut self, technique: &'static str) {
        self.technique = technique;
        self.begin(self.length);
    }

    pub(super) fn begin(&mut self, steps: u64) {
        self.end = self.effort.steps.saturating_add(steps);
    }

    /// Makes this turn long enough for a pass over the history. Returns `false` if the round is much too short for that.
    pub(super) fn stretch_to_one_pass(&mut self) -> bool {
        self.begin(self.length.max(self.one_pass));
        self.length >= self.one_pass / STEPS_PER_OPERATION
    }

    pub fn steps_left(&self) -> u64 {
        self.end.saturating_sub(self.effort.steps)
    }

    pub fn is_over(&self) -> bool {
        self.steps_left() == 0
    }

    /// Counts steps. Fails once the time is up or the check is interrupted.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Cause> {
        self.effort.steps += steps as u64;
        if self.effort.steps < self.next_poll {
            return Ok(());
        }
        self.next_poll = self.effort.steps + STEPS_BETWEEN_POLLS;
        self.budget.poll()
    }

    /// Lengthens the turn of a search that has got this many operations further. No more than a turn is saved up.
    pub fn earn(&mut self, operations: usize) {
        let earned = self.end.saturating_add(STEPS_EARNED_PER_OPERATION * operations as u64);
        self.end = earned.min(self.effort.steps.saturating_add(self.length)).min(self.limit).max(self.end);
    }

    /// Keeps the standing of the search that has got furthest.
    pub fn advance(&mut self, standing: Standing) {
        if standing.placed >= self.standing.placed {
            self.standing = standing;
        }
    }

    /// Puts a question related to `asker` to the rest of the schedule. Running out of steps counts as a timeout.
    pub fn ask(&mut self, asker: &Question<'_>, spec: Spec<'_>, members: &[Member], steps: u64) -> Answer {
        let request = Request { spec, members, asked_by: Some(self.technique), ..asker.request() };
        let answer = spec.schedule.solve(request, steps, &mut self.effort).answer;
        self.effort.decided_by = None;
        answer
    }
}
