//! Finding a small excerpt that fails.
//!
//! An excerpt is a few *seeds*, closed by the object's [`Closure`] under all that their results could rest on. Any seeds
//! give a sound excerpt, so this module is free to guess: first the culprit with a few predecessors, as in the usual
//! stale read, then a proof's operations, and then ever more around the culprit, which delta debugging cuts down.

use std::cell::{Cell, LazyCell, RefCell};
use std::cmp::Reverse;

use super::excerpt::{Allowance, Excerpt, Operations};
use super::explainer::{Closure, KeepsEveryWrite, Returns};
use super::items::Items;
use super::subject::key;
use crate::history::{Member, Op};
use crate::limits::Budget;
use crate::search::propagate::SHORT;
use crate::search::{self, Answer, Effort};

const PREDECESSORS_TRIED: usize = 3;
const EARLIER_SIGHTINGS: usize = 2;
/// The steps that its searches may take beyond those that deciding took.
const SPARE_STEPS: u64 = 100_000;

pub(super) struct Shrinker<'s, 'a> {
    /// They have no valid order.
    failing: Operations<'s, 'a>,
    culprit: Op<'a>,
    /// Whether the history is valid up to the culprit's return.
    is_earliest: bool,
    closure: Box<dyn Closure<'a> + 's>,
    allowance: Allowance<'s>,
    steps_left: Cell<u64>,
    last_decided: RefCell<Option<(Vec<Member>, bool)>>,
}

/// Of a user's validity rule nothing is known, whatever the object.
pub(super) fn closure<'s, 'a>(all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
    if all.subject.has_custom_validity() { Box::new(KeepsEveryWrite(all)) } else { all.subject.explainer.closure(all) }
}

impl<'s, 'a> Shrinker<'s, 'a> {
    pub fn new(
        failing: Operations<'s, 'a>,
        culprit: Op<'a>,
        is_earliest: bool,
        effort: Effort,
        budget: &'s Budget,
    ) -> Self {
        Self {
            failing,
            culprit,
            is_earliest,
            closure: closure(failing),
            allowance: Allowance::for_operations(failing.ops.len(), budget),
            steps_left: Cell::new(effort.steps.saturating_add(SPARE_STEPS)),
            last_decided: RefCell::default(),
        }
    }

