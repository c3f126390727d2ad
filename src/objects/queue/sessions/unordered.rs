//! Looks for an order of an unordered queue's calls that keeps the sessions, and stays near real time. It is only a
//! guess.
//!
//! The hard part is to have the queue empty when a dequeue found it so. The longer such a dequeue is overdue, the more
//! each element in the queue costs.

use super::stride::{Sessions, Stride};
use crate::objects::queue::beam::{Space, Tally};
use crate::objects::queue::numbered::QueueOp;

/// Spending a crashed call costs as much as this much haste.
const PRICE_OF_A_CRASH: u64 = 64;
/// A dequeue that found nothing counts as overdue this many calls before its turn.
const NOTICE: u32 = 16;
/// How many of the oldest are tried: enqueues, dequeues, and calls that need crashed ones.
const MOVES: [u32; 3] = [4, 4, 1];

pub(super) struct Unordered {
    sessions: Sessions,
    ranks: Vec<u32>,
    required: u32,
    /// By call: the rank of the first dequeue that found nothing, from it on in its lane.
    next_empty: Vec<u32>,
}

#[derive(Clone)]
pub(super) struct State {
    stride: Stride,
    held: Tally,
    /// How often a placed call has overtaken an unplaced one.
    haste: i64,
}

impl Unordered {
    pub fn new(sessions: Sessions) -> Self {
        let ranks = sessions.ranks(|_| true);
        let mut next_empty = vec![u32::MAX; ranks.len()];
        for lane in &sessions.lanes.calls {
            let mut next = u32::MAX;
            for &call in lane.iter().rev() {
                if sessions.kind(call) == QueueOp::FindEmpty {
                    next = ranks[call as usize];
                }
                next_empty[call as usize] = next;
            }
        }
        Self { required: sessions.lanes.calls.iter().map(Vec::len).sum::<usize>() as u32, sessions, ranks, next_empty }
    }

    fn place(&self, state: &mut State, call: u32) {
        if self.sessions.calls[call as usize].is_required() {
            state.haste += i64::from(self.ranks[call as usize]) - i64::from(state.stride.placed);
        }
        match self.sessions.kind(call) {
            QueueOp::Enqueue(element) => state.held.add(element),
            QueueOp::Dequeue(element) => drop(state.held.take(element)),
            QueueOp::FindEmpty => state.held = Tally::default(),
            QueueOp::DequeueAny => {}
        }
        self.sessions.note(&mut state.stride, call);
        self.sessions.place(&mut state.stride, call);
    }

    /// What must go just before the call for the queue to accept it: crashed calls, or nothing.
    fn helpers(&self, state: &State, call: u32) -> Option<Vec<u32>> {
        let (sessions, stride) = (&self.sessions, &state.stride);
        match sessions.kind(call) {
            QueueOp::Dequeue(element) if state.held.of(element) == 0 => {
                Some(vec![sessions.crashed_enqueue(stride, element)?])
            }
            QueueOp::FindEmpty => {
                let crashed = sessions.crashed_dequeues(stride).get(..state.held.total() as usize);
                crashed
                    .filter(|crashed| crashed.iter().all(|&call| sessions.is_ready(call, &stride.cut)))
                    .map(Vec::from)
            }
            _ => Some(Vec::new()),
        }
    }
}

impl Space for Unordered {
    type State = State;

    fn start(&self) -> State {
        State { stride: self.sessions.start(), held: Tally::default(), haste: 0 }
    }

    fn expand(&self, state: State, next: &mut Vec<State>) {
        let mut frontier: Vec<u32> = self.sessions.ready(&state.stride.cut).collect();
        frontier.sort_unstable();
        let mut quota = MOVES;
        for call in frontier {
            let Some(helpers) = self.helpers(&state, call) else { continue };
            let quota = &mut quota[match self.sessions.kind(call) {
                _ if !helpers.is_empty() => 2,
                QueueOp::Enqueue(_) => 0,
                _ => 1,
            }];
            let is_free = helpers.is_empty() && self.sessions.kind(call) == QueueOp::FindEmpty;
            if *quota > 0 || is_free {
                *quota = quota.saturating_sub(1);
                let mut state = state.clone();
                helpers.into_iter().chain([call]).for_each(|call| self.place(&mut state, call));
                if is_free {
                    *next = vec![state];
                    return;
                }
                next.push(state);
            }
        }
    }

    fn layer(&self, state: &State) -> u32 {
        state.stride.placed
    }

    fn cost(&self, state: &State) -> u64 {
        let empties = self.sessions.frontier(&state.stride.cut).map(|call| self.next_empty[call as usize]);
        let overdue =
            empties.map(|rank| u64::from((state.stride.placed + NOTICE).saturating_sub(rank))).max().unwrap_or(0);
        let crashes = PRICE_OF_A_CRASH * u64::from(state.stride.crashes());
        state.haste.unsigned_abs() + crashes + overdue * u64::from(state.held.total())
    }

    fn fingerprint(&self, state: &State) -> u64 {
        state.stride.fingerprint
    }

    fn covers(&self, state: &State, other: &State) -> bool {
        state.held == other.held
    }

    fn order(&self, state: &State) -> Option<Vec<u32>> {
        (state.stride.placed == self.required).then(|| state.stride.trail.calls())
    }

    fn bytes(&self, state: &State) -> usize {
        state.stride.bytes() + state.held.bytes()
    }
}
