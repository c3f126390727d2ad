//! The queues as the search runs them: states share their structure, and elements that no dequeue returned are all alike.

use super::model::Queue;
use super::numbered::{Numbered, QueueOp};
use crate::history::Op;
use crate::model::{Compiled, Interner, Machine, Structure, Tries};

pub(super) fn compile(queue: &Queue, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let numbered = Numbered::of(queue, ops)?;
    let has_spares = numbered.counts[1..].iter().any(|counts| counts.enqueues > counts.dequeues);
    if numbered.crashes_matter && !queue.is_fifo && has_spares {
        // A crashed dequeue then has a real choice of element, which only the definition's claims cover.
        return None;
    }
    let mut classes = Interner::new();
    let roles = numbered.ops.iter().map(|&op| numbered.role(op, classes.number(op))).collect();
    let structure = if numbered.is_unique() {
        Structure::Paired { pairs: QueueOp::sources(&numbered.ops).collect(), keep_their_order: queue.is_fifo }
    } else {
        Structure::Opaque
    };
    let Numbered { ops, initial, counts, crashes_matter } = numbered;
    let tries = Tries::new(ops.len() + initial.len() + 1);
    let seen: u32 = counts[1..].iter().map(|counts| counts.dequeues).sum();
    let unseen_from = if queue.is_fifo && !crashes_matter && initial.is_empty() { seen } else { 0 };
    let mut machine =
        Contents { is_fifo: queue.is_fifo, unseen_from, ops, states: Interner::starting_with([0; 3]), tries };
    let initial = initial.iter().try_fold(0, |state, &op| machine.apply(state, op))?;
    Some(Compiled { machine: Box::new(machine), initial, roles, structure })
}

struct Contents {
    is_fifo: bool,
    /// An element that nothing can take must not get ahead of one that is dequeued: this many enqueues come first.
    unseen_from: u32,
    ops: Vec<QueueOp>,
    /// How many elements have come and gone, and an array: the element at each place in line, or else each element's count.
    states: Interner<[u32; 3]>,
    tries: Tries,
}

impl Contents {
    fn apply(&mut self, state: u32, op: QueueOp) -> Option<u32> {
        let [come, gone, array] = *self.states.get(state);
        let next = match op {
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
        Some(self.states.number(next))
    }

    fn take(&mut self, counts: u32, element: u32) -> Option<u32> {
        Some(self.tries.set(counts, element, self.tries.get(counts, element).checked_sub(1)?))
    }
}

impl Machine for Contents {
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        self.apply(state, self.ops[op as usize])
    }

    fn bytes(&self) -> usize {
        self.states.bytes() + self.tries.bytes()
    }
}
