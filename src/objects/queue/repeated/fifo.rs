//! A linearizable FIFO queue whose elements repeat.
//!
//! The k-th enqueue and the k-th dequeue have the same element. So a move places an enqueue together with its dequeue,
//! and a state is two frontiers, one among the enqueues and one among the dequeues, and never the queue's contents.
//! That idea is from Lee and Mathur's *Fixed Parameter Tractable Linearizability Monitoring* and their program, fptlin.
//!
//! Call the first return of an unplaced enqueue E, and that of an unplaced dequeue D. Give each operation the earliest
//! moment that the moves before it allow. The moments then keep real time exactly if:
//!
//! - a move's enqueue begins before E and D, and its dequeue before D;
//! - a dequeue that found nothing is placed when it, and every dequeue before it, begins before E and D.
//!
//! Few moves need be tried:
//!
//! 1. A dequeue that found nothing is placed as soon as it can be. That hinders no other move.
//! 2. Nothing new becomes possible until the enqueue or the dequeue that is *due*, at E or D, is placed. Whichever of
//!    the two moves comes first in a valid order can therefore go ahead of those before it. So only those two are
//!    tried.
//! 3. Of the partners that have begun, the one that returns first is best, and a crashed one is worst: in a valid order
//!    the two can change places. But a dequeue that begins late can hold up one that found nothing. Where it might, the
//!    partners that began sooner are tried too.
//! 4. Suppose that the partner returns first of all unplaced ones with its element, begun or not, and nothing is held
//!    up. Then the move is the only one tried. A valid order that pairs the two with others can pair those others
//!    instead, at the later of the two places, since neither returns sooner than the one that it stands in for.

use super::side::Entry;
use super::stock::{Stock, Used};
use crate::history::Position;
use crate::objects::queue::beam::Space;
use crate::objects::queue::numbered::QueueOp;

pub(super) struct Fifo(pub Stock);

#[derive(Clone, Default)]
pub(super) struct State {
    used: Used,
    /// The last invocation of a placed dequeue.
    latest: Position,
}

impl Fifo {
    /// The time before which an enqueue must begin.
    fn horizon(&self, used: &Used) -> Position {
        self.0.enqueues.deadline(&used.enqueues).min(self.0.dequeue_deadline(used))
    }

    /// A dequeue that begins by this time holds up none that found nothing.
    fn harmless_until(&self, State { used, latest }: &State) -> Position {
        self.0.enqueues.deadline(&used.enqueues).max(self.0.next_empty(used).0).max(*latest)
    }

    fn with_empties(&self, mut state: State) -> State {
        while self.0.next_empty(&state.used).0.max(state.latest) < self.horizon(&state.used) {
            self.0.place_empty(&mut state.used);
        }
        state
    }

    fn with_enqueue(mut state: State, enqueue: &Entry) -> State {
        state.used.enqueues.add(enqueue);
        state.used.trail.push(enqueue.call);
        state
    }

    fn with_dequeue(&self, mut state: State, dequeue: &Entry) -> State {
        state.used.dequeues.add(dequeue);
        state.used.trail.push(dequeue.call);
        state.latest = state.latest.max(dequeue.invoked);
        self.with_empties(state)
    }

    /// The move of rule 4, if there is one.
    fn only_move(&self, state: &State) -> Option<(&Entry, &Entry)> {
        let (Stock { enqueues, dequeues, .. }, used) = (&self.0, &state.used);
        let (horizon, deadline, harmless) =
            (self.horizon(used), self.0.dequeue_deadline(used), self.harmless_until(state));
        let fits = |(enqueue, dequeue): &(&Entry, &Entry)| {
            enqueue.invoked < horizon && dequeue.invoked < deadline && dequeue.invoked <= harmless
        };
        let first =
            dequeues.due(&used.dequeues).and_then(|due| Some((enqueues.first_of(&used.enqueues, due.element)?, due)));
        let second = || {
            enqueues.due(&used.enqueues).and_then(|due| Some((due, dequeues.first_of(&used.dequeues, due.element)?)))
        };
        first.filter(fits).or_else(|| second().filter(fits))
    }

    fn place_due_enqueue(&self, state: &State, enqueue: &Entry, next: &mut Vec<State>) {
        let (dequeues, used) = (&self.0.dequeues, &state.used);
        let mut partner = dequeues.first_of(&used.dequeues, enqueue.element);
        let mut time = self.0.dequeue_deadline(used);
        while let Some(dequeue) = dequeues.begun(&used.dequeues, partner, time) {
            next.push(self.with_dequeue(Self::with_enqueue(state.clone(), enqueue), dequeue));
            if dequeue.invoked <= self.harmless_until(state) {
                return;
            }
            (partner, time) = (Some(dequeue), dequeue.invoked);
        }
        if let Some(call) = self.0.crashed_dequeue(used, time) {
            let mut state = Self::with_enqueue(state.clone(), enqueue);
            self.0.place_crashed_dequeue(&mut state.used, call);
            state.latest = state.latest.max(self.0.calls[call as usize].invoked);
            next.push(self.with_empties(state));
        }
    }
}

impl Space for Fifo {
    type State = State;

    fn start(&self) -> State {
        self.with_empties(State::default())
    }

    fn expand(&self, mut state: State, next: &mut Vec<State>) {
        if let Some((enqueue, dequeue)) = self.only_move(&state) {
            return next.push(self.with_dequeue(Self::with_enqueue(state, enqueue), dequeue));
        }
        let (horizon, deadline) = (self.horizon(&state.used), self.0.dequeue_deadline(&state.used));
        if let Some(enqueue) = self.0.enqueues.due(&state.used.enqueues).filter(|due| due.invoked < horizon) {
            self.place_due_enqueue(&state, enqueue, next);
        }
        if let Some(dequeue) = self.0.dequeues.due(&state.used.dequeues).filter(|due| due.returned == deadline)
            && self.0.place_enqueue(&mut state.used, dequeue.element, horizon)
        {
            next.push(self.with_dequeue(state, dequeue));
        }
    }

    fn layer(&self, state: &State) -> u32 {
        state.used.count()
    }

    fn cost(&self, state: &State) -> u64 {
        state.used.cost()
    }

    fn fingerprint(&self, state: &State) -> u64 {
        state.used.fingerprint()
    }

    fn covers(&self, state: &State, other: &State) -> bool {
        state.used.covers(&other.used) && state.latest <= other.latest
    }

    fn order(&self, state: &State) -> Option<Vec<u32>> {
        let mut calls = self.0.finished_trail(&state.used)?;
        let (mut moments, mut back, mut front) = (vec![Position::MAX; self.0.calls.len()], 0, 0);
        calls.retain(|&at| {
            let call = &self.0.calls[at as usize];
            if !matches!(call.kind, QueueOp::Enqueue(_)) {
                front = call.invoked.max(front).max(back);
            }
            let moment = match call.kind {
                QueueOp::Enqueue(_) => call.invoked.max(back),
                _ => front,
            };
            if matches!(call.kind, QueueOp::Enqueue(_) | QueueOp::FindEmpty) {
                back = moment;
            }
            // A leak is placed once, however much it takes.
            let is_new = moments[at as usize] == Position::MAX;
            moments[at as usize] = moment.min(moments[at as usize]);
            is_new
        });
        calls.sort_by_key(|&at| moments[at as usize]);
        Some(calls)
    }

    fn bytes(&self, state: &State) -> usize {
        state.used.bytes()
    }

    fn stuck_at(&self, state: &State) -> Option<Position> {
        Some(self.0.dequeue_deadline(&state.used))
    }
}
