//! A history made ready to check, about which further questions can be asked: from other starts, or at other levels.

use std::sync::Arc;
use std::time::Duration;

use super::any_initial;
use super::plan::Plan;
use crate::edn::Value;
use crate::error::Error;
use crate::history::{Member, Op};
use crate::limits::{Budget, unless_overdue};
use crate::model::{Acceptance, AnyModel};
use crate::objects::{Object, Opening, Starts};
use crate::outcome::{Finding, Verdict};
use crate::search::{self, Answer, Decision, Effort, Spec, Standing, by_key};

/// The steps for a question that nobody asked: this many for each operation, and a few more.
const BRIEF_EFFORT: (u64, u64) = (20, 200_000);

/// The time for such a question, where it is put to many starts.
const BRIEF_TIME: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub plan: &'a Plan,
    pub object: &'static Object,
    pub spec: Spec<'a>,
    /// Every operation that did not fail.
    pub members: &'a [Member],
}

impl Setup<'_> {
    /// `None` stands for the object's usual start.
    pub fn model_from(&self, start: Option<&Value>) -> Result<Arc<dyn AnyModel>, Error> {
        self.plan.build_from(self.object, start)
    }

    pub fn decide_from(
        &self,
        model: &dyn AnyModel,
        members: &[Member],
        budget: &Budget,
        max_steps: u64,
    ) -> Result<Answer, Error> {
        Ok(decide(Spec { model, ..self.spec }, members, budget, max_steps)?.answer)
    }

    pub fn are_keys_apart(&self) -> bool {
        self.plan.options.keys_apart || self.spec.is_local()
    }

    pub fn brief_effort(&self) -> u64 {
        BRIEF_EFFORT.0 * self.members.len() as u64 + BRIEF_EFFORT.1
    }

    /// Whether the check would pass its members; `None` if a brief effort and `more_steps` cannot tell.
    pub fn holds_briefly(&self, more_steps: u64, budget: &Budget) -> Option<bool> {
        if self.plan.options.any_initial {
            let choice = any_initial::choose(self, self.are_keys_apart(), &budget.within(BRIEF_TIME)).ok()?;
            return Verdict::of_all(choice.verdicts).as_bool();
        }
        let parts =
            if self.are_keys_apart() { by_key(self.spec.history, self.members) } else { vec![self.members.to_vec()] };
        // One allowance for all keys, so that many hard ones take no longer than one.
        let mut steps = self.brief_effort().saturating_add(more_steps);
        for members in parts.iter().filter(|members| !members.is_empty()) {
            let decision = decide(self.spec, members, budget, steps).ok()?;
            match decision.answer {
                Answer::Valid(_) => steps = steps.saturating_sub(decision.effort.steps),
                Answer::Invalid(_) => return Some(false),
                Answer::Unknown(..) => return None,
            }
        }
        Some(true)
    }

    /// The members that these findings speak for: those of their keys, or all where keys go together.
    pub fn members_behind<'f>(&self, findings: impl Iterator<Item = &'f Finding>) -> Vec<Member> {
        let mut is_covered = vec![false; self.spec.history.keys.len().max(1)];
        for finding in findings {
            match finding.key.filter(|_| self.are_keys_apart()) {
                Some(key) => is_covered[key as usize] = true,
                None => return self.members.to_vec(),
            }
        }
        self.members
            .iter()
            .copied()
            .filter(|&member| is_covered[self.spec.op(member).operation().key as usize])
            .collect()
    }

    /// `members` are one key's, and `failed` those of its failed writes that the advice on a start should weigh.
    pub fn starts(&self, members: &[Member], failed: &[Op<'_>]) -> Starts {
        let starts = (self.object.starts)(Opening { spec: self.spec, members, failed });
        // A user's rule may care about the start in any way.
        if matches!(self.spec.acceptance, Acceptance::Custom(_)) { Starts { others: None, ..starts } } else { starts }
    }

    pub fn members_of(&self, key: u32) -> Vec<Member> {
        self.members.iter().copied().filter(|&member| self.spec.op(member).operation().key == key).collect()
    }
}

/// [`search::decide`], which a user's slow code cannot keep long past the time limit.
pub(super) fn decide(spec: Spec<'_>, members: &[Member], budget: &Budget, max_steps: u64) -> Result<Decision, Error> {
    unless_overdue(|| search::decide(spec, members, budget, max_steps)).unwrap_or_else(|cause| {
        let total = members.iter().filter(|member| member.required).count();
        Ok(Decision {
            answer: Answer::Unknown(cause, Standing { total, ..Standing::default() }),
            effort: Effort::default(),
        })
    })
}
