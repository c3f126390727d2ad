//! Finds an order for one counter that can fall, at any level, by a [layered search](crate::search::layered).
//!
//! Which crashed adds took effect shows only slowly: with many adds in flight, a sum that is a little off can still meet
//! hundreds of reads. So configurations are grouped by their *offset*, the total of the crashed adds that they have
//! spent. A layer has those that have placed the same number of required adds. A read is placed as soon as it can be,
//! and a crashed add only where it lets one be.

mod lanes;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use lanes::Lanes;
use smallvec::SmallVec;

use super::model::Counter;
use crate::error::Cause;
use crate::history::Position;
use crate::model::Model;
use crate::search::layered::{Ending, Layered, Rank, Space, Successors, Trail, Width};
use crate::search::problem::Problem;
use crate::search::tuning::layered::{MOST_COUNTS, OFFSETS_TOTALS, OFFSETS_WIDTH};
use crate::search::{Attempt, Order, Question, Standing, mix};

pub(crate) fn offsets<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Order>>, Cause> {
    let (Some(counter), Some(graph)) = (question.model::<Counter>(), question.graph()?) else { return Ok(None) };
    let problem = graph.problem;
    let call = |op: u32| {
        let action = counter.action(problem.ops[op as usize]).ok()?;
        let seen = action.sum_before().map(|seen| seen.wrapping_sub(counter.initial()) as i64);
        Some(Call { op, amount: action.amount(), seen, due: graph.timing.due(problem, op) })
    };
    let Some(calls) = (0..problem.len()).map(call).collect::<Option<Vec<_>>>() else { return Ok(None) };
    if calls.iter().all(|call| call.amount.is_none_or(|amount| amount >= 0)) {
        return Ok(None);
    }
    let Some(space) = Lanes::new(graph)?.and_then(|lanes| Offsets::new(problem, lanes, &calls)) else {
        return Ok(None);
    };
    let mut search = Layered::new(space, question.budget);
    Ok(Some(Box::new(move |turn| Ok(search.take_turn(turn)?.filter_map(Ending::order)))))
}

#[derive(Clone, Copy)]
struct Call {
    op: u32,
    /// `None` for a read.
    amount: Option<i64>,
    seen: Option<i64>,
    due: Position,
}

struct Offsets<'p, 'a> {
    problem: &'p Problem<'a>,
    lanes: Lanes,
    /// The calls of each lane, and then the crashed adds of each amount, by invocation.
    lists: Vec<Vec<Call>>,
}

#[derive(Clone, Default)]
struct Configuration {
    /// How far each list has got.
    counts: SmallVec<[u32; 36]>,
    /// The sums that a read may see, newest first.
    sums: SmallVec<[i64; 2]>,
    offset: i64,
    /// How many crashed adds, required adds and reads are placed.
    spent: u32,
    adds: u32,
    reads: u32,
    /// Lower where the adds placed were due sooner.
    lateness: u64,
    /// A hash of the required operations placed.
    hash: u64,
    trail: Trail,
}

impl<'p, 'a> Offsets<'p, 'a> {
    /// `calls` are by operation.
    fn new(problem: &'p Problem<'a>, lanes: Lanes, calls: &[Call]) -> Option<Self> {
        let mut crashed = BTreeMap::<_, Vec<Call>>::new();
        for &call in calls.iter().filter(|call| !problem.required[call.op as usize] && call.amount != Some(0)) {
            crashed.entry(call.amount).or_default().push(call);
        }
        let required = lanes.ops.iter().map(|ops| ops.iter().map(|&op| calls[op as usize]).collect());
        let lists: Vec<_> = required.chain(crashed.into_values()).collect();
        (lists.len().saturating_add(problem.spec.acceptance.states_seen()) <= MOST_COUNTS).then_some(Self {
            problem,
            lanes,
            lists,
        })
    }

    /// Each of these lists, with its next call.
    fn heads(&self, from: &Configuration, lists: std::ops::Range<usize>) -> impl Iterator<Item = (usize, Call)> {
        lists.filter_map(|list| Some((list, *self.lists[list].get(from.counts[list] as usize)?)))
    }

    /// The lanes' next calls that pass the test and are ready.
    fn ready(&self, from: &Configuration, test: impl Fn(&Call) -> bool) -> impl Iterator<Item = (usize, Call)> {
        let heads = self.heads(from, 0..self.lanes.len());
        heads.filter(move |(_, call)| test(call) && self.lanes.is_ready(&from.counts, call.op))
    }

