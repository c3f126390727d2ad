//! Why a history is invalid, why it was not decided, and what looks wrong with the test that recorded it.
//!
//! A failure is explained in two steps. First the history shrinks to an excerpt that fails by itself. Shrinking only
//! relaxes: a valid order of the history would, with the other operations struck out, be a valid order of the excerpt.
//!
//! ```text
//! write 1   write 2   read 2   write 3   read 1        the history
//! write 1                      write 3   read 1        an excerpt: nothing that is left out could explain the read
//!                                        read 1        fails too, but for a fault that shrinking invented
//! ```
//!
//! Then the excerpt, now small enough to reason about, is told as a proof.

mod excerpt;
mod hints;
mod items;
mod narrator;
mod objects;
mod origin;
mod paths;

mod proof;
mod saved;
mod shrink;
#[cfg(test)]
mod tests;
mod undecided;
mod warnings;

pub(crate) use narrator::count;
pub(crate) use undecided::undecided;
pub(crate) use warnings::warnings;

use crate::edn::Value;
use crate::history::{Completion, Member, Op, OpId};
use crate::limits::Budget;
use crate::model::Acceptance;
use crate::order::SystemRow;
use crate::outcome::Failure;
use crate::search::{Located, Spec};

/// A check as its user asked for it.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub spec: Spec<'a>,
    /// `custom` for a user's model.
    pub model_name: &'static str,
    pub level: &'static str,
    pub system: Option<&'static SystemRow>,
    pub strict_nil: bool,
    pub initial: Option<&'a Value>,
}

impl<'a> Subject<'a> {
    fn ops(&self, members: &[Member]) -> Vec<Op<'a>> {
        members.iter().map(|&member| self.spec.op(member)).collect()
    }

    /// Every operation of the history as recorded, failed ones included.
    fn recorded(&self) -> impl Iterator<Item = Op<'a>> + Clone + use<'a> {
        self.spec.history.ops()
    }

    /// Those that may have taken effect.
    fn not_failed(&self) -> impl Iterator<Item = Op<'a>> + Clone + use<'a> {
        self.recorded().filter(|op| op.operation().completion != Completion::Fail)
    }

    /// How many of its key's last states the operation may be checked against.
    fn window(&self, op: Op<'_>) -> usize {
        match self.spec.acceptance {
            Acceptance::Stale(states) if self.spec.is_read(op) => states,
            _ => 1,
        }
    }

    fn needs_hints(&self, op: Op<'_>) -> bool {
        op.completed_ok() && (self.system.is_none_or(|system| system.reads_have_hints) || !self.spec.is_read(op))
    }

    fn has_custom_validity(&self) -> bool {
        matches!(self.spec.acceptance, Acceptance::Custom(_))
    }
}

/// Explains why `members` have no valid order, as far as the budget allows.
pub(crate) fn failure(subject: &Subject<'_>, members: &[Member], located: Located, budget: &Budget) -> Failure {
    let mut failure = Failure { op: located.op, ..Failure::default() };
    if let Some(shrunk) = shrink::shrink(subject, members, &located, budget) {
        let proof = proof::prove(subject, members, &shrunk, &located, budget);
        failure.op = proof.culprit.id();
        let dead_ends = paths::dead_ends(subject, &located.longest, proof.culprit, budget);
        let alternatives = (located.exact && dead_ends.are_reachable).then_some(dead_ends.states.as_slice());
        let told = proof.tell(alternatives.unwrap_or_default(), dead_ends.objection.as_deref());
        (failure.counterexample, failure.counterexample_events) =
            saved::counterexample(subject, shrunk.excerpt, &told.named, budget);
        (failure.explanation, failure.edges, failure.final_paths) = (told.sentences, told.edges, dead_ends.paths);
        if !subject.spec.hints.is_empty() {
            failure.valid_without_hints = hints::is_valid_without(subject, members, budget);
            failure.explanation.push(hints::sentence(subject, members, failure.valid_without_hints));
        }
    }
    if subject.spec.in_real_time() && !located.exact && !failure.explanation.is_empty() {
        failure
            .explanation
            .push("An earlier operation may be impossible too: finding the first one took too long.".to_owned());
    }
    failure.previous_ok = previous_ok(subject, members, failure.op);
    failure.longest = located.longest;
    failure
}

fn previous_ok(subject: &Subject<'_>, members: &[Member], culprit: OpId) -> Option<OpId> {
    let end = Op::of(subject.spec.history, culprit).returned();
    let ops = members.iter().map(|&member| subject.spec.op(member));
    ops.filter(|op| op.returned() < end).max_by_key(|op| op.returned()).map(Op::id)
}

fn key(op: Op<'_>) -> u32 {
    op.operation().key
}
