//! The ways to one sum, and the ways on from each.
//!
//! **Equal adds.** Of two ready adds of one amount, one that neither returns later nor must end higher than the other goes
//! first: wherever the other went first, they can trade places. That holds where writes keep real time, since hints'
//! edges between adds are left out, which asks less. Elsewhere the same choice is made, and the search is no longer complete.
//!
//! **Crashed adds.** Ways with the same required adds count as one, whichever crashed adds made the rest of the sum, and
//! may spend any amount that has begun as often as the total allows. That only adds ways. Each remembers one real
//! spending if it has any, and only such a way gives an order.
//!
//! **Stale reads.** A read can take place once all that returned before it began has. That must be so within K - 1 adds of
//! its mark, so a way carries the invocations of the reads that still wait.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::adds::{Add, Adds};
use crate::history::{NEVER, Position};
use crate::search::techniques::room::NO_LIMIT;

/// In the trail: no way, or no add.
pub(super) const NOTHING: u32 = u32::MAX;

pub(super) struct Care {
    /// Whether ways that spent different crashed adds are kept apart, and none spends what is not there.
    pub counts_crashes: bool,
    /// Cleared when a way that could matter is dropped.
    pub is_complete: bool,
}

#[derive(Clone, Copy)]
struct Summary {
    /// The part of the sum that crashed adds made, and how many of them; `NOTHING` if they were not all there to spend.
    crashed: i64,
    spent: u32,
    /// Lower where the adds placed were due sooner, which leaves more freedom.
    lateness: i64,
    came_by: (u32, u32),
}

#[derive(Clone, Default)]
pub(super) struct Layer {
    /// For each way: each lane's next add, the reads that wait by age, and how many crashed adds of each amount are spent.
    numbers: Vec<u32>,
    summaries: Vec<Summary>,
    by_numbers: HashTable<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Way<'l> {
    numbers: &'l [u32],
    summary: Summary,
}

impl Layer {
    pub fn first(adds: &Adds) -> Self {
        let mut numbers = adds.lane_starts.clone();
        numbers.resize(numbers.len() + adds.lag + adds.crashed.len(), 0);
        let summaries = vec![Summary { crashed: 0, spent: 0, lateness: 0, came_by: (NOTHING, NOTHING) }];
        Self { numbers, summaries, by_numbers: HashTable::new() }
    }

    /// At most `width` ways for each total of crashed adds, so that no total crowds the true one out, and for as many
    /// totals. Those are the lowest, since a crashed add that is not spent now can mostly be spent later.
    pub fn best(&self, width: usize, care: &mut Care) -> Vec<Way<'_>> {
        let length = self.numbers.len() / self.summaries.len();
        let way = |(at, &summary): (usize, &Summary)| Way { numbers: &self.numbers[at * length..][..length], summary };
        let mut ways: Vec<Way<'_>> = self.summaries.iter().enumerate().map(way).collect();
        if ways.len() > width {
            ways.sort_unstable_by_key(|way| (way.summary.crashed, !way.is_real(), way.summary.lateness));
            let by_total = ways.chunk_by(|a, b| a.summary.crashed == b.summary.crashed);
            let lowest = by_total.filter(|equal| care.is_complete || equal[0].is_real()).take(width);
            ways = lowest.flat_map(|equal| equal.iter().take(width)).copied().collect();
            care.is_complete &= ways.len() == self.summaries.len();
        }
        ways.retain(|way| care.is_complete || way.is_real());
        ways
    }

    /// Two ways are one if their first `significant` numbers are.
    fn insert(&mut self, numbers: &[u32], significant: usize, summary: Summary) {
        let Self { numbers: all, summaries, by_numbers } = self;
        let key = |at: &u32| &all[*at as usize * numbers.len()..][..significant];
        let hash = |key: &[u32]| foldhash::fast::FixedState::default().hash_one(key);
        let own = &numbers[..significant];
        let at = *by_numbers
            .entry(hash(own), |at| key(at) == own, |at| hash(key(at)))
            .or_insert(summaries.len() as u32)
            .get();
        match summaries.get_mut(at as usize) {
            None => {
                all.extend(numbers);
                summaries.push(summary);
            }
            Some(known) if summary.spent < known.spent => {
                all[at as usize * numbers.len()..][..numbers.len()].copy_from_slice(numbers);
                *known = summary;
            }
            Some(_) => {}
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.numbers.as_slice())
            + size_of_val(self.summaries.as_slice())
            + self.by_numbers.allocation_size()
    }
}

