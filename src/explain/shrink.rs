//! Finding a small excerpt that fails.
//!
//! An excerpt is a few *seeds*, closed by the model's [`Object`] under all that their results could rest on. Any seeds
//! give a sound excerpt, so this module is free to guess: first the culprit with one predecessor, which is the usual
//! stale read, then ever wider windows around the culprit, which delta debugging cuts down.

use std::cmp::Reverse;

use super::excerpt::{Allowance, Excerpt};
use super::objects::{self, Object};
use super::{Subject, key};
use crate::history::{Member, Op};
use crate::limits::Budget;
use crate::search::{self, Answer, Located};

/// An excerpt that a reader takes in at a glance.
const SMALL: usize = 12;
const PREDECESSORS_TRIED: usize = 3;
/// For the pool, its index by value and an excerpt.
const BYTES_PER_OPERATION: usize = 128;

pub(super) struct Shrunk<'a> {
    pub excerpt: Excerpt<'a>,
    /// The shortest cycle of hard edges; empty if there is none.
    pub cycle: Vec<Op<'a>>,
}

/// `None` if there is no time or memory for it.
pub(super) fn shrink<'a>(
    subject: &Subject<'a>,
    members: &[Member],
    located: &Located,
    budget: &Budget,
) -> Option<Shrunk<'a>> {
    budget.poll().ok()?;
    let _memory = budget.reserve(BYTES_PER_OPERATION * members.len()).ok()?;
    let spec = subject.spec;
    let culprit = Op::of(spec.history, located.op);
    let prefix = located.exact.then(|| search::prefix(spec, members, culprit.returned()));
    let failing = prefix.as_deref().unwrap_or(members);
    let pool = subject.ops(failing);
    let shrinker = Shrinker::new(subject, &pool, culprit, budget);

    // Clocks alone never form a cycle.
    if let Some(cycle) = (!spec.hints.is_empty()).then(|| search::shortest_cycle(spec, failing, budget).ok()?).flatten()
    {
        let cycle: Vec<_> = cycle.into_iter().map(|id| Op::of(spec.history, id)).collect();
        let with_sources = shrinker.close(&cycle).filter(|closed| closed.len() <= cycle.len() + SMALL);
        return Some(Shrunk { excerpt: with_sources.unwrap_or_else(|| Excerpt::of(cycle.clone())), cycle });
    }
    let mut excerpt = shrinker.smallest_with_culprit(located.exact);
    // A dequeue in flight at the cut could have taken any element. The whole history knows which it took.
    if located.exact && subject.is_queue() && excerpt.ops().iter().any(|op| op.completed_ok() && !op.is_required()) {
        let pool = subject.ops(members);
        let uncut = Shrinker::new(subject, &pool, culprit, budget).smallest_with_culprit(true);
        excerpt = if uncut.len() < excerpt.len() { uncut } else { excerpt };
    }
    Some(Shrunk { excerpt, cycle: Vec::new() })
}

struct Shrinker<'s, 'a> {
    subject: &'s Subject<'a>,
    /// Operations that have no valid order, by invocation.
    pool: &'s [Op<'a>],
    culprit: Op<'a>,
    object: Box<dyn Object<'a> + 's>,
    allowance: Allowance<'s>,
}

