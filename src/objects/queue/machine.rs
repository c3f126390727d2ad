//! The queues as the search runs them: states share their structure, and elements that no dequeue returned are all alike.

use super::model::{Action, Queue};
use crate::history::Op;
use crate::model::{Compiled, Fate, Interner, Machine, Model, QueueOp, Role, Structure, Tries, ValueNumbers};

pub(super) fn compile(queue: &Queue, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let actions: Vec<Action> = ops.iter().map(|&op| queue.action(op).ok()).collect::<Option<_>>()?;
    let mut numbers = ValueNumbers::new(ops.len());
    let mut dequeued = Vec::with_capacity(ops.len());
    for action in &actions {
        dequeued.push(if let Action::Dequeue(element) = action { numbers.number(element) } else { 0 });
    }
    let number = |(action, dequeued): (&Action, u32)| match action {
        Action::Enqueue(element) => QueueOp::Enqueue(numbers.find(element)),
        Action::Dequeue(_) => QueueOp::Dequeue(dequeued),
        Action::FindEmpty => QueueOp::FindEmpty,
        Action::DequeueAny => QueueOp::DequeueAny,
    };
    let ops: Vec<QueueOp> = actions.iter().zip(dequeued).map(number).collect();
    let initial: Vec<QueueOp> = queue.initial.iter().map(|element| QueueOp::Enqueue(numbers.find(element))).collect();

    let mut counts = vec![Counts::default(); numbers.count() as usize];
    for op in ops.iter().chain(&initial) {
        match *op {
            QueueOp::Enqueue(element) => counts[element as usize].enqueues += 1,
            QueueOp::Dequeue(element) => counts[element as usize].dequeues += 1,
            _ => {}
        }
    }
    let crashes_matter = ops.contains(&QueueOp::DequeueAny) && (queue.is_fifo || ops.contains(&QueueOp::FindEmpty));
    if crashes_matter && !queue.is_fifo && counts[1..].iter().any(|counts| counts.enqueues > counts.dequeues) {
        // A crashed dequeue then has a real choice of element, which only the definition's claims cover.
        return None;
    }
    let mut classes = Interner::new();
    let roles = ops.iter().map(|&op| role(op, classes.number(op), &counts, crashes_matter)).collect();
    let structure = if initial.is_empty() && counts[1..].iter().all(|counts| counts.enqueues <= 1) {
        Structure::UniqueQueue { is_fifo: queue.is_fifo, ops: ops.clone() }
    } else {
        Structure::Opaque
    };
    let tries = Tries::new(ops.len() + initial.len() + 1);
    let seen: u32 = counts[1..].iter().map(|counts| counts.dequeues).sum();
    let unseen_from = if queue.is_fifo && !crashes_matter && initial.is_empty() { seen } else { 0 };
    let mut machine =
        Contents { is_fifo: queue.is_fifo, unseen_from, ops, states: Interner::starting_with([0; 3]), tries };
    let initial = initial.iter().try_fold(0, |state, &op| machine.apply(state, op))?;
    Some(Compiled { machine: Box::new(machine), initial, roles, structure })
}

#[derive(Clone, Copy, Default)]
struct Counts {
    enqueues: u32,
    dequeues: u32,
}

fn role(op: QueueOp, class: u32, counts: &[Counts], crashes_matter: bool) -> Role {
    let (eager, fate) = match op {
        QueueOp::Enqueue(QueueOp::UNSEEN) => (false, Fate::Useless),
        QueueOp::Enqueue(element) => {
            let Counts { enqueues, dequeues } = counts[element as usize];
            (false, if enqueues <= dequeues { Fate::Needed } else { Fate::Open })
        }
        // Nothing else can take an element that is enqueued once, and taking it early gets in no one's way.
        QueueOp::Dequeue(element) => (counts[element as usize].enqueues == 1, Fate::Open),
        QueueOp::FindEmpty => (true, Fate::Open),
        QueueOp::DequeueAny => (false, if crashes_matter { Fate::Open } else { Fate::Useless }),
    };
    Role { class, eager, fate }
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
