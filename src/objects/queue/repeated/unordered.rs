//! A linearizable unordered queue whose elements repeat.
//!
//! The sweep goes from return to return, and places an operation only when it falls due or is needed. A dequeue that is
//! due takes its element from the queue if it is there. If not, it has the enqueue placed that has begun and returns
//! first, a crashed one last of all. To *clear* the queue, each element goes to the dequeue that has begun and returns
//! first, a crashed one last of all, and every dequeue that found nothing and has begun is placed.
//!
//! Any valid order can be brought to that form. Two partners with one element can change places, if both have begun and
//! the one that returns first goes first. An enqueue can wait until it is due or its element is taken. A dequeue can
//! wait until it is due or the queue is cleared. And a clearing can wait until an enqueue, or one of its own dequeues,
//! is due.
//!
//! So the one choice is whether to clear the queue before an enqueue that is due. Even that is none if each element
//! goes to the dequeue that returns first of all with that element, begun or not: it can change places with any other.

use super::stock::{Stock, Used};
use crate::history::Position;
use crate::objects::queue::beam::{Space, Tally};

pub(super) struct Unordered(pub Stock);

#[derive(Clone, Default)]
pub(super) struct State {
    used: Used,
    held: Tally,
}

impl Unordered {
    /// With the state, whether clearing is sure to do no harm.
    fn cleared(&self, state: &State, now: Position) -> Option<(State, bool)> {
        let (dequeues, mut used, mut is_harmless) = (&self.0.dequeues, state.used.clone(), true);
        for element in state.held.counts().flat_map(|(element, count)| (0..count).map(move |_| element)) {
            let first = dequeues.first_of(&used.dequeues, element);
            if let Some(dequeue) = dequeues.begun(&used.dequeues, first, now) {
                is_harmless &= dequeue.is(first);
                used.dequeues.add(dequeue);
                used.trail.push(dequeue.call);
            } else {
                is_harmless = false;
                let call = self.0.crashed_dequeue(&used, now)?;
                self.0.place_crashed_dequeue(&mut used, call);
            }
        }
        while self.0.next_empty(&used).0 < now {
            self.0.place_empty(&mut used);
        }
        Some((State { used, held: Tally::default() }, is_harmless))
    }

    fn now(&self, used: &Used) -> Position {
        self.0.enqueues.deadline(&used.enqueues).min(self.0.dequeue_deadline(used))
    }
}

impl Space for Unordered {
    type State = State;

    fn start(&self) -> State {
        State::default()
    }

    fn expand(&self, mut state: State, next: &mut Vec<State>) {
        let now = self.now(&state.used);
        if let Some(dequeue) = self.0.dequeues.due(&state.used.dequeues).filter(|due| due.returned == now) {
            if state.held.take(dequeue.element) || self.0.place_enqueue(&mut state.used, dequeue.element, now) {
                state.used.dequeues.add(dequeue);
                state.used.trail.push(dequeue.call);
                next.push(state);
            }
            return;
        }
        if self.0.next_empty(&state.used).0 < now
            && let Some((cleared, is_harmless)) = self.cleared(&state, now)
        {
            next.push(cleared);
            if is_harmless {
                return;
            }
        }
        if let Some(enqueue) = self.0.enqueues.due(&state.used.enqueues).filter(|due| due.returned == now) {
            state.used.enqueues.add(enqueue);
            state.used.trail.push(enqueue.call);
            state.held.add(enqueue.element);
            next.push(state);
        }
    }

    fn layer(&self, state: &State) -> u32 {
        self.now(&state.used)
    }

    fn cost(&self, state: &State) -> u64 {
        state.used.cost()
    }

    fn fingerprint(&self, state: &State) -> u64 {
        state.used.fingerprint()
    }

    fn covers(&self, state: &State, other: &State) -> bool {
        state.used.covers(&other.used) && state.held == other.held
    }

    fn order(&self, state: &State) -> Option<Vec<u32>> {
        let mut calls = self.0.finished_trail(&state.used)?;
        // A leak is placed once, however much it takes.
        let mut is_placed = vec![false; self.0.calls.len()];
        calls.retain(|&call| !std::mem::replace(&mut is_placed[call as usize], true));
        Some(calls)
    }

    fn bytes(&self, state: &State) -> usize {
        state.used.bytes() + state.held.bytes()
    }

    fn stuck_at(&self, state: &State) -> Option<Position> {
        Some(self.now(&state.used))
    }
}
