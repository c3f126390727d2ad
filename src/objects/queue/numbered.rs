//! A queue's operations with their elements numbered, and what counting those shows.

use super::model::{Action, Change, Queue};
use crate::history::Op;
use crate::model::{Fate, Model, Role, ValueNumbers};

/// Elements are numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum QueueOp {
    Enqueue(u32),
    Dequeue(u32),
    /// A dequeue that found the queue empty.
    FindEmpty,
    /// A crashed dequeue, or a leak.
    DequeueAny,
}

impl QueueOp {
    /// Stands for every element that no required dequeue returned.
    pub const UNSEEN: u32 = 0;

    /// Each dequeue's place, after that of the one enqueue of its element.
    pub fn sources(ops: &[Self]) -> impl Iterator<Item = (u32, u32)> {
        let mut enqueues = vec![None; ops.len() + 1];
        for (at, op) in (0..).zip(ops) {
            if let Self::Enqueue(element) = *op {
                enqueues[element as usize] = Some(at);
            }
        }
        (0..).zip(ops).filter_map(move |(at, op)| {
            if let Self::Dequeue(element) = *op { Some((enqueues[element as usize]?, at)) } else { None }
        })
    }
}

/// What an operation is of a [drain](super::drain).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Whole,
    /// The drain's steps start at place `first`, and this one must wait until `after` of them are done.
    Step {
        first: u32,
        after: u32,
    },
    Leak,
}

/// A drain's steps are next to each other, by stage.
fn parts(actions: &[Action]) -> Vec<Part> {
    let mut parts = Vec::with_capacity(actions.len());
    let drain_of = |action: &Action| action.step.map(|step| step.0);
    for steps in actions.chunk_by(|a, b| drain_of(a).is_some() && drain_of(a) == drain_of(b)) {
        let first = parts.len() as u32;
        parts.extend(steps.iter().map(|action| match action.step {
            Some(_) => Part::Step { first, after: steps.partition_point(|other| other.step < action.step) as u32 },
            None if action.change == Change::Leak => Part::Leak,
            None => Part::Whole,
        }));
    }
    parts
}

#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub enqueues: u32,
    pub dequeues: u32,
}

pub(super) struct Numbered {
    pub ops: Vec<QueueOp>,
    /// What each is of a drain.
    pub parts: Vec<Part>,
    /// The enqueues that make the initial state.
    pub initial: Vec<QueueOp>,
    /// By element.
    pub counts: Vec<Counts>,
    /// Whether a crashed dequeue can be of any use.
    pub crashes_matter: bool,
}

impl Numbered {
    pub fn of(queue: &Queue, ops: &[Op<'_>]) -> Option<Self> {
        let actions: Vec<Action> = ops.iter().map(|&op| queue.action(op).ok()).collect::<Option<_>>()?;
        let mut numbers = ValueNumbers::new(ops.len());
        let mut dequeued = Vec::with_capacity(ops.len());
        for action in &actions {
            dequeued.push(if let Change::Dequeue(element) = &action.change { numbers.number(element) } else { 0 });
        }
        let number = |(action, dequeued): (&Action, u32)| match &action.change {
            Change::Enqueue(element) => QueueOp::Enqueue(numbers.find(element)),
            Change::Dequeue(_) => QueueOp::Dequeue(dequeued),
            Change::FindEmpty => QueueOp::FindEmpty,
            Change::DequeueAny | Change::Leak => QueueOp::DequeueAny,
        };
        let ops: Vec<QueueOp> = actions.iter().zip(dequeued).map(number).collect();
        let initial: Vec<QueueOp> =
            queue.initial.iter().map(|element| QueueOp::Enqueue(numbers.find(element))).collect();

        let mut counts = vec![Counts::default(); numbers.count() as usize];
        for op in ops.iter().chain(&initial) {
            match *op {
                QueueOp::Enqueue(element) => counts[element as usize].enqueues += 1,
                QueueOp::Dequeue(element) => counts[element as usize].dequeues += 1,
                _ => {}
            }
        }
        let crashes_matter = ops.contains(&QueueOp::DequeueAny) && (queue.is_fifo || ops.contains(&QueueOp::FindEmpty));
        Some(Self { ops, parts: parts(&actions), initial, counts, crashes_matter })
    }

    /// Whether the queue starts empty, and no element that was dequeued is enqueued twice.
    pub fn is_unique(&self) -> bool {
        self.initial.is_empty() && self.counts[1..].iter().all(|counts| counts.enqueues <= 1)
    }

    pub fn role(&self, op: QueueOp, class: u32) -> Role {
        let Self { counts, crashes_matter, .. } = self;
        let (eager, fate) = match op {
            QueueOp::Enqueue(QueueOp::UNSEEN) => (false, Fate::Useless),
            QueueOp::Enqueue(element) => {
                let Counts { enqueues, dequeues } = counts[element as usize];
                (false, if enqueues <= dequeues { Fate::Needed } else { Fate::Open })
            }
            // Nothing else can take an element that is enqueued once, and taking it early gets in no one's way.
            QueueOp::Dequeue(element) => (counts[element as usize].enqueues == 1, Fate::Open),
            QueueOp::FindEmpty => (true, Fate::Open),
            QueueOp::DequeueAny => (false, if *crashes_matter { Fate::Open } else { Fate::Useless }),
        };
        Role { class, eager, fate }
    }
}