impl Way<'_> {
    pub fn came_by(&self) -> (u32, u32) {
        self.summary.came_by
    }

    pub fn is_real(&self) -> bool {
        self.summary.spent != NOTHING
    }

    fn heads<'a>(&self, adds: &'a Adds) -> impl Iterator<Item = &'a Add> + Clone {
        self.numbers[..adds.lane_starts.len()].iter().map(|&next| &adds.required[next as usize])
    }

    /// Whatever began before this has all its predecessors placed.
    fn now(&self, adds: &Adds, sum: i64) -> Position {
        let higher_read = adds.mark_above(sum).filter(|_| adds.lag > 0);
        self.heads(adds)
            .map(|add| add.returned)
            .fold(higher_read.map_or(NEVER, |mark| mark.first_returned), Position::min)
    }

    /// The invocations of the reads that cannot take place yet, by the age of their mark from 0; 0 where there is none.
    fn waiting(&self, adds: &Adds, sum: i64, now: Position) -> SmallVec<[Position; 8]> {
        let own = adds.mark_at(sum).filter(|_| adds.lag > 0);
        let older = self.numbers[adds.lane_starts.len()..][..adds.lag].iter().copied();
        let all = [own.map_or(0, |mark| mark.last_invoked)].into_iter().chain(older);
        all.map(|invoked| if invoked < now { 0 } else { invoked }).collect()
    }

    pub fn is_past_every_read(&self, adds: &Adds, sum: i64) -> bool {
        adds.marks.last().is_none_or(|top| top.sum <= sum)
            && self.heads(adds).all(|add| add.high == NO_LIMIT)
            && self.waiting(adds, sum, self.now(adds, sum)).iter().all(|&invoked| invoked == 0)
    }

    /// Adds each way on from this one to its layer. `own` is this one's place in the trail.
    pub fn extend(&self, adds: &Adds, sum: i64, own: u32, care: &mut Care, layers: &mut BTreeMap<i64, Layer>) {
        let (lanes, now) = (adds.lane_starts.len(), self.now(adds, sum));
        let mut waiting = self.waiting(adds, sum, now);
        if waiting.pop() != Some(0) || self.heads(adds).any(|add| sum + add.amount > add.high) {
            return;
        }
        let room = adds.mark_above(sum).map_or(i64::MAX, |mark| mark.sum - sum);
        let is_ready = |add: &Add| add.amount <= room && add.low <= sum && add.invoked < now;
        let mut numbers = SmallVec::<[u32; 64]>::from_slice(self.numbers);
        numbers[lanes..][..adds.lag].copy_from_slice(&waiting);
        let significant = if care.counts_crashes { numbers.len() } else { lanes + adds.lag };
        let mut go_on = |add: &Add, counter: usize, summary: Summary| {
            if summary.crashed <= adds.most_crashed(sum + add.amount) {
                numbers[counter] += 1;
                let summary = Summary { came_by: (own, add.op), ..summary };
                layers.entry(sum + add.amount).or_default().insert(&numbers, significant, summary);
                numbers[counter] -= 1;
            }
        };

        let mut ready: SmallVec<[(&Add, usize); 32]> =
            self.heads(adds).zip(0..).filter(|head| is_ready(head.0)).collect();
        ready.sort_unstable_by_key(|(add, _)| (add.amount, add.high, add.returned, add.op));
        for equal in ready.chunk_by(|a, b| a.0.amount == b.0.amount) {
            care.is_complete &= adds.keep_real_time || equal.len() == 1;
            let mut first_returned = None;
            for &(add, lane) in equal {
                if first_returned.is_none_or(|first| add.returned < first) {
                    first_returned = Some(add.returned);
                    let lateness = self.summary.lateness.wrapping_add(add.amount.wrapping_mul(add.due));
                    go_on(add, lane, Summary { lateness, ..self.summary });
                }
            }
        }

        for (counter, equal) in (lanes + adds.lag..).zip(&adds.crashed) {
            if equal[0].amount > room || equal[0].low > sum {
                continue;
            }
            let has_followed = |(lane, count): (usize, u32)| self.numbers[lane] >= adds.lane_starts[lane] + count;
            let next = equal.get(self.numbers[counter] as usize).filter(|_| self.is_real());
            let next = next
                .filter(|add| is_ready(add) && sum + add.amount <= add.high && add.follows.is_none_or(has_followed));
            let crashed = self.summary.crashed + equal[0].amount;
            match next {
                Some(add) => go_on(add, counter, Summary { crashed, spent: self.summary.spent + 1, ..self.summary }),
                None if care.counts_crashes => care.is_complete &= adds.crashed_come_in_order,
                None if care.is_complete => {
                    go_on(&equal[0], counter, Summary { crashed, spent: NOTHING, ..self.summary })
                }
                None => {}
            }
        }
    }
}
