//! A counter's adds, laid out so that a few numbers say which are placed.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use hashbrown::HashMap;

use crate::history::{NEVER, Position};
use crate::search::engine::Problem;
use crate::search::techniques::room::{NO_LIMIT, Range};

/// Each way takes a number for each lane, each crashed amount and each stale state.
const MOST_NUMBERS: usize = 200;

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
    /// The last invocation among the reads of it, and the first completion among those of it or more.
    pub last_invoked: Position,
    pub first_returned: Position,
}

/// Adds of 0 are left out, which asks less.
pub(super) struct Adds {
    /// The required adds, lane after lane. In a lane each precedes the next, and the last is one that is never ready.
    pub required: Vec<Add>,
    pub lane_starts: Vec<u32>,
    /// If not, the lanes are the processes.
    pub keep_real_time: bool,
    /// For each amount, the crashed adds of it, in the order in which they can be spent.
    pub crashed: Vec<Vec<Add>>,
    /// Whether each of those is ready whenever the next is, so that no other order of spending can do better.
    pub crashed_come_in_order: bool,
    pub marks: Vec<Mark>,
    /// K - 1.
    pub lag: usize,
    /// By sum: the most that crashed adds can have made by then, as the required ones need the rest or no more have begun.
    needed_by: Vec<(i64, i64)>,
    begun_by: Vec<(i64, i64)>,
    in_marks: Bookmark,
    in_needed_by: Bookmark,
    in_begun_by: Bookmark,
}

/// Where the last search of one table ended. Every way between two marks asks about much the same place.
#[derive(Default)]
struct Bookmark(Cell<usize>);

impl Bookmark {
    fn partition_point<T>(&self, table: &[T], is_before: impl Fn(&T) -> bool) -> usize {
        let (before, after) = table.split_at(self.0.get());
        if !before.last().is_none_or(&is_before) || after.first().is_some_and(&is_before) {
            self.0.set(table.partition_point(is_before));
        }
        self.0.get()
    }
}

impl Adds {
    pub fn new(problem: &Problem<'_>, ranges: &[Range]) -> Option<Self> {
        let keep_real_time = problem.spec.clocks.orders_writes();
        let marks = marks(problem, ranges);
        let top = marks.last().map_or(0, |mark| mark.sum);
        let (mut lanes, mut crashed) = (Vec::<Vec<Add>>::new(), BTreeMap::<i64, Vec<Add>>::new());
        let (mut free_from, mut of_process) = (BinaryHeap::<Reverse<(Position, usize)>>::new(), HashMap::new());
        for (op, &Range { amount, low, high, .. }) in (0..).zip(ranges).filter(|(_, range)| range.amount > 0) {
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
        if lag.saturating_add(lanes.len() + crashed.len()) > MOST_NUMBERS {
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
        let crashed_come_in_order =
            keep_real_time && crashed.values().all(|adds| adds.is_sorted_by_key(|add| add.invoked));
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
            in_marks: Bookmark::default(),
            in_needed_by: Bookmark::default(),
            in_begun_by: Bookmark::default(),
        })
    }

    /// The most of this sum that crashed adds can have made.
    pub fn most_crashed(&self, sum: i64) -> i64 {
        let room = self.needed_by.get(self.in_needed_by.partition_point(&self.needed_by, |&(high, _)| high < sum));
        let begun = self.begun_by[..self.in_begun_by.partition_point(&self.begun_by, |&(low, _)| low < sum)].last();
        room.map_or(NO_LIMIT, |room| room.1).min(begun.map_or(0, |begun| begun.1))
    }

    pub fn mark_at(&self, sum: i64) -> Option<&Mark> {
        self.marks[..self.marks_up_to(sum)].last().filter(|mark| mark.sum == sum)
    }

    pub fn mark_above(&self, sum: i64) -> Option<&Mark> {
        self.marks.get(self.marks_up_to(sum))
    }

    fn marks_up_to(&self, sum: i64) -> usize {
        self.in_marks.partition_point(&self.marks, |mark| mark.sum <= sum)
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

fn marks(problem: &Problem<'_>, ranges: &[Range]) -> Vec<Mark> {
    let mut reads: Vec<_> = ranges.iter().zip(0..).filter_map(|(range, op)| Some((range.mark?, op))).collect();
    reads.sort_unstable();
    let (mut marks, mut first_returned) = (Vec::new(), NEVER);
    for equal in reads.chunk_by(|a, b| a.0 == b.0).rev() {
        let nodes = equal.iter().map(|read| problem.node(read.1));
        first_returned = nodes.clone().map(|node| node.returned).fold(first_returned, Position::min);
        let last_invoked = nodes.map(|node| node.invoked).max().unwrap_or(0);
        marks.push(Mark { sum: equal[0].0, last_invoked, first_returned });
    }
    marks.reverse();
    marks
}
