//! A counter's adds, laid out so that a few numbers say which are placed.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use hashbrown::HashMap;

use crate::history::{NEVER, Position};
use crate::search::problem::{Heights, NO_LIMIT, Problem};
use crate::search::tuning::layered::MOST_COUNTS;

#[derive(Clone, Copy)]
pub(super) struct Add {
    pub op: u32,
    pub amount: i64,
    pub low: i64,
    pub high: i64,
    /// How soon it should be placed, as a time or a sum.
    pub due: i64,
    /// 0 and `NEVER` where writes do not keep real time.
    pub invoked: Position,
    pub returned: Position,
    /// For a crashed add where only sessions order writes: a lane, and how far it must have got.
    pub follows: Option<(usize, u32)>,
}

/// A sum that was read.
pub(super) struct Mark {
    pub sum: i64,
    pub first_read: u32,
    /// The last invocation among the reads of it, and the first completion among those of it or more.
    pub last_invoked: Position,
    pub first_returned: Position,
}

/// Adds of 0 are left out, which asks less.
pub(super) struct Adds {
    /// The required adds, lane after lane. In a lane each precedes the next, and the last is one that is never ready.
    pub required: Vec<Add>,
    pub lane_starts: Vec<u32>,
    /// Whether the level keeps the adds in real time. If not, the lanes are the processes.
    pub keep_real_time: bool,
    /// For each amount, the crashed adds of it, in the order in which they can be spent.
    pub crashed: Vec<Vec<Add>>,
    /// Whether each of those is ready whenever the next is, so that no other order of spending can do better.
    pub crashed_come_in_order: bool,
    pub marks: Vec<Mark>,
    /// How many adds a read may miss.
    pub lag: usize,
    /// By sum: the most that crashed adds can have made by then, as the required ones need the rest or no more have begun.
    needed_by: Vec<(i64, i64)>,
    begun_by: Vec<(i64, i64)>,
    /// By the sum's last bits, since a search asks about the same few sums again and again.
    recent_places: [Cell<Option<Place>>; 64],
}

/// A sum, and what holds for every configuration that has it.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub sum: i64,
    /// The most of it that crashed adds can have made.
    pub most_crashed: i64,
    /// How many marks lie at it or below it.
    marks: usize,
}

impl Adds {
    pub fn new(problem: &Problem<'_>, heights: &[Heights]) -> Option<Self> {
        let keep_real_time = problem.spec.clocks.orders_writes();
        let marks = marks(problem, heights);
        let top = marks.last().map_or(0, |mark| mark.sum);
        let (mut lanes, mut crashed) = (Vec::<Vec<Add>>::new(), BTreeMap::<i64, Vec<Add>>::new());
        let (mut free_from, mut of_process) = (BinaryHeap::<Reverse<(Position, usize)>>::new(), HashMap::new());
        for (op, &Heights { amount, low, high, .. }) in (0..).zip(heights).filter(|(_, own)| own.amount > 0) {
            let (node, process) = (problem.node(op), problem.ops[op as usize].operation().process);
            let (invoked, returned) = if keep_real_time { (node.invoked, node.returned) } else { (0, NEVER) };
            let due = if keep_real_time { returned.into() } else { high.min(top + i64::from(op)) };
            let mut add = Add { op, amount, low, high, due, invoked, returned, follows: None };
            if !problem.required[op as usize] {
                add.follows = of_process.get(&process).map(|&lane: &usize| (lane, lanes[lane].len() as u32));
                crashed.entry(amount).or_default().push(add);
                continue;
            }
            let lane = if keep_real_time {
                let is_free = free_from.peek().is_some_and(|first| first.0.0 < invoked);
                let lane = if is_free { free_from.pop()?.0.1 } else { lanes.len() };
                free_from.push(Reverse((returned, lane)));
                lane
            } else {
                *of_process.entry(process).or_insert(lanes.len())
            };
            lanes.resize_with(lanes.len().max(lane + 1), Vec::new);
            lanes[lane].push(add);
        }
        let lag = problem.spec.acceptance.states_seen() - 1;
        if lag.saturating_add(lanes.len() + crashed.len()) > MOST_COUNTS {
            return None;
        }
        crashed.values_mut().for_each(|adds| adds.sort_by_key(|add| add.low));

        let needed_by = room_left(lanes.iter().flatten().map(|add| (add.high, add.amount)).collect());
        let begun_by = running_totals(crashed.values().flatten().map(|add| (add.low, add.amount)).collect());
        let end = Add {
            op: 0,
            amount: 0,
            low: NO_LIMIT,
            high: NO_LIMIT,
            due: 0,
            invoked: NEVER,
            returned: NEVER,
            follows: None,
        };
        let (mut required, mut lane_starts) = (Vec::new(), Vec::new());
        for lane in lanes {
            lane_starts.push(required.len() as u32);
            required.extend(lane.into_iter().chain([end]));
        }
        let are_in_order =
            |adds: &Vec<Add>| adds.is_sorted_by_key(|add| add.invoked) && adds.iter().all(|add| add.high == NO_LIMIT);
        let crashed_come_in_order = keep_real_time && crashed.values().all(are_in_order);
        let crashed = crashed.into_values().collect();
        Some(Self {
            required,
            lane_starts,
            keep_real_time,
            crashed,
            crashed_come_in_order,
            marks,
            lag,
            needed_by,
            begun_by,
            recent_places: std::array::from_fn(|_| Cell::new(None)),
        })
    }