    /// A cycle of hard edges fails by itself, but its values would come from nowhere.
    pub fn around_a_cycle(&self, cycle: &[Op<'a>]) -> Excerpt<'a> {
        let with_sources = self.close(cycle).filter(|closed| closed.len() <= cycle.len() + SHORT);
        with_sources.unwrap_or_else(|| Excerpt::of(cycle.iter().copied()))
    }

    /// The culprit alone, or with a few predecessors.
    pub fn guess(&self) -> Option<Excerpt<'a>> {
        let subject = self.failing.subject;
        let alone = LazyCell::new(|| self.close(&[self.culprit]));
        // A register's operation and a write of its value seldom fail by themselves.
        let needs_more = subject.explainer.overwrites() && subject.spec.hints.is_empty() && self.has_a_source();
        let failing_alone = (!needs_more).then(|| alone.as_ref().filter(|alone| self.fails(alone)).cloned()).flatten();
        let least = || alone.as_ref().map_or(0, Excerpt::len);
        failing_alone.or_else(|| self.with_a_predecessor(least)).or_else(|| self.with_earlier_sightings())
    }

    /// Whether a required write may have given the culprit something that it saw.
    fn has_a_source(&self) -> bool {
        let (subject, seen) = (self.failing.subject, self.failing.subject.seen(self.culprit));
        let mut writes = self.failing.writes_not_after(self.culprit).rev().filter(|write| write.is_required());
        writes.any(|write| subject.written(write).iter().any(|item| seen.contains(item)))
    }

    /// Improves on the guess. `all` has the failing operations as recorded, and later ones too.
    pub fn search(&self, guessed: Option<Excerpt<'a>>, proof: &[Op<'a>], all: Operations<'_, 'a>) -> Excerpt<'a> {
        let excerpt = self.smallest_with_culprit(guessed, proof);
        // An operation in flight at the cut could have had any result. The whole history knows which it had.
        let subject = self.failing.subject;
        let is_cut_short =
            |&op: &Op<'a>| op.completed_ok() && !op.is_required() && subject.explainer.returns(op) == Returns::AResult;
        if subject.explainer.overwrites() || !excerpt.ops().iter().any(is_cut_short) {
            return excerpt;
        }
        let uncut = Shrinker::new(all, self.culprit, self.is_earliest, Effort::default(), self.allowance.budget);
        let other = uncut.smallest_with_culprit(uncut.guess(), proof);
        if other.len() < excerpt.len() { other } else { excerpt }
    }

    /// The others can fail without the culprit, where all that it did was to stop being in flight. And a proof may
    /// name operations that the excerpt has no need of.
    fn smallest_with_culprit(&self, guessed: Option<Excerpt<'a>>, proof: &[Op<'a>]) -> Excerpt<'a> {
        let ops = self.failing.ops;
        let own = |op: &Op<'a>| ops.binary_search_by_key(&op.id(), |own| own.id()).ok().map(|at| ops[at]);
        let seeds: Vec<_> = proof.iter().filter_map(own).collect();
        let mut excerpt = self.smallest(guessed, &seeds);
        let closed = excerpt.len();
        excerpt.extend(seeds.into_iter().chain(self.is_earliest.then_some(self.culprit)));
        let allowance = Allowance::for_operations(ops.len(), self.allowance.budget);
        if excerpt.len() > closed && self.closure.close(&mut excerpt, &allowance).is_none() {
            excerpt.extend(ops.iter().copied());
        }
        excerpt
    }

    fn smallest(&self, guessed: Option<Excerpt<'a>>, seeds: &[Op<'a>]) -> Excerpt<'a> {
        let guessed = match guessed {
            Some(guessed) if guessed.len() <= SHORT => return guessed,
            guessed => guessed,
        };
        let least = self.close(&[self.culprit]).map_or(0, |alone| alone.len());
        let of_proof = (!seeds.is_empty()).then(|| self.excerpt_that_fails(seeds, usize::MAX)).flatten();
        match guessed.into_iter().chain(of_proof).min_by_key(Excerpt::len) {
            // A proof stands without its excerpt, so more work on that would gain little.
            Some(best) if !seeds.is_empty() || best.len() <= SHORT.max(2 * least) => best,
            best => {
                let searched = self.among_the_nearest(least);
                best.filter(|best| best.len() <= searched.len()).unwrap_or(searched)
            }
        }
    }

    fn with_a_predecessor(&self, least: impl Fn() -> usize) -> Option<Excerpt<'a>> {
        let (subject, culprit) = (self.failing.subject, self.culprit);
        let seen = subject.seen(culprit);
        let predecessors = self.predecessors(culprit).filter(|&op| !self.leaves(op, &seen));
        // A write that saw nothing brings no sources along.
        let blind_writes = predecessors.clone().filter(|&op| subject.is_blind(op));
        let overwriting: Vec<_> = blind_writes.take(subject.states_visible(culprit)).collect();
        let others =
            predecessors.take(PREDECESSORS_TRIED).filter(|op| overwriting.iter().all(|own| own.id() != op.id()));

        let mut best: Option<Excerpt<'a>> = None;
        for guess in [overwriting.clone()].into_iter().chain(others.map(|op| vec![op])) {
            let size = best.as_ref().map_or(usize::MAX, Excerpt::len);
            if size <= SHORT / 2 || best.is_some() && size <= least() + 1 {
                break;
            }
            best = self.excerpt_that_fails(&[&[culprit], &guess[..]].concat(), size - 1).or(best);
        }
        best
    }

    /// A crashed write explains its value only once. So the culprit may fail for the earlier reads of that value, each
    /// with an operation before it that left another.
    fn with_earlier_sightings(&self) -> Option<Excerpt<'a>> {
        let subject = self.failing.subject;
        let seen = subject.seen(self.culprit);
        let disagreeing = |op| self.predecessors(op).filter(|&op| !self.leaves(op, &seen));
        let mut barrier = disagreeing(self.culprit).next()?;
        let mut seeds = vec![self.culprit, barrier];
        for _ in 0..EARLIER_SIGHTINGS {
            let sighting = self.predecessors(barrier).find(|&op| subject.spec.is_read(op) && self.leaves(op, &seen))?;
            barrier = disagreeing(sighting).next()?;
            seeds.extend([sighting, barrier]);
            // Only a write keeps older sources out of the excerpt.
            seeds.extend(disagreeing(sighting).find(|&op| subject.is_blind(op)));
            if let Some(excerpt) = self.excerpt_that_fails(&seeds, 2 * SHORT) {
                return Some(excerpt);
            }
        }
        None
    }

    /// The required operations of its key that a hard edge puts before it, the latest first.
    fn predecessors(&self, op: Op<'a>) -> impl Iterator<Item = Op<'a>> + Clone {
        let spec = self.failing.subject.spec;
        let precedes = move |&other: &Op<'a>| other.is_required() && key(other) == key(op) && spec.before(other, op);
        self.failing.ops.iter().rev().copied().filter(precedes)
    }

    /// Whether the operation surely leaves just these items, as a register's write or read of them does.
    fn leaves(&self, op: Op<'a>, items: &Items<'a>) -> bool {
        let subject = self.failing.subject;
        subject.explainer.overwrites()
            && !items.is_empty()
            && (subject.written(op) == *items || subject.spec.is_read(op) && subject.seen(op) == *items)
    }

    fn among_the_nearest(&self, least: usize) -> Excerpt<'a> {
        let end = self.culprit.returned();
        let mut nearest: Vec<_> = self.failing.ops.iter().copied().filter(|op| op.is_required()).collect();
        nearest.sort_by_key(|op| (op.returned() > end, op.returned().abs_diff(end)));
        let widths = std::iter::successors(Some(8), |width| Some(width * 4)).take_while(|&width| width < nearest.len());
        let found = widths
            .map(|width| &nearest[..width])
            .find_map(|seeds| Some((seeds, self.excerpt_that_fails(seeds, usize::MAX)?)));
        let (seeds, excerpt) = found.unwrap_or_else(|| {
            (&nearest, self.close(&nearest).unwrap_or_else(|| Excerpt::of(self.failing.ops.iter().copied())))
        });
        // No excerpt is smaller than the culprit's own.
        if excerpt.len() <= least { excerpt } else { self.minimize(seeds.to_vec(), excerpt) }
    }

    /// Drops ever smaller runs of seeds, the farthest from the culprit first.
    fn minimize(&self, mut seeds: Vec<Op<'a>>, mut best: Excerpt<'a>) -> Excerpt<'a> {
        let mut run = seeds.len();
        while run > 1 {
            run = run.min(seeds.len()).div_ceil(2);
            let mut end = seeds.len();
            while end > 0 && self.steps_left.get() > 0 && self.allowance.spend(seeds.len()).is_some() {
                let start = end.saturating_sub(run);
                let fewer = [&seeds[..start], &seeds[end..]].concat();
                // Fewer seeds can need more sources for a while, when one that hid them goes.
                if let Some(excerpt) = self.excerpt_that_fails(&fewer, best.len() + SHORT) {
                    seeds = fewer;
                    best = if excerpt.len() <= best.len() { excerpt } else { best };
                }
                end = start;
            }
        }
        best
    }

    fn close(&self, seeds: &[Op<'a>]) -> Option<Excerpt<'a>> {
        self.allowance.spend(4 * seeds.len())?;
        let mut latest_first = seeds.to_vec();
        latest_first.sort_unstable_by_key(|op| Reverse(op.id()));
        let mut excerpt = Excerpt::of(latest_first);
        self.closure.close(&mut excerpt, &self.allowance)?;
        Some(excerpt)
    }

    /// The seeds' excerpt, if it has at most `most` operations and is shown to fail.
    fn excerpt_that_fails(&self, seeds: &[Op<'a>], most: usize) -> Option<Excerpt<'a>> {
        self.close(seeds).filter(|excerpt| excerpt.len() <= most && self.fails(excerpt))
    }

    fn fails(&self, excerpt: &Excerpt<'a>) -> bool {
        if excerpt.len() == self.failing.ops.len() {
            return true;
        }
        let members = excerpt.members();
        // Many seeds close to the same excerpt, and for an opaque model all do.
        if let Some((_, fails)) = self.last_decided.borrow().as_ref().filter(|last| last.0 == members) {
            return *fails;
        }
        let max_steps = self.steps_left.get().min(20_000 + 20 * excerpt.len() as u64);
        let decision = (max_steps > 0)
            .then(|| search::decide(self.failing.subject.spec, &members, self.allowance.budget, max_steps));
        let Some(Ok(decision)) = decision else { return false };
        self.steps_left.set(self.steps_left.get().saturating_sub(decision.effort.steps));
        self.allowance.spend(500 + 10 * excerpt.len());
        let fails = matches!(decision.answer, Answer::Invalid(_));
        self.last_decided.replace(Some((members, fails)));
        fails
    }
}
