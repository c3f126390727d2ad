//! Chooses casts to reason about: a few operations around the culprit, then more, and then as few as will do.

use std::cell::Cell;
use std::ops::Range;

use super::allowance::Allowance;
use super::argument::{Argument, SHORT};
use super::evidence::Evidence;
use super::known::Known;
use super::rounds::Rounds;
use crate::history::{NEVER, Op, Position};
use crate::search::tuning::propagation::{
    DEEPEST_CASES, FEWEST_CASES_TRIED, MOST_CASES_TRIED, MOST_CUT_DOWN, MOST_SPLIT, NEARBY, OPERATIONS_PER_CASE,
    RECENT, WIDENINGS,
};

/// A proof that names so few operations is not cut down.
const LEAST: usize = 3;
/// A proof from an excerpt in real time has little to spare, and is not cut down if it names so few.
const LEAST_OF_AN_EXCERPT: usize = 8;

/// Places among all the operations, and the last completion whose result may be used.
type Stretch = (Range<usize>, Position);

#[derive(Clone, Copy)]
pub(crate) struct Prover<'s, 'a> {
    pub evidence: &'s Evidence<'s, 'a>,
    pub culprit: Op<'a>,
    pub allowance: &'s Allowance<'s>,
}

impl<'a> Prover<'_, 'a> {
    /// A proof about these operations and the sources that they need.
    pub fn among(&self, cast: &[Op<'a>]) -> Option<Argument<'a>> {
        if cast.len() > MOST_SPLIT {
            return None;
        }
        let cast = cast.iter().map(|op| op.as_recorded()).collect();
        let proof = self.widening(cast, NEVER, MOST_SPLIT)?;
        let least = if proof.has_cases { SHORT } else { LEAST_OF_AN_EXCERPT };
        let is_plain = proof.named.len() <= least && self.evidence.spec.in_real_time();
        Some(if is_plain { proof } else { self.cut_down(proof, NEVER) })
    }

    pub fn better(&self, one: Option<Argument<'a>>, other: Option<Argument<'a>>) -> Option<Argument<'a>> {
        one.into_iter().chain(other).min_by_key(|proof| proof.rank(self.culprit.id()))
    }

    /// A proof without cases about the few operations on each side of the culprit.
    pub fn nearby(&self) -> Option<Argument<'a>> {
        self.widening(self.cast(self.around(NEARBY).0), NEVER, 0).map(|proof| self.cut_down(proof, NEVER))
    }

    /// One about the last operations before the culprit, which rests on no later result.
    pub fn recent(&self) -> Option<Argument<'a>> {
        self.first_short([16, RECENT].map(|size| self.before(size)))
    }

    /// Goes on from [`Self::recent`]. One that rests on no result after the culprit's is preferred.
    pub fn anywhere(&self) -> Option<Argument<'a>> {
        let count = self.evidence.ops.len();
        let before = (self.begun() > RECENT).then(|| self.before(256));
        let around = [32, 128, 512].map(|half| self.around(half));
        // The fault may be anywhere, if it could not be located.
        let everywhere = (0..count).step_by(256).map(|start| (start..count.min(start + 512), NEVER));
        self.first_short(before.into_iter().chain(around).chain(everywhere))
    }

    /// A proof about the culprit and writes that it missed, however long before it they were.
    pub fn by_missed_writes(&self) -> Option<Argument<'a>> {
        self.allowance.spend(10 * self.evidence.ops.len())?;
        let missed = self.evidence.missed_by(self.culprit).take(NEARBY);
        self.widening(missed.chain([self.culprit]).collect(), NEVER, 0).map(|proof| self.cut_down(proof, NEVER))
    }

    fn cast(&self, range: Range<usize>) -> Vec<Op<'a>> {
        let matters = |op: &Op<'a>| op.is_required() || !self.evidence.spec.is_read(*op);
        self.evidence.ops[range].iter().copied().filter(matters).chain([self.culprit]).collect()
    }

    fn begun(&self) -> usize {
        self.evidence.ops.partition_point(|op| op.invoked() < self.culprit.returned())
    }

    fn before(&self, size: usize) -> Stretch {
        (self.begun().saturating_sub(size)..self.begun(), self.culprit.returned())
    }

    fn around(&self, half: usize) -> Stretch {
        (self.begun().saturating_sub(half)..self.evidence.ops.len().min(self.begun() + half), NEVER)
    }

    /// The first short proof found in one of these, or else the shortest.
    fn first_short(&self, stretches: impl IntoIterator<Item = Stretch>) -> Option<Argument<'a>> {
        let most_split = MOST_SPLIT.min(self.evidence.ops.len() / OPERATIONS_PER_CASE);
        let (mut best, mut tried) = (None::<Argument<'a>>, Vec::new());
        for (range, horizon) in stretches {
            let covers = |(own, until): &Stretch| *until == horizon && own.start <= range.start && range.end <= own.end;
            if tried.iter().any(covers) {
                continue;
            }
            if self.allowance.spend(1).is_none() {
                break;
            }
            let cast = self.cast(range.clone());
            let found = self.widening(cast, horizon, most_split).map(|proof| self.cut_down(proof, horizon));
            best = self.better(best, found);
            if best.as_ref().is_some_and(Argument::is_short) {
                break;
            }
            tried.push((range, horizon));
        }
        best
    }

    /// Whether the culprit is impossible whatever the others of the cast returned.
    pub fn refutes_alone(&self, cast: Vec<Op<'a>>) -> bool {
        let mut cast = sorted(cast);
        for _ in 0..2 {
            match self.attempt(&cast, |op| op.id() == self.culprit.id(), 0) {
                Ok(proof) => return proof.impossible == self.culprit.id(),
                Err(wanted) if wanted.is_empty() => break,
                Err(wanted) => cast = sorted([cast, wanted].concat()),
            }
        }
        false
    }

    fn widening(&self, cast: Vec<Op<'a>>, horizon: Position, most_split: usize) -> Option<Argument<'a>> {
        let mut cast = sorted(cast);
        let is_trusted = |op: Op<'a>| !op.is_required() || op.returned() <= horizon;
        for _ in 0..WIDENINGS {
            match self.attempt(&cast, is_trusted, 0) {
                Ok(proof) => return Some(proof),
                Err(wanted) if wanted.is_empty() => break,
                Err(wanted) => cast = sorted([cast, wanted].concat()),
            }
        }
        if cast.len() > most_split {
            return None;
        }
        self.attempt(&cast, is_trusted, DEEPEST_CASES).ok()
    }

    /// A proof, or else the sources that the cast lacks.
    fn attempt(
        &self,
        cast: &[Op<'a>],
        is_trusted: impl Fn(Op<'a>) -> bool,
        depth: usize,
    ) -> Result<Argument<'a>, Vec<Op<'a>>> {
        let known = Known::new(self.evidence, cast, self.culprit.id(), is_trusted, self.allowance).ok_or(Vec::new())?;
        let mut rounds = Rounds::new(known);
        let cases_left =
            Cell::new((FEWEST_CASES_TRIED + self.evidence.ops.len() / OPERATIONS_PER_CASE).min(MOST_CASES_TRIED));
        let proof = rounds.run().or_else(|| (1..=depth).find_map(|depth| rounds.by_cases(depth, &cases_left)));
        proof.ok_or_else(|| rounds.wanted().collect())
    }

    /// Proves it again from the operations that it names, without each in turn.
    fn cut_down(&self, mut best: Argument<'a>, horizon: Position) -> Argument<'a> {
        let (history, culprit) = (self.evidence.spec.history, self.culprit.id());
        let depth = if best.has_cases { DEEPEST_CASES } else { 0 };
        let is_trusted = |op: Op<'a>| !op.is_required() || op.returned() <= horizon;
        let mut cast = best.named.clone();
        for left_out in best.named.clone() {
            if !(LEAST + 1..=MOST_CUT_DOWN).contains(&best.named.len()) {
                break;
            }
            if left_out == culprit || !cast.contains(&left_out) {
                continue;
            }
            let fewer: Vec<_> = cast.iter().filter(|&&id| id != left_out).map(|&id| Op::of(history, id)).collect();
            if let Ok(proof) = self.attempt(&fewer, is_trusted, depth)
                && proof.rank(culprit) <= best.rank(culprit)
            {
                cast.retain(|&id| id != left_out);
                best = proof;
            }
        }
        best
    }
}

fn sorted(mut ops: Vec<Op<'_>>) -> Vec<Op<'_>> {
    ops.sort_unstable_by_key(|op| op.id());
    ops.dedup_by_key(|op| op.id());
    ops
}
