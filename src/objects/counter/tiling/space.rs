//! A rising counter's configurations. A move places one add, and a layer has the configurations with one sum.
//!
//! **Equal adds.** Of two ready adds of one amount, one that neither returns later nor must end higher than the other goes
//! first: wherever the other went first, they can trade places. That holds where writes keep real time, since hints'
//! edges between adds are left out, which asks less. Elsewhere the same choice is made, and nothing is refuted.
//!
//! **Crashed adds.** Configurations with the same required adds count as one, whichever crashed adds made the rest of the
//! sum, and may spend any amount that has begun as often as the total allows. That is a relaxation: it only adds moves.
//! Each remembers one real spending if it has any, and only such a configuration gives an order. Where that settles
//! nothing, a second search counts what each has spent, and spends only what is there.
//!
//! **Stale reads.** A read can take place once all that returned before it began has. That must be so within K - 1 adds of
//! its mark, so a configuration carries the invocations of the reads that still wait.

use std::rc::Rc;

use smallvec::SmallVec;

use super::adds::{Add, Adds, Place};
use super::order;
use crate::history::{NEVER, Position};
use crate::search::layered::{Rank, Space, Successors, Trail, Width};
use crate::search::problem::{Graph, Heights, NO_LIMIT};
use crate::search::tuning::layered::{MOST_COUNTS, TILING_TOTALS, TILING_WIDTH};
use crate::search::{Order, Standing, mix};

pub(super) struct Tiling<'p, 'a> {
    pub graph: Graph<'p, 'a>,
    pub heights: &'p [Heights],
    pub adds: Adds,
    /// Whether this is the second search.
    pub counts_crashes: bool,
}

/// The adds that are placed.
#[derive(Clone, Default)]
struct Placed {
    /// Each lane's next add, the reads that wait by age, and how many crashed adds of each amount are spent.
    counts: SmallVec<[u32; 36]>,
    trail: Trail,
}

/// Most are dropped as soon as they are made, so those with one parent share what it had placed.
#[derive(Clone, Default)]
pub(super) struct Configuration {
    before: Rc<Placed>,
    /// Its own add, and the count that this raises. The start has none.
    last: Option<(u32, u8)>,
    sum: i64,
    /// The part of the sum that crashed adds made, and how many of them.
    crashed: i64,
    spent: u32,
    /// Whether it has spent a crashed add that was not there to spend.
    is_overdrawn: bool,
    /// Lower where the adds placed were due sooner, which leaves more freedom.
    lateness: i64,
    /// A hash of those adds placed that tell configurations apart.
    hash: u64,
}

impl Configuration {
    fn placed(&self) -> Placed {
        let mut placed = Placed { counts: SmallVec::from_slice(&self.before.counts), trail: self.before.trail.clone() };
        if let Some((add, count)) = self.last {
            placed.counts[count as usize] += 1;
            placed.trail.push(add);
        }
        placed
    }

    fn counts(&self) -> impl Iterator<Item = u32> {
        let raised = self.last.map_or(usize::MAX, |(_, count)| count as usize);
        self.before.counts.iter().enumerate().map(move |(at, count)| count + u32::from(at == raised))
    }
}

/// Whether `other` need not be tried while both are ready.
fn goes_first(add: &Add, other: &Add) -> bool {
    (add.amount == other.amount) & (add.op != other.op) & (add.returned <= other.returned)
        && (add.high, add.returned, add.op) < (other.high, other.returned, other.op)
}

impl Tiling<'_, '_> {
    fn lanes(&self) -> usize {
        self.adds.lane_starts.len()
    }

    fn heads(&self, from: &Placed) -> impl Iterator<Item = &Add> {
        from.counts[..self.lanes()].iter().map(|&next| &self.adds.required[next as usize])
    }

    /// Whatever began before this has all its predecessors placed.
    fn now(&self, from: &Placed, place: Place) -> Position {
        let higher_read = self.adds.mark_above(place).filter(|_| self.adds.lag > 0);
        let first_returned = higher_read.map_or(NEVER, |mark| mark.first_returned);
        self.heads(from).map(|add| add.returned).fold(first_returned, Position::min)
    }

    /// The invocations of the reads that cannot take place yet, by the age of their mark from 0; 0 where there is none.
    fn waiting(&self, from: &Placed, place: Place, now: Position) -> SmallVec<[Position; 4]> {
        let own = self.adds.mark_at(place).filter(|_| self.adds.lag > 0).map_or(0, |mark| mark.last_invoked);
        let older = from.counts[self.lanes()..][..self.adds.lag].iter().copied();
        [own].into_iter().chain(older).map(|invoked| if invoked < now { 0 } else { invoked }).collect()
    }

    fn is_past_every_read(&self, configuration: &Configuration) -> bool {
        let place = self.adds.place(configuration.sum);
        self.adds.mark_above(place).is_none() && {
            let placed = &configuration.placed();
            self.heads(placed).all(|add| add.high == NO_LIMIT)
                && self.waiting(placed, place, self.now(placed, place)).iter().all(|&invoked| invoked == 0)
        }
    }

    /// Places an add, which raises one count; `from` has no add of its own. `None` if the crashed adds leave the required ones no room.
    #[inline]
    fn after(&self, from: &Configuration, add: &Add, count: usize) -> Option<Configuration> {
        let (sum, is_required) = (from.sum + add.amount, count < self.lanes());
        let crashed = from.crashed + if is_required { 0 } else { add.amount };
        if crashed > self.adds.place(sum).most_crashed {
            return None;
        }
        let mut next = Configuration { last: Some((add.op, count as u8)), sum, crashed, ..from.clone() };
        if is_required {
            next.lateness = next.lateness.wrapping_add(add.amount.wrapping_mul(add.due));
        } else {
            next.spent += 1;
        }
        if is_required || self.counts_crashes {
            next.hash ^= mix(add.op.into());
        }
        Some(next)
    }

