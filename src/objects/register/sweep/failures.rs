//! Remembers configurations from which the sweep has tried every move.

use std::ops::Range;

use super::Sweep;
use crate::history::NEVER;
use crate::search::mix;
use crate::search::tuning::objects::FAILURES_KEPT;

/// A new failure takes the place of an old one with the same hash. Nothing rests on the hash: configurations are compared whole.
#[derive(Default)]
pub(super) struct Failures {
    /// Empty until the first.
    by_hash: Vec<Failure>,
    waiting: Vec<u32>,
}

/// The default failure fits no configuration, as the operation that is due has begun.
#[derive(Clone, Default)]
struct Failure {
    value: u32,
    begun: u32,
    /// Its stretch of [`Failures::waiting`]: the operations that had begun and were not placed.
    waiting: Range<u32>,
}

impl Failures {
    pub fn add(&mut self, sweep: &Sweep<'_>) {
        let start = self.waiting.len() as u32;
        self.waiting.extend(sweep.in_flight.iter().chain(&sweep.crashed));
        self.by_hash.resize(FAILURES_KEPT, Failure::default());
        let waiting = start..self.waiting.len() as u32;
        self.by_hash[slot(sweep)] = Failure { value: sweep.current.value, begun: sweep.current.begun, waiting };
    }

    /// Whether a configuration failed at which the same required operations waited, and at least the same crashed ones.
    pub fn dominate(&self, sweep: &Sweep<'_>) -> bool {
        let is_alike =
            |failure: &&Failure| (failure.value, failure.begun) == (sweep.current.value, sweep.current.begun);
        let Some(Failure { waiting, .. }) = self.by_hash.get(slot(sweep)).filter(is_alike) else { return false };
        let then = self.waiting[waiting.start as usize..waiting.end as usize].iter().map(|&op| op as usize);
        then.clone().all(|op| !sweep.is_placed[op] || sweep.nodes[op].returned == NEVER)
            && then.filter(|&op| !sweep.is_placed[op]).count() == sweep.in_flight.len() + sweep.crashed.len()
    }
}

fn slot(sweep: &Sweep<'_>) -> usize {
    (sweep.current.hash ^ mix(!u64::from(sweep.current.value))) as usize % FAILURES_KEPT
}
