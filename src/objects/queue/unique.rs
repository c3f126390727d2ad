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
//! From the first crashed drain on, that one takes them all.
//!
//! A drain's step waits for those before it, and in a FIFO queue their elements are enqueued ahead of its own. That wait
//! can get the sweep stuck for nothing, so it refutes only if it is stuck without the wait too.

use std::collections::VecDeque;

use super::model::Queue;
use super::numbered::{Numbered, Part, QueueOp};
use crate::error::Cause;
use crate::history::{NEVER, Position};
use crate::search::problem::by_return;
use crate::search::{Finding, Question, Standing, Turn};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Span {
    invoked: Position,
    returned: Position,
}

pub(crate) fn unique_queue(question: &Question<'_>, turn: &mut Turn) -> Result<Option<Finding>, Cause> {
    let Some(queue) = question.model::<Queue>() else { return Ok(None) };
    let (ops, _memory) = (question.ops(), question.reserve_tables()?);
    let Some(numbered) = Numbered::of(queue, &ops).filter(Numbered::is_unique) else { return Ok(None) };
    let parts = &numbered.parts;
    let has_drain = parts.iter().any(|&part| part != Part::Whole);
    let unchained =
        || parts.iter().map(|&part| if part == Part::Leak { part } else { Part::Whole }).collect::<Vec<_>>();
    let spans: Vec<Span> = ops.iter().map(|op| Span { invoked: op.invoked(), returned: op.returned() }).collect();
    turn.spend(ops.len())?;
    Ok(match sweep(&spans, &numbered, parts, queue.is_fifo) {
        Ok(order) => Some(Finding::Valid(order.into_iter().map(|op| ops[op as usize].member()).collect())),
        Err(_) if has_drain && sweep(&spans, &numbered, &unchained(), queue.is_fifo).is_ok() => None,
        Err(op) => Some(Finding::Invalid(Standing::suspecting(ops[op as usize].id()))),
    })
}

/// The order found, or the operation at which the sweep got stuck.
fn sweep(ops: &[Span], numbered: &Numbered, parts: &[Part], is_fifo: bool) -> Result<Vec<u32>, u32> {
    let returns = by_return(ops.iter().map(|op| op.returned));
    let mut sweep = Sweep {
        ops,
        is_fifo,
        partners: partners(numbered, parts, &returns),
        kinds: &numbered.ops,
        parts,
        drains: hashbrown::HashMap::new(),
        open_drains: Vec::new(),
        begun: 0,
        is_placed: vec![false; ops.len()],
        order: Vec::with_capacity(ops.len()),
        line: VecDeque::new(),
        length: 0,
        waiting_for_empty: Vec::new(),
        departures: if is_fifo { &returns } else { &[] },
    };
    returns.iter().try_for_each(|&(at, op)| sweep.complete(at, op)).map(|()| sweep.order)
}

/// Pairs each enqueue with the dequeue that takes its element. Of two dequeues of one element, the later has no partner.
fn partners(numbered: &Numbered, parts: &[Part], returns: &[(Position, u32)]) -> Vec<u32> {
    let kinds = &numbered.ops;
    let mut enqueue_of = vec![NONE; numbered.counts.len()];
    for (op, kind) in (0..).zip(kinds) {
        if let QueueOp::Enqueue(element) = *kind {
            enqueue_of[element as usize] = op;
        }
    }
    let mut crashed = (0..).zip(kinds).filter(|(_, kind)| **kind == QueueOp::DequeueAny).map(|(op, _)| op).peekable();
    let mut partners = vec![NONE; kinds.len()];
    for &(_, op) in returns {
        let partner = match kinds[op as usize] {
            QueueOp::Enqueue(QueueOp::UNSEEN) if numbered.crashes_matter => {
                crashed.next_if(|&op| parts[op as usize] != Part::Leak).or(crashed.peek().copied())
            }
            QueueOp::Dequeue(element) => Some(std::mem::replace(&mut enqueue_of[element as usize], NONE)),
            _ => None,
        };
        if let Some(partner) = partner.filter(|&partner| partner != NONE) {
            (partners[op as usize], partners[partner as usize]) = (partner, op);
        }
    }
    partners
}

struct Sweep<'p> {
    ops: &'p [Span],
    is_fifo: bool,
    kinds: &'p [QueueOp],
    parts: &'p [Part],
    /// For each drain, by its first step: how many steps are placed, and how many have had their elements enqueued.
    drains: hashbrown::HashMap<u32, (u32, u32)>,
    /// The first steps of the drains that have begun and not returned.
    open_drains: Vec<u32>,
    partners: Vec<u32>,
    /// How many operations have been invoked.
    begun: u32,
    is_placed: Vec<bool>,
    order: Vec<u32>,
    /// The enqueues of the elements in a FIFO queue.
    line: VecDeque<u32>,
    length: usize,
    waiting_for_empty: Vec<u32>,
    /// In a FIFO queue, the last returns. Each dequeue that returns before them has its element enqueued.
    departures: &'p [(Position, u32)],
}

