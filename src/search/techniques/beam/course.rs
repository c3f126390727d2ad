//! One way through the operations, and the moves on from it.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::supply::Supply;
use crate::history::Position;
use crate::model::Transactions;
use crate::search::engine::{Graph, mix};
use crate::search::techniques::lanes::Lanes;
use crate::search::techniques::packed::{Packing, States};

/// For each value that a misfit needs, so many crashed writes of it are looked at, and so many of those are tried.
const CRASHED_WRITES_SEEN: usize = 48;
const CRASHED_WRITES_TRIED: usize = 4;

/// How far each lane has got.
pub(super) type Counts = SmallVec<[u32; 32]>;

/// A lane, to place its next write; or, counted on from the lanes, a crashed write to spend.
pub(super) type Move = u32;
pub(super) type Moves = SmallVec<[Move; 32]>;

#[derive(Clone)]
pub(super) struct Way<const KEPT: usize> {
    pub counts: Counts,
    pub states: States<KEPT>,
    /// Of the required operations placed.
    hash: u64,
    spent: Rc<FixedBitSet>,
    pub spends: u32,
    /// How many values it has overwritten that only a crashed write can give back in time.
    pub debts: u32,
    /// Whether not even one of those can.
    pub is_doomed: bool,
    /// Its last move's place in the trail.
    pub last: u32,
}

impl<const KEPT: usize> Way<KEPT> {
    /// Two ways count as one whatever they have spent. One that is mistaken for another only costs the guess.
    pub fn name(&self) -> u64 {
        self.states.iter().fold(self.hash, |hash, &state| mix(hash ^ state))
    }
}

pub(super) struct Course<'p, 'a, const KEPT: usize> {
    graph: Graph<'p, 'a>,
    pub lanes: Lanes,
    packing: Packing<KEPT>,
    pub transactions: &'p Transactions,
    crashed: Vec<u32>,
    supply: Supply,
}

impl<'p, 'a, const KEPT: usize> Course<'p, 'a, KEPT> {
    pub fn new(graph: Graph<'p, 'a>, lanes: Lanes, packing: Packing<KEPT>, transactions: &'p Transactions) -> Self {
        let crashed: Vec<u32> = (0..graph.problem.len()).filter(|&op| !graph.problem.required[op as usize]).collect();
        let supply = Supply::new(graph, transactions, &lanes, &crashed);
        Self { graph, lanes, packing, transactions, crashed, supply }
    }

    /// `placed` hears of the reads of the initial state.
    pub fn start(&self, placed: impl FnMut(u32)) -> Way<KEPT> {
        let mut way = Way {
            counts: SmallVec::from_elem(0, self.lanes.len()),
            states: self.packing.initial[0],
            hash: 0,
            spent: Rc::new(FixedBitSet::with_capacity(self.crashed.len())),
            spends: 0,
            debts: 0,
            is_doomed: false,
            last: u32::MAX,
        };
        self.place_reads(&mut way, placed);
        way
    }

    pub fn bytes_per_way(&self) -> usize {
        size_of::<Way<KEPT>>() + size_of::<u32>() * self.lanes.len() + self.crashed.len() / 8
    }

    pub fn is_write(&self, op: u32) -> bool {
        self.packing.ops[op as usize].is_write
    }

    #[inline]
    pub fn due(&self, op: u32) -> Position {
        self.graph.timing.due(self.graph.problem, op)
    }

    /// Each lane, with its next operation.
    pub fn heads(&self, way: &Way<KEPT>) -> impl Iterator<Item = (Move, u32)> {
        let lanes = (0..).zip(self.lanes.ops.iter().zip(&way.counts));
        lanes.filter_map(|(lane, (ops, &count))| Some((lane, *ops.get(count as usize)?)))
    }

    pub fn due_first(&self, way: &Way<KEPT>) -> Option<u32> {
        self.heads(way).map(|head| head.1).min_by_key(|&op| self.due(op))
    }

