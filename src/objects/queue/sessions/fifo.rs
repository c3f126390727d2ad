//! Looks for an order of a FIFO queue's calls that keeps the sessions, and stays near real time. It is only a guess.
//!
//! A move places an enqueue and *promises* its element to some session's next dequeue. So a wrong element shows at
//! once, and not when it reaches the head. Promised dequeues are placed in turn, as soon as their sessions reach them.

use std::collections::VecDeque;

use super::stride::{Sessions, Stride};
use crate::objects::queue::beam::Space;
use crate::objects::queue::numbered::QueueOp;

/// Spending a crashed call costs as much as this much haste.
const PRICE_OF_A_CRASH: i64 = 32;
/// Only the cheapest are tried.
const MOVES: usize = 6;

pub(super) struct Fifo {
    sessions: Sessions,
    /// By call, among the enqueues or among the dequeues.
    ranks: Vec<u32>,
    dequeues: u32,
}

#[derive(Clone)]
pub(super) struct State {
    stride: Stride,
    promised: VecDeque<u32>,
    /// The cut before each lane's first dequeue that is neither promised nor placed.
    open: Vec<u32>,
    /// How many required enqueues and dequeues are used, and how often one has overtaken another that is not.
    used: [u32; 2],
    haste: i64,
}

impl Fifo {
    pub fn new(sessions: Sessions) -> Self {
        let ranks = sessions.ranks(is_enqueue);
        let dequeues = sessions.calls.iter().filter(|call| call.is_required() && !is_enqueue(call.kind)).count() as u32;
        Self { sessions, ranks, dequeues }
    }

    fn price(&self, state: &State, call: u32) -> i64 {
        if !self.sessions.calls[call as usize].is_required() {
            return PRICE_OF_A_CRASH;
        }
        i64::from(self.ranks[call as usize]) - i64::from(state.used[usize::from(!is_enqueue(self.sessions.kind(call)))])
    }

    fn note(&self, state: &mut State, call: u32) {
        state.haste += self.price(state, call);
        self.sessions.note(&mut state.stride, call);
        if let Some(spot) = self.sessions.lanes.spots[call as usize] {
            let is_dequeue = !is_enqueue(self.sessions.kind(call));
            state.used[usize::from(is_dequeue)] += 1;
            if is_dequeue {
                state.open[spot.lane] += 1;
                self.skip_enqueues(&mut state.open, spot.lane);
            }
        }
    }

    fn skip_enqueues(&self, open: &mut [u32], lane: usize) {
        while self.sessions.lanes.next(lane, open).is_some_and(|call| is_enqueue(self.sessions.kind(call))) {
            open[lane] += 1;
        }
    }

    /// Places the dequeues that can go.
    fn settled(&self, mut state: State) -> State {
        let sessions = &self.sessions;
        while let Some(&head) = state.promised.front().filter(|&&head| sessions.is_ready(head, &state.stride.cut)) {
            state.promised.pop_front();
            sessions.place(&mut state.stride, head);
        }
        if state.promised.is_empty() {
            for lane in 0..state.open.len() {
                while let Some(call) = sessions.lanes.next(lane, &state.stride.cut)
                    && sessions.kind(call) == QueueOp::FindEmpty
                    && sessions.is_ready(call, &state.stride.cut)
                {
                    self.note(&mut state, call);
                    sessions.place(&mut state.stride, call);
                }
            }
        }
        state
    }

    fn moves(&self, state: &State) -> Vec<(u32, u32)> {
        let (sessions, mut moves) = (&self.sessions, Vec::new());
        let enqueues: Vec<u32> =
            sessions.ready(&state.stride.cut).filter(|&call| is_enqueue(sessions.kind(call))).collect();
        for dequeue in sessions.frontier(&state.open) {
            if let QueueOp::Dequeue(element) = sessions.kind(dequeue) {
                let required =
                    enqueues.iter().copied().filter(|&call| sessions.kind(call) == QueueOp::Enqueue(element));
                let sources = required.chain(sessions.crashed_enqueue(&state.stride, element));
                moves.extend(sources.map(|enqueue| (enqueue, dequeue)));
            }
        }
        let crashed = sessions.crashed_dequeues(&state.stride).first();
        if let Some(&dequeue) = crashed.filter(|&&call| sessions.is_ready(call, &state.open)) {
            moves.extend(enqueues.iter().map(|&enqueue| (enqueue, dequeue)));
        }
        moves
    }
}

fn is_enqueue(kind: QueueOp) -> bool {
    matches!(kind, QueueOp::Enqueue(_))
}

impl Space for Fifo {
    type State = State;

    fn start(&self) -> State {
        let stride = self.sessions.start();
        let mut open = stride.cut.clone();
        (0..open.len()).for_each(|lane| self.skip_enqueues(&mut open, lane));
        self.settled(State { stride, promised: VecDeque::new(), open, used: [0; 2], haste: 0 })
    }

    fn expand(&self, state: State, next: &mut Vec<State>) {
        let mut moves = self.moves(&state);
        moves.sort_by_cached_key(|&(enqueue, dequeue)| self.price(&state, enqueue) + self.price(&state, dequeue));
        for (enqueue, dequeue) in moves.into_iter().take(MOVES) {
            let mut state = state.clone();
            self.note(&mut state, enqueue);
            self.note(&mut state, dequeue);
            self.sessions.place(&mut state.stride, enqueue);
            state.promised.push_back(dequeue);
            next.push(self.settled(state));
        }
    }

    fn layer(&self, state: &State) -> u32 {
        state.used[0] + state.used[1]
    }

    fn cost(&self, state: &State) -> u64 {
        state.haste.unsigned_abs()
    }

    fn fingerprint(&self, state: &State) -> u64 {
        state.stride.fingerprint
    }

    fn covers(&self, _: &State, _: &State) -> bool {
        true
    }

    /// The enqueues that are left go in when the head of the line waits for them, or at the end.
    fn order(&self, state: &State) -> Option<Vec<u32>> {
        if state.used[1] < self.dequeues {
            return None;
        }
        let (sessions, mut state) = (&self.sessions, state.clone());
        while let Some(enqueue) = { sessions.ready(&state.stride.cut).find(|&call| is_enqueue(sessions.kind(call))) } {
            sessions.place(&mut state.stride, enqueue);
            state = self.settled(state);
        }
        Some(state.stride.trail.calls())
    }

    fn bytes(&self, state: &State) -> usize {
        state.stride.bytes() + 4 * (state.open.len() + state.promised.len())
    }
}
