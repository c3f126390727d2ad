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
use super::tally::Tally;
use crate::history::Position;
use crate::objects::queue::call::order_of;
use crate::search::layered::{Rank, Space, Successors, Width};
use crate::search::tuning::layered::QUEUE_WIDTH;
use crate::search::{Order, Standing};

pub(super) struct Unordered(pub Stock);

#[derive(Clone, Default)]
pub(super) struct Configuration {
    used: Used,
    held: Tally,
}

impl Unordered {
    /// The configuration with its queue cleared, and whether clearing is sure to do no harm.
    fn cleared(&self, current: &Configuration, now: Position) -> Option<(Configuration, bool)> {
        let (dequeues, mut used, mut is_harmless) = (&self.0.dequeues, current.used.clone(), true);
        for element in current.held.counts().flat_map(|(element, count)| (0..count).map(move |_| element)) {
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
        Some((Configuration { used, held: Tally::default() }, is_harmless))
    }

    fn now(&self, used: &Used) -> Position {
        self.0.enqueues.deadline(&used.enqueues).min(self.0.dequeue_deadline(used))
    }
}

impl Space for Unordered {
    type Configuration = Configuration;
    type Cost = u64;

    const WIDTH: Width = Width { groups: 1, in_each: QUEUE_WIDTH };

    fn start(&self) -> Configuration {
        Configuration::default()
    }

    fn expand(&self, mut current: Configuration, next: &mut Successors<Configuration>) {
        let now = self.now(&current.used);
        if let Some(dequeue) = self.0.dequeues.due(&current.used.dequeues).filter(|due| due.returned == now) {
            if current.held.take(dequeue.element) || self.0.place_enqueue(&mut current.used, dequeue.element, now) {
                current.used.dequeues.add(dequeue);
                current.used.trail.push(dequeue.call);
                next.push(current);
            }
            return;
        }
        if self.0.next_empty(&current.used).0 < now
            && let Some((cleared, is_harmless)) = self.cleared(&current, now)
        {
            next.push(cleared);
            if is_harmless {
                return;
            }
        }
        if let Some(enqueue) = self.0.enqueues.due(&current.used.enqueues).filter(|due| due.returned == now) {
            current.used.enqueues.add(enqueue);
            current.used.trail.push(enqueue.call);
            current.held.add(enqueue.element);
            next.push(current);
        }
    }

    fn layer(&self, current: &Configuration) -> i64 {
        self.now(&current.used).into()
    }

    fn rank(&self, current: &Configuration) -> Rank<u64> {
        current.used.rank()
    }

    fn fingerprint(&self, current: &Configuration) -> u64 {
        current.used.fingerprint()
    }

    fn dominates(&self, current: &Configuration, other: &Configuration) -> bool {
        current.used.dominates(&other.used) && current.held == other.held
    }

    fn order(&self, current: &Configuration) -> Option<Order> {
        let mut calls = self.0.finished_trail(&current.used)?;
        // A leak is placed once, however much it takes.
        let mut is_placed = vec![false; self.0.calls.len()];
        calls.retain(|&call| !std::mem::replace(&mut is_placed[call as usize], true));
        Some(order_of(&self.0.calls, calls))
    }

    fn bytes(&self, current: &Configuration) -> usize {
        current.used.bytes() + current.held.bytes()
    }

    fn standing(&self, current: &Configuration) -> Standing {
        self.0.standing(&current.used)
    }
}
