//! A linearizable FIFO queue whose elements repeat.
//!
//! The k-th enqueue and the k-th dequeue have the same element. So a move places an enqueue together with its dequeue,
//! and a configuration is two frontiers, one among the enqueues and one among the dequeues, and never the queue's contents.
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
use crate::objects::queue::call::order_of;
use crate::objects::queue::numbered::QueueOp;
use crate::search::layered::{Rank, Space, Successors, Width};
use crate::search::tuning::layered::QUEUE_WIDTH;
use crate::search::{Order, Standing};

pub(super) struct Fifo(pub Stock);

#[derive(Clone, Default)]
pub(super) struct Configuration {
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
    fn harmless_until(&self, Configuration { used, latest }: &Configuration) -> Position {
        self.0.enqueues.deadline(&used.enqueues).max(self.0.next_empty(used).0).max(*latest)
    }

    fn with_empties(&self, mut current: Configuration) -> Configuration {
        while self.0.next_empty(&current.used).0.max(current.latest) < self.horizon(&current.used) {
            self.0.place_empty(&mut current.used);
        }
        current
    }

    fn with_enqueue(mut current: Configuration, enqueue: &Entry) -> Configuration {
        current.used.enqueues.add(enqueue);
        current.used.trail.push(enqueue.call);
        current
    }

    fn with_dequeue(&self, mut current: Configuration, dequeue: &Entry) -> Configuration {
        current.used.dequeues.add(dequeue);
        current.used.trail.push(dequeue.call);
        current.latest = current.latest.max(dequeue.invoked);
        self.with_empties(current)
    }

    /// The move of rule 4, if there is one.
    fn only_move(&self, current: &Configuration) -> Option<(&Entry, &Entry)> {
        let (Stock { enqueues, dequeues, .. }, used) = (&self.0, &current.used);
        let (horizon, deadline, harmless) =
            (self.horizon(used), self.0.dequeue_deadline(used), self.harmless_until(current));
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

    fn place_due_enqueue(&self, current: &Configuration, enqueue: &Entry, next: &mut Successors<Configuration>) {
        let (dequeues, used) = (&self.0.dequeues, &current.used);
        let mut partner = dequeues.first_of(&used.dequeues, enqueue.element);
        let mut time = self.0.dequeue_deadline(used);
        while let Some(dequeue) = dequeues.begun(&used.dequeues, partner, time) {
            next.push(self.with_dequeue(Self::with_enqueue(current.clone(), enqueue), dequeue));
            if dequeue.invoked <= self.harmless_until(current) {
                return;
            }
            (partner, time) = (Some(dequeue), dequeue.invoked);
        }
        if let Some(call) = self.0.crashed_dequeue(used, time) {
            let mut current = Self::with_enqueue(current.clone(), enqueue);
            self.0.place_crashed_dequeue(&mut current.used, call);
            current.latest = current.latest.max(self.0.calls[call as usize].invoked);
            next.push(self.with_empties(current));
        }
    }
}

impl Space for Fifo {
    type Configuration = Configuration;
    type Cost = u64;

    const WIDTH: Width = Width { groups: 1, in_each: QUEUE_WIDTH };

    fn start(&self) -> Configuration {
        self.with_empties(Configuration::default())
    }

    fn expand(&self, mut current: Configuration, next: &mut Successors<Configuration>) {
        if let Some((enqueue, dequeue)) = self.only_move(&current) {
            return next.push(self.with_dequeue(Self::with_enqueue(current, enqueue), dequeue));
        }
        let (horizon, deadline) = (self.horizon(&current.used), self.0.dequeue_deadline(&current.used));
        if let Some(enqueue) = self.0.enqueues.due(&current.used.enqueues).filter(|due| due.invoked < horizon) {
            self.place_due_enqueue(&current, enqueue, next);
        }
        if let Some(dequeue) = self.0.dequeues.due(&current.used.dequeues).filter(|due| due.returned == deadline)
            && self.0.place_enqueue(&mut current.used, dequeue.element, horizon)
        {
            next.push(self.with_dequeue(current, dequeue));
        }
    }

    fn layer(&self, current: &Configuration) -> i64 {
        current.used.count().into()
    }

    fn rank(&self, current: &Configuration) -> Rank<u64> {
        current.used.rank()
    }

    fn fingerprint(&self, current: &Configuration) -> u64 {
        current.used.fingerprint()
    }

    fn dominates(&self, current: &Configuration, other: &Configuration) -> bool {
        current.used.dominates(&other.used) && current.latest <= other.latest
    }

    fn order(&self, current: &Configuration) -> Option<Order> {
        let mut calls = self.0.finished_trail(&current.used)?;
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
        Some(order_of(&self.0.calls, calls))
    }

    fn bytes(&self, current: &Configuration) -> usize {
        current.used.bytes()
    }

    fn standing(&self, current: &Configuration) -> Standing {
        self.0.standing(&current.used)
    }
}