    fn place(&self, next: &mut Configuration, (list, call): (usize, Call)) {
        next.counts[list] += 1;
        next.trail.push(call.op);
        next.hash ^= if list < self.lanes.len() { mix(call.op.into()) } else { 0 };
        let Some(amount) = call.amount else { return next.reads += 1 };
        let sum = next.sums[0].wrapping_add(amount);
        next.sums.rotate_right(1);
        next.sums[0] = sum;
        if list < self.lanes.len() {
            (next.adds, next.lateness) = (next.adds + 1, next.lateness + u64::from(call.due));
        } else {
            (next.spent, next.offset) = (next.spent + 1, next.offset.wrapping_add(amount));
        }
    }

    fn with_reads(&self, mut next: Configuration) -> Configuration {
        loop {
            let fits = |call: &Call| call.amount.is_none() && call.seen.is_none_or(|seen| next.sums.contains(&seen));
            let Some(read) = self.ready(&next, fits).next() else { return next };
            self.place(&mut next, read);
        }
    }
}

impl Space for Offsets<'_, '_> {
    type Configuration = Configuration;
    type Cost = (Reverse<u32>, u64, u32);

    const WIDTH: Width = Width { groups: OFFSETS_TOTALS, in_each: OFFSETS_WIDTH };

    fn start(&self) -> Configuration {
        let counts = SmallVec::from_elem(0, self.lists.len());
        let sums = SmallVec::from_elem(0, self.problem.spec.acceptance.states_seen());
        self.with_reads(Configuration { counts, sums, ..Configuration::default() })
    }

    fn layer(&self, configuration: &Configuration) -> i64 {
        configuration.adds.into()
    }

    fn expand(&self, from: Configuration, next: &mut Successors<Configuration>) {
        let sum = from.sums[0];
        let mut adds: SmallVec<[_; 32]> =
            self.ready(&from, |call| call.amount.is_some() && call.seen.is_none_or(|seen| seen == sum)).collect();
        adds.sort_unstable_by_key(|&(lane, call)| (call.amount, call.due, lane));
        adds.dedup_by_key(|(_, call)| call.amount);

        let lacking = self.ready(&from, |call| call.seen.is_some()).map(|(_, call)| Some(call.seen?.wrapping_sub(sum)));
        let lacking: SmallVec<[_; 32]> = lacking.collect();
        let helps =
            |(_, call): &(_, Call)| lacking.contains(&call.amount) && self.lanes.is_ready(&from.counts, call.op);
        adds.extend(self.heads(&from, self.lanes.len()..self.lists.len()).filter(helps));
        for add in adds {
            let mut after = from.clone();
            self.place(&mut after, add);
            next.push(self.with_reads(after));
        }
    }

    fn fingerprint(&self, configuration: &Configuration) -> u64 {
        configuration.hash ^ mix(!configuration.offset as u64)
    }

    /// The crashed adds that made the offset are not compared, which can only cost the search an order.
    fn dominates(&self, first: &Configuration, second: &Configuration) -> bool {
        first.sums == second.sums
    }

    /// The offsets nearest to nothing are kept.
    fn rank(&self, configuration: &Configuration) -> Rank<Self::Cost> {
        let Configuration { offset, reads, lateness, spent, .. } = *configuration;
        Rank { group: offset.wrapping_shl(1) ^ (offset >> 63), cost: (Reverse(reads), lateness, spent) }
    }

    fn order(&self, configuration: &Configuration) -> Option<Order> {
        let is_an_end = self.heads(configuration, 0..self.lanes.len()).next().is_none();
        is_an_end.then(|| self.problem.members(configuration.trail.moves()))
    }

    fn standing(&self, configuration: &Configuration) -> Standing {
        let due_first = self.heads(configuration, 0..self.lanes.len()).min_by_key(|(_, call)| call.due);
        let stuck_at = due_first.map(|(_, call)| self.problem.id(call.op));
        Standing { placed: (configuration.adds + configuration.reads) as usize, stuck_at, ..Standing::default() }
    }

    fn bytes(&self, configuration: &Configuration) -> usize {
        size_of::<Configuration>() + size_of_val(configuration.counts.as_slice())
    }
}