    #[inline]
    pub fn place(&self, sum: i64) -> Place {
        let recent = &self.recent_places[sum as usize % self.recent_places.len()];
        recent.get().filter(|place| place.sum == sum).unwrap_or_else(|| {
            let place = self.find_place(sum);
            recent.set(Some(place));
            place
        })
    }

    fn find_place(&self, sum: i64) -> Place {
        let marks = self.marks.partition_point(|mark| mark.sum <= sum);
        let needed = self.needed_by.partition_point(|&(high, _)| high < sum);
        let begun = self.begun_by.partition_point(|&(low, _)| low < sum);
        let room = self.needed_by.get(needed).map_or(NO_LIMIT, |room| room.1);
        let most_crashed = room.min(self.begun_by[..begun].last().map_or(0, |begun| begun.1));
        Place { sum, most_crashed, marks }
    }

    pub fn mark_at(&self, place: Place) -> Option<&Mark> {
        self.marks[..place.marks].last().filter(|mark| mark.sum == place.sum)
    }

    pub fn mark_above(&self, place: Place) -> Option<&Mark> {
        self.marks.get(place.marks)
    }
}

fn running_totals(mut amounts: Vec<(i64, i64)>) -> Vec<(i64, i64)> {
    amounts.sort_unstable();
    for at in 1..amounts.len() {
        amounts[at].1 += amounts[at - 1].1;
    }
    amounts
}

/// For each sum by which some adds are due: the least that those due by then, or by any later sum, leave free.
fn room_left(due: Vec<(i64, i64)>) -> Vec<(i64, i64)> {
    let (mut room, mut least) = (running_totals(due), NO_LIMIT);
    for (high, total) in room.iter_mut().rev() {
        least = least.min(*high - *total);
        *total = least;
    }
    room
}

fn marks(problem: &Problem<'_>, heights: &[Heights]) -> Vec<Mark> {
    let mut reads: Vec<_> = heights.iter().zip(0..).filter_map(|(own, op)| Some((own.mark?, op))).collect();
    reads.sort_unstable();
    let (mut marks, mut first_returned) = (Vec::new(), NEVER);
    for equal in reads.chunk_by(|a, b| a.0 == b.0).rev() {
        let nodes = equal.iter().map(|read| problem.node(read.1));
        first_returned = nodes.clone().map(|node| node.returned).fold(first_returned, Position::min);
        let last_invoked = nodes.map(|node| node.invoked).max().unwrap_or(0);
        marks.push(Mark { sum: equal[0].0, first_read: equal[0].1, last_invoked, first_returned });
    }
    marks.reverse();
    marks
}
