//! The queues as the search runs them: states share their structure, and elements that no dequeue returned are all alike.

use super::model::Queue;
use super::numbered::{Numbered, Part, QueueOp};
use crate::history::Op;
use crate::model::{Compiled, Interner, Machine, Structure, Tries};

pub(super) fn compile(queue: &Queue, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let numbered = Numbered::of(queue, ops)?;
    let has_spares = numbered.counts[1..].iter().any(|counts| counts.enqueues > counts.dequeues);
    if numbered.crashes_matter && (!queue.is_fifo || numbered.parts.contains(&Part::Leak)) && has_spares {
        // A crashed dequeue then has a real choice of element, which only the definition covers.
        return None;
    }
    let mut classes = Interner::new();
    let role = |(&op, &part)| numbered.role(op, classes.number((op, part)));
    let roles = numbered.ops.iter().zip(&numbered.parts).map(role).collect();
    let structure = if numbered.is_unique() {
        Structure::Paired { pairs: QueueOp::sources(&numbered.ops).collect(), keep_their_order: queue.is_fifo }
    } else {
        Structure::Opaque
    };
    let Numbered { ops, parts, initial, counts, crashes_matter } = numbered;
    let tries = Tries::new(ops.len() + initial.len() + 2);
    let seen: u32 = counts[1..].iter().map(|counts| counts.dequeues).sum();
    let unseen_from = if queue.is_fifo && !crashes_matter && initial.is_empty() { seen } else { 0 };
    let mut machine =
        Contents { is_fifo: queue.is_fifo, unseen_from, ops, parts, states: Interner::starting_with([0; 4]), tries };
    let initial = initial.iter().try_fold(0, |state, &op| machine.apply(state, op))?;
    Some(Compiled { machine: Box::new(machine), initial, roles, structure })
}

struct Contents {
    is_fifo: bool,
    /// An element that nothing can take must not get ahead of one that is dequeued: this many enqueues come first.
    unseen_from: u32,
    ops: Vec<QueueOp>,
    parts: Vec<Part>,
    /// How many elements have come and gone, and two arrays. One has the element at each place in line, or else each
    /// element's count. The other has whether the queue leaks, and then how many steps each drain has taken.
    states: Interner<[u32; 4]>,
    tries: Tries,
}

impl Contents {
    fn apply(&mut self, state: u32, op: QueueOp) -> Option<u32> {
        let [come, gone, array, drains] = *self.states.get(state);
        let [come, gone, array] = match op {
            QueueOp::FindEmpty => return (come == gone).then_some(state),
            QueueOp::Enqueue(QueueOp::UNSEEN) if come < self.unseen_from => return None,
            QueueOp::Enqueue(element) if self.is_fifo => [come + 1, gone, self.tries.set(array, come, element)],
            QueueOp::Enqueue(element) => {
                [come + 1, gone, self.tries.set(array, element, self.tries.get(array, element) + 1)]
            }
            _ if come == gone => return None,
            QueueOp::Dequeue(element) if self.is_fifo && self.tries.get(array, gone) != element => return None,
            _ if self.is_fifo => [come, gone + 1, self.tries.set(array, gone, 0)],
            QueueOp::Dequeue(element) => [come - 1, gone, self.take(array, element)?],
            QueueOp::DequeueAny => [come - 1, gone, self.take(array, QueueOp::UNSEEN)?],
        };
        Some(self.states.number([come, gone, array, drains]))
    }

    /// Lets the elements go that are in the operation's way and that no dequeue returned. No other can be spared.
    fn leak(&mut self, mut state: u32, op: QueueOp) -> u32 {
        loop {
            let [_, gone, array, _] = *self.states.get(state);
            let is_in_the_way = match op {
                QueueOp::FindEmpty | QueueOp::Dequeue(_) if self.is_fifo => {
                    self.tries.get(array, gone) == QueueOp::UNSEEN
                }
                op => op == QueueOp::FindEmpty,
            };
            match is_in_the_way.then(|| self.apply(state, QueueOp::DequeueAny)).flatten() {
                Some(next) => state = next,
                None => return state,
            }
        }
    }

    fn set_drain(&mut self, state: u32, drain: u32, count: u32) -> u32 {
        let [come, gone, array, drains] = *self.states.get(state);
        self.states.number([come, gone, array, self.tries.set(drains, drain, count)])
    }

    fn take(&mut self, counts: u32, element: u32) -> Option<u32> {
        Some(self.tries.set(counts, element, self.tries.get(counts, element).checked_sub(1)?))
    }
}

impl Machine for Contents {
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        let (kind, drains) = (self.ops[op as usize], self.states.get(state)[3]);
        let state = if drains != 0 && self.tries.get(drains, 0) == 1 { self.leak(state, kind) } else { state };
        match self.parts[op as usize] {
            Part::Whole => self.apply(state, kind),
            Part::Leak => Some(self.set_drain(state, 0, 1)),
            Part::Step { first, after } => {
                let drain = first + 1;
                let done = self.tries.get(drains, drain);
                if done < after {
                    return None;
                }
                self.apply(state, kind).map(|next| self.set_drain(next, drain, done + 1))
            }
        }
    }

    fn bytes(&self) -> usize {
        self.states.bytes() + self.tries.bytes()
    }
}
