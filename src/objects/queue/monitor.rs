//! One sweep that decides a queue with unique elements, when real time gives the only edges.
//!
//! Dequeue as early as possible and enqueue as late as possible. When an enqueue falls due in a FIFO queue, first enqueue
//! every element whose dequeue returns before this one's begins. The sweep then gets stuck only on a true violation:
//!
//! - an element that must go ahead has not begun its enqueue: one overtook another;
//! - a dequeue returns before its enqueue begins, or its element is gone;
//! - a dequeue found nothing, yet at each of its moments the queue held an element that was enqueued because it, or one
//!   behind it, was due, and whose dequeue had not begun.
//!
//! Only crashed dequeues can take the elements that no dequeue returned. Those elements are alike, so the one that is due
//! k-th takes the k-th crashed dequeue. An enqueue that is due later but began sooner can always go just behind it.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::model::Queue;
use super::numbered::{Numbered, QueueOp};
use crate::error::Cause;
use crate::history::{NEVER, Op, Position};
use crate::model::Fate;
use crate::order::sort_nearly_sorted;
use crate::search::{Progress, Question, Standing, Technique, Turn};

pub(super) static UNIQUE_QUEUE: Technique = Technique::before_the_graph("unique-queue", decide);

const BYTES_PER_OPERATION: usize = 128;

const NONE: u32 = u32::MAX;

fn decide(question: &Question<'_>, turn: &mut Turn) -> Result<Progress, Cause> {
    let spec = question.spec;
    let Some(queue) = question.model::<Queue>() else { return Ok(Progress::GaveUp) };
    if !spec.has_only_real_time() || !spec.is_fresh() {
        return Ok(Progress::GaveUp);
    }
    let _memory = question.budget.reserve(question.members.len() * BYTES_PER_OPERATION)?;
    let ops: Vec<Op<'_>> = question.members.iter().map(|&member| spec.op(member)).collect();
    let Some(numbered) = Numbered::of(queue, &ops).filter(Numbered::is_unique) else { return Ok(Progress::GaveUp) };
    let is_of_use = |&(op, kind): &(Op<'_>, QueueOp)| op.is_required() || numbered.role(kind, 0).fate != Fate::Useless;
    let (ops, kinds): (Vec<_>, Vec<_>) = ops.into_iter().zip(numbered.ops.iter().copied()).filter(is_of_use).unzip();
    question.budget.poll()?;
    turn.effort.steps += ops.len() as u64;
    Ok(match sweep(&ops, kinds, queue.is_fifo) {
        Ok(order) => Progress::Valid(order.into_iter().map(|op| ops[op as usize].member()).collect()),
        Err(op) => Progress::Invalid(Standing::suspecting(ops[op as usize].id())),
    })
}

/// The order found, or the operation at which the sweep got stuck.
fn sweep(ops: &[Op<'_>], kinds: Vec<QueueOp>, is_fifo: bool) -> Result<Vec<u32>, u32> {
    let mut returns: Vec<(Position, u32)> = ops.iter().map(|op| op.returned()).zip(0..).collect();
    returns.retain(|&(at, _)| at != NEVER);
    sort_nearly_sorted(&mut returns, |&(at, _)| at);
    let mut sweep = Sweep {
        ops,
        is_fifo,
        partners: partners(&kinds, &returns),
        kinds,
        begun: 0,
        is_placed: vec![false; ops.len()],
        order: Vec::with_capacity(ops.len()),
        line: VecDeque::new(),
        length: 0,
        waiting_for_empty: Vec::new(),
        by_departure: BinaryHeap::new(),
    };
    let enqueues =
        (0..ops.len() as u32).filter(|&op| sweep.is_fifo && matches!(sweep.kinds[op as usize], QueueOp::Enqueue(_)));
    sweep.by_departure = enqueues.map(|op| Reverse((sweep.departure(op).1, op))).collect();
    returns.iter().try_for_each(|&(at, op)| sweep.complete(at, op)).map(|()| sweep.order)
}

/// Pairs each enqueue with the dequeue that takes its element. Of two dequeues of one element, the later has no partner.
fn partners(kinds: &[QueueOp], returns: &[(Position, u32)]) -> Vec<u32> {
    let mut enqueue_of = hashbrown::HashMap::new();
    for (op, kind) in (0..).zip(kinds) {
        if let QueueOp::Enqueue(element) = *kind {
            enqueue_of.insert(element, op);
        }
    }
    let mut crashed = (0..).zip(kinds).filter(|(_, kind)| **kind == QueueOp::DequeueAny).map(|(op, _)| op);
    let mut partners = vec![NONE; kinds.len()];
    for &(_, op) in returns {
        let partner = match kinds[op as usize] {
            QueueOp::Enqueue(QueueOp::UNSEEN) => crashed.next(),
            QueueOp::Dequeue(element) => enqueue_of.remove(&element),
            _ => None,
        };
        if let Some(partner) = partner {
            (partners[op as usize], partners[partner as usize]) = (partner, op);
        }
    }
    partners
}

struct Sweep<'p> {
    ops: &'p [Op<'p>],
    is_fifo: bool,
    kinds: Vec<QueueOp>,
    partners: Vec<u32>,
    /// How many operations have been invoked.
    begun: u32,
    is_placed: Vec<bool>,
    order: Vec<u32>,
    /// The enqueues of the elements in a FIFO queue.
    line: VecDeque<u32>,
    length: usize,
    waiting_for_empty: Vec<u32>,
    /// A FIFO queue's enqueues, by when their dequeues return.
    by_departure: BinaryHeap<Reverse<(Position, u32)>>,
}

