//! The propagation as a technique: it goes over the history in stretches, short ones first, and refutes it if one has a
//! contradiction. If none has, a walk goes on with the edges found, and branches on what is left.
//!
//! A cast costs the square of its size, which is why a long history is not taken whole. Whatever some of the operations
//! force, all of them force too.

use std::ops::Range;

use super::allowance::Allowance;
use super::evidence::Evidence;
use super::known::Known;
use super::rounds::Rounds;
use crate::certificate::{ByKey, FactsOf};
use crate::error::Cause;
use crate::history::{Op, OpId};
use crate::search::tuning::propagation::{LONGEST_STRETCH, SHORTEST_STRETCH, STRETCH_GROWTH, UNITS_PER_STEP};
use crate::search::walk::{Walk, exhaust};
use crate::search::{Attempt, Finding, Progress, Question, Standing, Turn};

pub(crate) fn propagation<'q>(
    question: &'q Question<'_>,
    facts_of: FactsOf,
) -> Result<Option<Attempt<'q, Finding>>, Cause> {
    let mut stretches = Stretches { ops: question.ops(), length: 0, left: Vec::new(), forced: Vec::new() };
    let mut walk = None;
    Ok(Some(Box::new(move |turn| {
        let walk = match &mut walk {
            Some(walk) => walk,
            unstarted => {
                match stretches.take_turn(question, facts_of, turn)? {
                    Progress::Found(Some(op)) => {
                        return Ok(Progress::Found(Finding::Invalid(Standing::suspecting(op))));
                    }
                    Progress::Found(None) if !stretches.forced.is_empty() => {}
                    Progress::Paused => return Ok(Progress::Paused),
                    Progress::Found(None) | Progress::GaveUp => return Ok(Progress::GaveUp),
                }
                match question.graph_with_edges(&stretches.forced)? {
                    Some(graph) => unstarted.insert(Walk::new(graph, question.machines()?)),
                    // The edges of several stretches make a cycle.
                    None => return Ok(Progress::Found(Finding::Invalid(turn.standing))),
                }
            }
        };
        exhaust(walk, turn)
    })))
}

struct Stretches<'a> {
    ops: Vec<Op<'a>>,
    /// The length of the stretches that are being gone through, and those that are left. The next is last.
    length: usize,
    left: Vec<Range<usize>>,
    /// Pairs of operations whose order every valid order keeps, if it has both.
    forced: Vec<(OpId, OpId)>,
}

impl Stretches<'_> {
    /// Finds an operation that is impossible, or that no stretch has one.
    fn take_turn(
        &mut self,
        question: &Question<'_>,
        facts_of: FactsOf,
        turn: &mut Turn,
    ) -> Result<Progress<Option<OpId>>, Cause> {
        let by_key = ByKey::new(question.spec.history);
        let Some(facts) = facts_of(question.spec.model, &by_key) else { return Ok(Progress::GaveUp) };
        let (ops, _memory) = (self.ops.clone(), question.reserve_tables()?);
        let evidence = Evidence::new(question.spec, &*facts, &ops);
        while let Some(stretch) = self.next(turn.standing) {
            let allowance = Allowance::new(usize::MAX, question.budget);
            let impossible = reason_about(&ops[stretch], &evidence, &allowance, &mut self.forced);
            // The allowance is used up at once when the time is.
            question.budget.poll()?;
            turn.spend(1 + (usize::MAX - allowance.left()) / UNITS_PER_STEP)?;
            if impossible.is_some() {
                return Ok(Progress::Found(impossible));
            }
            if turn.is_over() {
                return Ok(Progress::Paused);
            }
        }
        Ok(Progress::Found(None))
    }

    /// Stretches of one length overlap by half, and those nearest the sticking point come first.
    fn next(&mut self, standing: Standing) -> Option<Range<usize>> {
        let count = self.ops.len();
        if self.left.is_empty() && self.length < count.min(LONGEST_STRETCH) {
            self.length = (self.length * STRETCH_GROWTH).clamp(SHORTEST_STRETCH, LONGEST_STRETCH);
            let half = self.length / 2;
            let starts = (0..count.saturating_sub(half).max(1)).step_by(half);
            self.left = starts.map(|start| start..count.min(start + self.length)).collect();
            let stuck = standing.stuck_at.map_or(0, |stuck| self.ops.partition_point(|op| op.id() < stuck));
            self.left.sort_by_key(|stretch| std::cmp::Reverse(stuck.abs_diff(stretch.start + half)));
        }
        self.left.pop()
    }
}

/// Returns an operation that is impossible, or else adds to the forced edges. The stretch is taken twice if it lacks the
/// sources of what it saw, the second time with them.
fn reason_about<'a>(
    stretch: &[Op<'a>],
    evidence: &Evidence<'_, 'a>,
    allowance: &Allowance<'_>,
    forced: &mut Vec<(OpId, OpId)>,
) -> Option<OpId> {
    let matters = |op: &Op<'a>| op.is_required() || !evidence.spec.is_read(*op);
    let mut cast: Vec<Op<'a>> = stretch.iter().copied().filter(matters).collect();
    for _ in 0..2 {
        let mut rounds = Rounds::new(Known::new(evidence, &cast, cast.last()?.id(), |_| true, allowance)?);
        if let Some(argument) = rounds.run() {
            return Some(argument.impossible);
        }
        forced.extend(rounds.forced_edges());
        let wanted: Vec<Op<'a>> = rounds.wanted().take(stretch.len()).collect();
        if wanted.is_empty() {
            break;
        }
        cast.extend(wanted);
        cast.sort_unstable_by_key(|op| op.id());
        cast.dedup_by_key(|op| op.id());
    }
    None
}
