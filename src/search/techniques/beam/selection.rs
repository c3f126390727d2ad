//! Chooses the most promising ways. The weights come from a random search over simulated multi-registers, in which the
//! noise mattered most.

use foldhash::HashSet;

use super::course::{Course, Move, Moves, Way};
use crate::history::Position;
use crate::search::engine::mix;

/// What an operation that is due now costs while it is not placed: for each value that it needs, and for being a write.
const COST_OF_A_NEED: f32 = 1.0;
const COST_OF_A_WRITE: f32 = 1.2;
/// And, if it is next in its lane, for each register that does not hold what it needs.
const COST_OF_A_MISFIT: f32 = 0.3;

const COST_OF_A_SPEND: f32 = 8.0;
const COST_OF_A_DEBT: f32 = 6.0;

/// Chance adds up to this much, or the ways kept would all be alike, and a second try like the first.
const NOISE: f32 = 10.0;

/// Those costs grow e times for each span that an operation comes nearer. A span has an event for each lane.
const SPANS_OVERDUE: usize = 2;
const SPANS_AHEAD: usize = 5;

pub(super) struct Selection {
    /// By how long it is until an operation is due, from the longest overdue on.
    urgencies: Vec<f32>,
    overdue: Position,
    costs: Vec<(f32, u32)>,
    names: HashSet<u64>,
}

/// What one choice is made with.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub now: Position,
    pub width: usize,
    pub seed: u64,
}

impl Selection {
    pub fn new(lanes: usize) -> Self {
        // By multiplying, which gives the same on every machine.
        let (decay, overdue) = (lanes as f32 / (lanes + 1) as f32, SPANS_OVERDUE * lanes);
        let most = (0..overdue).fold(1.0, |urgency, _| urgency / decay);
        let urgencies = std::iter::successors(Some(most), |urgency| Some(urgency * decay));
        let urgencies = urgencies.take(overdue + SPANS_AHEAD * lanes + 1).collect();
        Self { urgencies, overdue: overdue as Position, costs: Vec::new(), names: HashSet::default() }
    }

    /// The best that one move makes of these ways, each with that move. `room` is left with all that were weighed.
    pub fn best_after<'r, const KEPT: usize>(
        &mut self,
        course: &Course<'_, '_, KEPT>,
        (ways, moves): (&[Way<KEPT>], impl Fn(&Way<KEPT>) -> Moves),
        Terms { now, width, seed }: Terms,
        room: &'r mut Vec<(Way<KEPT>, Move)>,
    ) -> impl Iterator<Item = &'r (Way<KEPT>, Move)> {
        let Self { urgencies, overdue, costs, names } = self;
        let urgency = |op: u32| urgencies.get(course.due(op).saturating_add(*overdue).saturating_sub(now) as usize);
        let burden = |op: u32| {
            let of_needs = COST_OF_A_NEED * course.transactions.needs(op).len() as f32;
            Some(urgency(op)? * (of_needs + if course.is_write(op) { COST_OF_A_WRITE } else { 0.0 }))
        };
        let fewest_spends = ways.iter().map(|way| way.spends).min().unwrap_or(0);
        room.clear();
        costs.clear();
        for (way, moves) in ways.iter().map(|way| (way, moves(way))).filter(|(_, moves)| !moves.is_empty()) {
            let unplaced = course.lanes.ops.iter().zip(&way.counts).map(|(ops, &count)| &ops[count as usize..]);
            let burdens: f32 = unplaced.flat_map(|ops| ops.iter().map_while(|&op| burden(op))).sum();
            let floor = course.due_first(way).map_or(0, |op| course.due(op));
            for chosen in moves {
                let (mut next, mut cost) = (way.clone(), burdens);
                course.make(&mut next, chosen, |op| cost -= burden(op).unwrap_or(0.0));
                course.note_losses(&mut next, way.states, floor);
                if next.is_doomed {
                    continue;
                }
                let misfit = |(_, op)| Some(urgency(op)? * course.misfit(next.states, op) as f32);
                cost += COST_OF_A_MISFIT * course.heads(&next).filter_map(misfit).sum::<f32>()
                    + COST_OF_A_SPEND * (next.spends - fewest_spends) as f32
                    + COST_OF_A_DEBT * next.debts as f32
                    + NOISE * (mix(next.name() ^ seed) >> 40) as f32 / (1 << 24) as f32;
                costs.push((cost, room.len() as u32));
                room.push((next, chosen));
            }
        }
        costs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        names.clear();
        let room = &*room;
        costs.iter().map(|cost| &room[cost.1 as usize]).filter(|(way, _)| names.insert(way.name())).take(width)
    }
}