impl<'s, 'a> Shrinker<'s, 'a> {
    fn new(subject: &'s Subject<'a>, pool: &'s [Op<'a>], culprit: Op<'a>, budget: &'s Budget) -> Self {
        Self {
            subject,
            pool,
            culprit,
            object: objects::of(subject, pool),
            allowance: Allowance::new(pool.len(), budget),
        }
    }

    /// The others can fail without the culprit, where all that it did was to stop being in flight.
    fn smallest_with_culprit(&self, is_wanted: bool) -> Excerpt<'a> {
        let mut excerpt = self.smallest();
        if is_wanted && !excerpt.has(self.culprit) {
            excerpt.add(self.culprit);
            let allowance = Allowance::new(self.pool.len(), self.allowance.budget);
            if self.object.close(&mut excerpt, &allowance).is_none() {
                excerpt.extend(self.pool.iter().copied());
            }
        }
        excerpt
    }

    fn smallest(&self) -> Excerpt<'a> {
        let alone = self.close(&[self.culprit]);
        let least = alone.as_ref().map_or(0, Excerpt::len);
        // A register's operation and a write of its value seldom fail by themselves.
        let has_source = |alone: &Excerpt<'_>| alone.ops().iter().skip(1).any(|op| op.is_required());
        let is_promising = |alone: &Excerpt<'_>| {
            !(self.subject.is_register() && self.subject.spec.hints.is_empty() && has_source(alone))
        };
        if let Some(alone) = alone.filter(|alone| is_promising(alone) && self.fails(alone)) {
            return alone;
        }
        match self.with_a_predecessor(least) {
            Some(guessed) if guessed.len() <= SMALL.max(2 * least) => guessed,
            guessed => {
                let searched = self.within_a_window();
                guessed.filter(|guessed| guessed.len() <= searched.len()).unwrap_or(searched)
            }
        }
    }

    fn with_a_predecessor(&self, least: usize) -> Option<Excerpt<'a>> {
        let (subject, culprit) = (self.subject, self.culprit);
        let seen = subject.seen(culprit);
        let agrees = |op: Op<'a>| {
            subject.is_register()
                && !seen.is_empty()
                && (subject.written(op).eq(seen.iter().copied())
                    || subject.spec.is_read(op) && subject.seen(op) == seen)
        };
        let precedes = |op: &Op<'a>| op.is_required() && key(*op) == key(culprit) && subject.spec.before(*op, culprit);
        let predecessors = self.pool.iter().rev().copied().filter(precedes).filter(|&op| !agrees(op));
        // A write that saw nothing brings no sources along.
        let blind_writes = predecessors.clone().filter(|&op| objects::is_blind_write(subject, op));
        let overwriting: Vec<_> = blind_writes.take(subject.window(culprit)).collect();
        let others =
            predecessors.take(PREDECESSORS_TRIED).filter(|op| overwriting.iter().all(|own| own.id() != op.id()));

        let mut best: Option<Excerpt<'a>> = None;
        for guess in [overwriting.clone()].into_iter().chain(others.map(|op| vec![op])) {
            let size = best.as_ref().map_or(usize::MAX, Excerpt::len);
            if size <= (SMALL / 2).max(least + 1) {
                break;
            }
            best = self.failing(&[&[culprit], &guess[..]].concat(), size - 1).or(best);
        }
        best
    }

    fn within_a_window(&self) -> Excerpt<'a> {
        let end = self.culprit.returned();
        let mut nearest: Vec<_> = self.pool.iter().copied().filter(|op| op.is_required()).collect();
        nearest.sort_by_key(|op| (op.returned() > end, op.returned().abs_diff(end)));
        let widths = std::iter::successors(Some(8), |width| Some(width * 4)).take_while(|&width| width < nearest.len());
        let found =
            widths.map(|width| &nearest[..width]).find_map(|seeds| Some((seeds, self.failing(seeds, usize::MAX)?)));
        let (seeds, excerpt) = found.unwrap_or_else(|| {
            (&nearest, self.close(&nearest).unwrap_or_else(|| Excerpt::of(self.pool.iter().copied())))
        });
        self.minimize(seeds.to_vec(), excerpt)
    }

    /// Drops ever smaller runs of seeds, the farthest from the culprit first.
    fn minimize(&self, mut seeds: Vec<Op<'a>>, mut best: Excerpt<'a>) -> Excerpt<'a> {
        let mut run = seeds.len();
        while run > 1 {
            run = run.min(seeds.len()).div_ceil(2);
            let mut end = seeds.len();
            while end > 0 && self.allowance.spend(seeds.len()).is_some() {
                let start = end.saturating_sub(run);
                let fewer = [&seeds[..start], &seeds[end..]].concat();
                // Fewer seeds can need more sources for a while, when one that hid them goes.
                if let Some(excerpt) = self.failing(&fewer, best.len() + SMALL) {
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
        self.object.close(&mut excerpt, &self.allowance)?;
        Some(excerpt)
    }

    /// The seeds' excerpt, if it has at most `most` operations and is shown to fail.
    fn failing(&self, seeds: &[Op<'a>], most: usize) -> Option<Excerpt<'a>> {
        self.close(seeds).filter(|excerpt| excerpt.len() <= most && self.fails(excerpt))
    }

    fn fails(&self, excerpt: &Excerpt<'a>) -> bool {
        let max_steps = 20_000 + 20 * excerpt.len() as u64;
        let Ok(decision) = search::decide(self.subject.spec, &excerpt.members(), self.allowance.budget, max_steps)
        else {
            return false;
        };
        self.allowance.spend(500 + 10 * (excerpt.len() + decision.effort.steps as usize));
        matches!(decision.answer, Answer::Invalid(_))
    }
}