impl Sweep<'_> {
    fn complete(&mut self, at: Position, op: u32) -> Result<(), u32> {
        while self.ops.get(self.begun as usize).is_some_and(|next| next.invoked() < at) {
            self.begin();
        }
        match self.kinds[op as usize] {
            _ if self.is_placed[op as usize] => {}
            QueueOp::Enqueue(_) => self.enqueue_due(op)?,
            QueueOp::Dequeue(_) => self.enqueue(self.partners[op as usize]).map_err(|_| op)?,
            QueueOp::FindEmpty | QueueOp::DequeueAny => {}
        }
        if self.is_placed[op as usize] { Ok(()) } else { Err(op) }
    }

    fn begin(&mut self) {
        let op = self.begun;
        self.begun += 1;
        match self.kinds[op as usize] {
            QueueOp::Enqueue(_) => return,
            QueueOp::FindEmpty => self.waiting_for_empty.push(op),
            QueueOp::Dequeue(_) | QueueOp::DequeueAny => self.take_if_unordered(self.partners[op as usize]),
        }
        self.drain();
    }

    /// When the enqueue's element is dequeued: the invocation and the completion.
    fn departure(&self, enqueue: u32) -> (Position, Position) {
        let dequeue = self.ops.get(self.partners[enqueue as usize] as usize);
        dequeue.map_or((NEVER, NEVER), |op| (op.invoked(), op.returned()))
    }

    fn enqueue_due(&mut self, op: u32) -> Result<(), u32> {
        let (departs, _) = self.departure(op);
        while let Some(&Reverse((_, ahead))) = self.by_departure.peek().filter(|first| first.0.0 < departs) {
            self.by_departure.pop();
            self.enqueue(ahead).map_err(|_| self.partners[ahead as usize])?;
        }
        self.enqueue(op)
    }

    /// Fails if the enqueue has not begun.
    fn enqueue(&mut self, op: u32) -> Result<(), u32> {
        if op >= self.begun {
            return Err(op);
        }
        if !self.is_placed[op as usize] {
            self.place(op);
            self.length += 1;
            self.line.extend(self.is_fifo.then_some(op));
            self.take_if_unordered(op);
            self.drain();
        }
        Ok(())
    }

    fn take_if_unordered(&mut self, enqueue: u32) {
        if !self.is_fifo && self.is_placed.get(enqueue as usize) == Some(&true) {
            self.take(enqueue);
        }
    }

    /// Dequeues the enqueue's element, if its dequeue has begun.
    fn take(&mut self, enqueue: u32) -> bool {
        let dequeue = self.partners[enqueue as usize];
        if dequeue < self.begun {
            self.place(dequeue);
            self.length -= 1;
        }
        dequeue < self.begun
    }

    fn drain(&mut self) {
        while self.line.front().copied().is_some_and(|first| self.take(first)) {
            self.line.pop_front();
        }
        while self.length == 0
            && let Some(op) = self.waiting_for_empty.pop()
        {
            self.place(op);
        }
    }

    fn place(&mut self, op: u32) {
        self.is_placed[op as usize] = true;
        self.order.push(op);
    }
}
