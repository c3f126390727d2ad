//! One way to a sum, and the ways on from it.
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

use smallvec::SmallVec;

use super::adds::{Add, Adds, MOST_NUMBERS, Place};
use super::layer::Layers;
use crate::history::{NEVER, Position};
use crate::search::engine::mix;
use crate::search::heights::NO_LIMIT;

/// In the trail: no way, or no add.
pub(super) const NOTHING: u32 = u32::MAX;

pub(super) struct Care {
    /// Whether ways that spent different crashed adds are kept apart, and none spends what is not there.
    pub counts_crashes: bool,
    /// Cleared when a way that could matter is dropped.
    pub is_complete: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Summary {
    /// The part of the sum that crashed adds made, and how many of them; `NOTHING` if they were not all there to spend.
    pub crashed: i64,
    pub spent: u32,
    /// Lower where the adds placed were due sooner, which leaves more freedom.
    pub lateness: i64,
    pub came_by: (u32, u32),
}

impl Summary {
    pub fn is_real(&self) -> bool {
        self.spent != NOTHING
    }
}

#[derive(Clone, Copy)]
pub(super) struct Way<'l> {
    /// Each lane's next add, the reads that wait by age, and how many crashed adds of each amount are spent.
    pub numbers: &'l [u32],
    pub summary: Summary,
}

/// A way's hash is the sum of its numbers, each times its weight, so raising one number adds one weight.
static WEIGHTS: [u64; MOST_NUMBERS] = {
    let (mut weights, mut at) = ([0; MOST_NUMBERS], 0);
    while at < MOST_NUMBERS {
        weights[at] = mix(at as u64) | 1;
        at += 1;
    }
    weights
};

/// Whether `other` need not be tried while both are ready.
fn goes_first(add: &Add, other: &Add) -> bool {
    (add.amount == other.amount) & (add.op != other.op) & (add.returned <= other.returned)
        && (add.high, add.returned, add.op) < (other.high, other.returned, other.op)
}

impl Way<'_> {
    fn heads<'a>(&self, adds: &'a Adds) -> impl Iterator<Item = &'a Add> + Clone {
        self.numbers[..adds.lane_starts.len()].iter().map(|&next| &adds.required[next as usize])
    }

    /// Whatever began before this has all its predecessors placed.
    fn now(&self, adds: &Adds, place: Place) -> Position {
        let higher_read = adds.mark_above(place).filter(|_| adds.lag > 0);
        self.heads(adds)
            .map(|add| add.returned)
            .fold(higher_read.map_or(NEVER, |mark| mark.first_returned), Position::min)
    }

    /// The invocations of the reads that cannot take place yet, by the age of their mark from 0; 0 where there is none.
    fn waiting(&self, adds: &Adds, place: Place, now: Position) -> impl Iterator<Item = Position> {
        let own = adds.mark_at(place).filter(|_| adds.lag > 0);
        let older = self.numbers[adds.lane_starts.len()..][..adds.lag].iter().copied();
        let all = [own.map_or(0, |mark| mark.last_invoked)].into_iter().chain(older);
        all.map(move |invoked| if invoked < now { 0 } else { invoked })
    }

    pub fn is_past_every_read(&self, adds: &Adds, place: Place) -> bool {
        adds.mark_above(place).is_none()
            && self.heads(adds).all(|add| add.high == NO_LIMIT)
            && self.waiting(adds, place, self.now(adds, place)).all(|invoked| invoked == 0)
    }

    /// Adds each way on from this one to its layer. `own` is this one's place in the trail.
    pub fn extend(&self, adds: &Adds, place: Place, own: u32, care: &mut Care, layers: &mut Layers) {
        let (sum, lanes, now) = (place.sum, adds.lane_starts.len(), self.now(adds, place));
        let last_start = self.heads(adds).map(|add| add.high - add.amount).fold(NO_LIMIT, i64::min);
        if sum > last_start {
            return;
        }
        let mut numbers = SmallVec::<[u32; 32]>::from_slice(self.numbers);
        let numbers = numbers.as_mut_slice();
        let mut waiting = self.waiting(adds, place, now);
        numbers[lanes..][..adds.lag].iter_mut().zip(&mut waiting).for_each(|(number, invoked)| *number = invoked);
        if waiting.next() != Some(0) {
            return;
        }
        let room = adds.mark_above(place).map_or(i64::MAX, |mark| mark.sum - sum);
        let is_ready = |add: &Add| (add.amount <= room) & (add.low <= sum) & (add.invoked < now);
        let significant = if care.counts_crashes { numbers.len() } else { lanes + adds.lag };
        let weighted = numbers[..significant].iter().zip(&WEIGHTS).map(|(&n, weight)| weight.wrapping_mul(n.into()));
        let hash = weighted.fold(0, u64::wrapping_add);
        let mut go_on = |add: &Add, counter: usize, summary: Summary| {
            let layer = layers.above(&place, add.amount, adds);
            if summary.crashed <= layer.place.most_crashed {
                let hash = hash.wrapping_add(if counter < significant { WEIGHTS[counter] } else { 0 });
                numbers[counter] += 1;
                layer.insert(numbers, significant, hash, Summary { came_by: (own, add.op), ..summary });
                numbers[counter] -= 1;
            }
        };

        // Which lanes are ready is too hard to predict for a branch on each.
        let (mut ready, mut count) = ([0; MOST_NUMBERS], 0);
        for (lane, add) in (0u8..).zip(self.heads(adds)) {
            ready[count] = lane;
            count += usize::from(is_ready(add));
        }
        let ready =
            ready[..count].iter().map(|&lane| (&adds.required[self.numbers[lane as usize] as usize], lane as usize));
        for (add, lane) in ready.clone() {
            if ready.clone().any(|other| goes_first(other.0, add)) {
                care.is_complete &= adds.keep_real_time;
            } else {
                let lateness = self.summary.lateness.wrapping_add(add.amount.wrapping_mul(add.due));
                go_on(add, lane, Summary { lateness, ..self.summary });
            }
        }

        // A crashed add must leave each required one its room.
        let room = room.min(last_start - sum);
        let fitting = adds.crashed.iter().take_while(|equal| equal[0].amount <= room);
        for (counter, equal) in (lanes + adds.lag..).zip(fitting).filter(|(_, equal)| equal[0].low <= sum) {
            let has_followed = |(lane, count): (usize, u32)| self.numbers[lane] >= adds.lane_starts[lane] + count;
            let next = equal.get(self.numbers[counter] as usize).filter(|_| self.summary.is_real());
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