impl Sweep<'_> {
    fn complete(&mut self, at: Position, op: u32) -> Result<(), u32> {
        while self.ops.get(self.begun as usize).is_some_and(|next| next.invoked < at) {
            self.begin();
        }
        if !self.open_drains.is_empty() {
            self.hurry_drains(at)?;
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
        if self.parts[op as usize] == (Part::Step { first: op, after: 0 }) {
            self.open_drains.push(op);
        }
        match self.kinds[op as usize] {
            QueueOp::Enqueue(_) => return,
            QueueOp::FindEmpty if self.must_wait(op) => return,
            QueueOp::FindEmpty => self.waiting_for_empty.push(op),
            QueueOp::DequeueAny if self.parts[op as usize] == Part::Leak && self.partners[op as usize] != NONE => {
                for enqueue in 0..op {
                    if self.partners[enqueue as usize] == op {
                        self.take_if_unordered(enqueue);
                    }
                }
            }
            QueueOp::Dequeue(_) | QueueOp::DequeueAny => self.take_if_unordered(self.partners[op as usize]),
        }
        self.drain();
    }

    /// An element that goes straight through is in nobody's way, and its drain may then end sooner. In a FIFO queue that
    /// takes an empty line.
    fn hurry_drains(&mut self, at: Position) -> Result<(), u32> {
        self.open_drains.retain(|&first| self.ops[first as usize].returned >= at);
        for drain in 0..self.open_drains.len() {
            let first = self.open_drains[drain];
            while self.line.is_empty() {
                let step = (first + self.drains.get(&first).map_or(0, |drain| drain.0)) as usize;
                let is_own = matches!(self.parts.get(step), Some(&Part::Step { first: own, .. }) if own == first);
                if !is_own || self.partners[step] >= self.begun || self.is_placed[self.partners[step] as usize] {
                    break;
                }
                self.enqueue(self.partners[step])?;
            }
        }
        Ok(())
    }

    fn enqueue_due(&mut self, op: u32) -> Result<(), u32> {
        let departs = self.ops.get(self.partners[op as usize] as usize).map_or(NEVER, |dequeue| dequeue.invoked);
        while let Some((&(_, dequeue), later)) = self.departures.split_first().filter(|(first, _)| first.0 < departs) {
            self.departures = later;
            let ahead = self.partners[dequeue as usize];
            if matches!(self.kinds[dequeue as usize], QueueOp::Dequeue(_)) && ahead != NONE {
                self.enqueue(ahead).map_err(|_| dequeue)?;
            }
        }
        self.enqueue(op)
    }

    /// Fails if the enqueue has not begun.
    fn enqueue(&mut self, op: u32) -> Result<(), u32> {
        if op >= self.begun {
            return Err(op);
        }
        if !self.is_placed[op as usize] {
            self.enqueue_for_earlier_steps(self.partners[op as usize])?;
            self.place(op);
            self.length += 1;
            self.line.extend(self.is_fifo.then_some(op));
            self.take_if_unordered(op);
            self.drain();
        }
        Ok(())
    }

    fn enqueue_for_earlier_steps(&mut self, dequeue: u32) -> Result<(), u32> {
        let Some(&Part::Step { first, after }) = self.parts.get(dequeue as usize).filter(|_| self.is_fifo) else {
            return Ok(());
        };
        let enqueued = &mut self.drains.entry(first).or_default().1;
        for step in first + std::mem::replace(enqueued, after.max(*enqueued))..first + after {
            self.enqueue(self.partners[step as usize]).map_err(|_| step)?;
        }
        Ok(())
    }

    fn must_wait(&self, dequeue: u32) -> bool {
        let Part::Step { first, after } = self.parts[dequeue as usize] else { return false };
        self.drains.get(&first).map_or(0, |drain| drain.0) < after
    }

    /// A drain then goes on with its next step.
    fn take_if_unordered(&mut self, mut enqueue: u32) {
        while !self.is_fifo && self.is_placed.get(enqueue as usize) == Some(&true) && self.take(enqueue) {
            let step = self.partners[enqueue as usize] as usize;
            let Part::Step { first, after } = self.parts[step] else { return };
            if self.parts.get(step + 1) != Some(&Part::Step { first, after: after + 1 }) {
                return;
            }
            enqueue = self.partners[step + 1];
        }
    }

    /// Dequeues the enqueue's element, if its dequeue has begun.
    fn take(&mut self, enqueue: u32) -> bool {
        let dequeue = self.partners[enqueue as usize];
        if dequeue >= self.begun || self.must_wait(dequeue) {
            return false;
        }
        if !self.is_placed[dequeue as usize] {
            self.place(dequeue);
        }
        self.length -= 1;
        if let Part::Step { first, .. } = self.parts[dequeue as usize] {
            let done = &mut self.drains.entry(first).or_default().0;
            *done += 1;
            let next = first + *done;
            let is_last = self.parts.get(next as usize) == Some(&Part::Step { first, after: *done })
                && self.kinds[next as usize] == QueueOp::FindEmpty;
            if is_last && next < self.begun {
                self.waiting_for_empty.push(next);
            }
        }
        true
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