    /// How many registers do not hold what the operation needs.
    #[inline]
    pub fn misfit(&self, states: States<KEPT>, op: u32) -> u32 {
        self.packing.misfit(states, &self.packing.ops[op as usize])
    }

    #[inline]
    fn can_place(&self, way: &Way<KEPT>, op: u32) -> bool {
        self.misfit(way.states, op) == 0 && self.lanes.is_ready(&way.counts, op)
    }

    pub fn writes(&self, way: &Way<KEPT>) -> Moves {
        self.heads(way).filter(|&(_, op)| self.is_write(op) && self.can_place(way, op)).map(|head| head.0).collect()
    }

    /// The crashed writes that bring the ready misfit that is due first nearer to what it needs.
    pub fn spendings(&self, way: &Way<KEPT>) -> Moves {
        let is_blocked = |&op: &u32| self.misfit(way.states, op) > 0 && self.lanes.is_ready(&way.counts, op);
        let blocked = self.heads(way).map(|head| head.1).filter(is_blocked).min_by_key(|&op| self.due(op));
        let (mut moves, mut reached) = (Moves::new(), SmallVec::<[u64; 16]>::new());
        let Some(op) = blocked else { return moves };
        let mut helps = |&place: &u32| {
            let write = self.crashed[place as usize];
            let after = self.packing.after(way.states, &self.packing.ops[write as usize]);
            let helps = self.misfit(after, op) < self.misfit(way.states, op)
                && !reached.contains(&after[0])
                && self.lanes.is_ready(&way.counts, write);
            reached.extend(helps.then_some(after[0]));
            helps
        };
        // At the weaker levels an operation can take effect after it has returned.
        let latest = self.due(op).saturating_add(2 * self.lanes.len() as Position);
        for &value in self.transactions.needs(op) {
            let unspent = self.supply.crashed_before(value, latest).filter(|&place| !way.spent[place as usize]);
            let helpful = unspent.take(CRASHED_WRITES_SEEN).filter(&mut helps).take(CRASHED_WRITES_TRIED);
            moves.extend(helpful.map(|place| self.lanes.len() as Move + place));
        }
        moves
    }

    /// Places a write, and then every read that can be. `placed` hears of each.
    pub fn make(&self, way: &mut Way<KEPT>, chosen: Move, mut placed: impl FnMut(u32)) {
        let write = match (chosen as usize).checked_sub(self.lanes.len()) {
            Some(place) => {
                Rc::make_mut(&mut way.spent).insert(place);
                (way.spends, way.debts) = (way.spends + 1, way.debts.saturating_sub(1));
                self.crashed[place]
            }
            None => self.pass(way, chosen as usize),
        };
        placed(write);
        way.states = self.packing.after(way.states, &self.packing.ops[write as usize]);
        self.place_reads(way, placed);
    }

    /// Charges a way for the values that its last move overwrote. All that is due before `floor` is placed.
    pub fn note_losses(&self, way: &mut Way<KEPT>, before: States<KEPT>, floor: Position) {
        for value in self.packing.lost(before, way.states) {
            if let Some(deadline) = self.supply.shortage(value, &way.counts, floor) {
                way.debts += 1;
                way.is_doomed |= self.supply.crashed_before(value, deadline).next().is_none();
            }
        }
    }

    fn pass(&self, way: &mut Way<KEPT>, lane: usize) -> u32 {
        let op = self.lanes.ops[lane][way.counts[lane] as usize];
        way.counts[lane] += 1;
        way.hash ^= mix(op.into());
        op
    }

    fn place_reads(&self, way: &mut Way<KEPT>, mut placed: impl FnMut(u32)) {
        let mut may_be_more = true;
        while std::mem::take(&mut may_be_more) {
            for (lane, ops) in self.lanes.ops.iter().enumerate() {
                while let Some(&op) = ops.get(way.counts[lane] as usize)
                    && !self.is_write(op)
                    && self.can_place(way, op)
                {
                    placed(self.pass(way, lane));
                    may_be_more = true;
                }
            }
        }
    }
}