    fn place_required(
        &self,
        from: &Configuration,
        is_ready: impl Fn(&Add) -> bool,
        next: &mut Successors<Configuration>,
    ) {
        // Which lanes are ready is too hard to predict for a branch on each.
        let (mut ready, mut count) = ([0; MOST_COUNTS], 0);
        for (lane, add) in (0u8..).zip(self.heads(&from.before)) {
            ready[count] = lane;
            count += usize::from(is_ready(add));
        }
        let head = |&lane: &u8| (&self.adds.required[from.before.counts[lane as usize] as usize], lane as usize);
        let ready = ready[..count].iter().map(head);
        for (add, lane) in ready.clone() {
            if !ready.clone().any(|(other, _)| goes_first(other, add)) {
                next.extend(self.after(from, add, lane));
            } else if !self.adds.keep_real_time {
                next.leave_out();
            }
        }
    }

    /// Spends a crashed add of each amount up to `room`.
    fn place_crashed(
        &self,
        from: &Configuration,
        room: i64,
        is_ready: impl Fn(&Add) -> bool,
        next: &mut Successors<Configuration>,
    ) {
        let has_followed =
            |(lane, count): (usize, u32)| from.before.counts[lane] >= self.adds.lane_starts[lane] + count;
        let is_there =
            |add: &&Add| is_ready(add) && from.sum + add.amount <= add.high && add.follows.is_none_or(has_followed);
        let fitting = self.adds.crashed.iter().take_while(|equal| equal[0].amount <= room);
        for (count, equal) in (self.lanes() + self.adds.lag..).zip(fitting) {
            if let Some(add) = equal.get(from.before.counts[count] as usize).filter(is_there) {
                next.extend(self.after(from, add, count));
            } else if self.counts_crashes {
                if !self.adds.crashed_come_in_order {
                    next.leave_out();
                }
            } else if equal[0].low <= from.sum && next.is_exhaustive() {
                next.extend(
                    self.after(from, &equal[0], count).map(|next| Configuration { is_overdrawn: true, ..next }),
                );
            }
        }
    }
}

impl Space for Tiling<'_, '_> {
    type Configuration = Configuration;
    type Cost = (bool, i64, u32);

    const WIDTH: Width = Width { groups: TILING_TOTALS, in_each: TILING_WIDTH };

    fn start(&self) -> Configuration {
        let mut counts = SmallVec::from_slice(&self.adds.lane_starts);
        counts.resize(self.lanes() + self.adds.lag + self.adds.crashed.len(), 0);
        Configuration { before: Placed { counts, trail: Trail::default() }.into(), ..Configuration::default() }
    }

    fn layer(&self, configuration: &Configuration) -> i64 {
        configuration.sum
    }

    fn expand(&self, from: Configuration, next: &mut Successors<Configuration>) {
        if from.is_overdrawn && (!next.is_exhaustive() || self.is_past_every_read(&from)) {
            return next.leave_out();
        }
        let (sum, place, mut placed) = (from.sum, self.adds.place(from.sum), from.placed());
        let now = self.now(&placed, place);
        let last_start = self.heads(&placed).map(|add| add.high - add.amount).fold(NO_LIMIT, i64::min);
        let mut waiting = self.waiting(&placed, place, now);
        if sum > last_start || waiting.pop() != Some(0) {
            return;
        }
        placed.counts[self.lanes()..][..self.adds.lag].copy_from_slice(&waiting);
        let from = Configuration { before: placed.into(), last: None, ..from };
        let room = self.adds.mark_above(place).map_or(i64::MAX, |mark| mark.sum - sum);
        let is_ready = |add: &Add| (add.amount <= room) & (add.low <= sum) & (add.invoked < now);
        self.place_required(&from, is_ready, next);
        // A crashed add must leave each required one its room.
        self.place_crashed(&from, room.min(last_start - sum), is_ready, next);
    }

    fn fingerprint(&self, configuration: &Configuration) -> u64 {
        configuration.hash
    }

    fn dominates(&self, first: &Configuration, second: &Configuration) -> bool {
        let compared = if self.counts_crashes { usize::MAX } else { self.lanes() + self.adds.lag };
        let pairs = first.counts().zip(second.counts()).take(compared);
        pairs.fold(true, |are_equal, (own, its)| are_equal & (own == its))
    }

    /// The lowest totals are kept, since a crashed add that is not spent now can mostly be spent later.
    fn rank(&self, configuration: &Configuration) -> Rank<Self::Cost> {
        let Configuration { crashed, is_overdrawn, lateness, spent, .. } = *configuration;
        Rank { group: crashed, cost: (is_overdrawn, lateness, spent) }
    }

    fn order(&self, configuration: &Configuration) -> Option<Order> {
        let is_an_end = !configuration.is_overdrawn && self.is_past_every_read(configuration);
        let order = || order::around(configuration.placed().trail.moves(), self.heights, self.graph);
        is_an_end.then(|| self.graph.problem.members(order()))
    }

    fn standing(&self, configuration: &Configuration) -> Standing {
        let read = self.adds.mark_above(self.adds.place(configuration.sum)).map(|mark| mark.first_read);
        let stuck_at = read.map(|read| self.graph.problem.id(read));
        Standing { placed: read.unwrap_or(0) as usize, stuck_at, ..Standing::default() }
    }

    fn bytes(&self, configuration: &Configuration) -> usize {
        size_of::<Configuration>() + size_of_val(configuration.before.counts.as_slice())
    }
}
