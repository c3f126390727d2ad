//! Who still needs each value and who can still give it, so that a way is charged at once for a loss that shows later.

use super::course::Counts;
use crate::history::{NEVER, Position};
use crate::model::Transactions;
use crate::search::engine::Graph;
use crate::search::techniques::lanes::Lanes;

/// A required operation that needs a value by some time, or can give it from some time on.
#[derive(Clone, Copy)]
struct Mention {
    time: Position,
    /// The last time at which this or an earlier mention is due.
    due_so_far: Position,
    lane: u32,
    place: u32,
}

/// Each table is by value, and each list in order of time.
pub(super) struct Supply {
    needers: Vec<Vec<Mention>>,
    givers: Vec<Vec<Mention>>,
    /// The invocations of the crashed writes that give it, with their places among all crashed operations.
    crashed: Vec<Vec<(Position, u32)>>,
}

impl Supply {
    pub fn new(graph: Graph<'_, '_>, transactions: &Transactions, lanes: &Lanes, crashed: &[u32]) -> Self {
        let Graph { problem, timing, .. } = graph;
        let values = transactions.register_of.len();
        let mut supply = Self {
            needers: vec![Vec::new(); values],
            givers: vec![Vec::new(); values],
            crashed: vec![Vec::new(); values],
        };
        for (lane, ops) in (0..).zip(&lanes.ops) {
            for (place, &op) in (0..).zip(ops) {
                let due = timing.due(problem, op);
                let mention = |time| Mention { time, due_so_far: due, lane, place };
                // Without real time there is no deadline, but an order near real time is likely.
                let deadline = Some(timing.deadline(problem, op)).filter(|&at| at != NEVER).unwrap_or(due);
                for &value in transactions.needs(op) {
                    supply.needers[value as usize].push(mention(deadline));
                }
                for &value in transactions.gives(op) {
                    supply.givers[value as usize].push(mention(timing.release(problem, op)));
                }
            }
        }
        for list in supply.needers.iter_mut().chain(&mut supply.givers) {
            list.sort_unstable_by_key(|mention| (mention.time, mention.lane, mention.place));
            (1..list.len()).for_each(|at| list[at].due_so_far = list[at].due_so_far.max(list[at - 1].due_so_far));
        }
        for (place, &op) in (0..).zip(crashed) {
            for &value in transactions.gives(op) {
                supply.crashed[value as usize].push((problem.node(op).invoked, place));
            }
        }
        supply
    }

    /// When the value is next needed, if no required write can give it by then. All that is due before `floor` is placed.
    pub fn shortage(&self, value: u32, counts: &Counts, floor: Position) -> Option<Position> {
        let first_unplaced = |list: &[Mention]| {
            let later = &list[list.partition_point(|mention| mention.due_so_far < floor)..];
            later.iter().find(|mention| counts[mention.lane as usize] <= mention.place).map(|mention| mention.time)
        };
        let deadline = first_unplaced(&self.needers[value as usize])?;
        first_unplaced(&self.givers[value as usize]).is_none_or(|release| release > deadline).then_some(deadline)
    }

    /// The places of the crashed writes of the value that began before then, the latest first.
    pub fn crashed_before(&self, value: u32, time: Position) -> impl Iterator<Item = u32> {
        let all = &self.crashed[value as usize];
        all[..all.partition_point(|write| write.0 < time)].iter().rev().map(|write| write.1)
    }
}
