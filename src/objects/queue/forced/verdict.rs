//! A queue under any hard edges, decided from the [order that its unique elements force](super::pasts).
//!
//! An element that is dequeued more often than it is enqueued refutes the history, and so does a cycle in that order.
//! So does a shortage of crashed dequeues, which alone can take an element that no dequeue returned. Such a *stray*
//! must be gone before a dequeue that found nothing, if it was enqueued before that. In a FIFO queue it must also be
//! gone before the dequeue of any element enqueued after it. A crashed dequeue that comes after the dequeue in question
//! is of no use.
//!
//! Otherwise the strays are given the crashed dequeues, the most urgent one the earliest, and the order is forced
//! again. Then the queue is run: any call goes next whose past is placed and that the queue accepts. That is only a
//! guess, but with unique elements and no strays it cannot get stuck: the rules leave nothing but enqueues, and
//! dequeues of elements that can be reached, between an element in the queue and its dequeue.

use std::collections::VecDeque;

use super::edges::Edges;
use super::pasts::{Forced, Pass};
use crate::error::Cause;
use crate::limits::Budget;
use crate::objects::queue::call::{Call, order_of};
use crate::objects::queue::numbered::QueueOp;
use crate::search::{Finding, Progress, Standing, Turn};

pub struct ForcedQueue {
    calls: Vec<Call>,
    edges: Edges,
    is_fifo: bool,
    /// A dequeue of an element that is dequeued more often than it is enqueued.
    one_too_many: Option<u32>,
    forced: Forced,
    /// Whether strays have been given crashed dequeues, after which a cycle proves nothing.
    has_guessed: bool,
}

impl ForcedQueue {
    pub fn new(calls: Vec<Call>, edges: Edges, elements: usize, is_fifo: bool, budget: &Budget) -> Result<Self, Cause> {
        let mut enqueues = vec![(0, 0); elements];
        for (at, call) in (0..).zip(&calls) {
            if let QueueOp::Enqueue(element) = call.kind {
                enqueues[element as usize] = (enqueues[element as usize].0 + 1, at);
            }
        }
        let (mut partners, mut taken, mut one_too_many) = (vec![None; calls.len()], vec![0; elements], None);
        for (at, call) in (0..).zip(&calls) {
            let QueueOp::Dequeue(element) = call.kind else { continue };
            let (count, enqueue) = enqueues[element as usize];
            taken[element as usize] += 1;
            if taken[element as usize] > count {
                one_too_many = one_too_many.or(Some(at));
            } else if count == 1 {
                (partners[enqueue as usize], partners[at as usize]) = (Some(at), Some(enqueue));
            }
        }
        let strays_stay = calls.iter().all(|call| call.kind != QueueOp::DequeueAny);
        let forced = Forced::new(&calls, &edges, partners, is_fifo, strays_stay, budget)?;
        Ok(Self { calls, edges, is_fifo, one_too_many, forced, has_guessed: false })
    }

    fn of_kind(&self, kind: QueueOp) -> impl Iterator<Item = u32> {
        (0..).zip(&self.calls).filter(move |(_, call)| call.kind == kind).map(|(at, _)| at)
    }

    fn is_stray(&self, call: u32) -> bool {
        self.calls[call as usize].kind == QueueOp::Enqueue(QueueOp::UNSEEN)
    }

    /// Each dequeue that strays can be in the way of, with the cut whose strays are.
    fn demands(&self) -> impl Iterator<Item = (u32, &[u32])> {
        (0..).zip(&self.calls).filter_map(|(at, call)| match (call.kind, self.forced.partners[at as usize]) {
            (QueueOp::FindEmpty, _) => Some((at, self.forced.past(at))),
            (QueueOp::Dequeue(_), Some(enqueue)) if self.is_fifo => Some((at, self.forced.past(enqueue))),
            _ => None,
        })
    }

    fn short_of_crashes(&self, budget: &Budget) -> Result<Option<u32>, Cause> {
        let lanes = &self.forced.lanes;
        let crashed: Vec<u32> = self.of_kind(QueueOp::DequeueAny).collect();
        let places =
            |lane: &Vec<u32>| (0..).zip(lane).filter(|&(_, &call)| self.is_stray(call)).map(|(at, _)| at).collect();
        let strays: Vec<Vec<u32>> = lanes.calls.iter().map(places).collect();
        for (dequeue, cut) in self.demands() {
            budget.poll()?;
            let mut left: usize =
                strays.iter().zip(cut).map(|(strays, end)| strays.partition_point(|at| at < end)).sum();
            let mut in_time = crashed.iter().filter(|&&call| !lanes.is_within(dequeue, self.forced.past(call)));
            while left > 0 {
                let Some(&call) = in_time.next() else { return Ok(Some(dequeue)) };
                left = if self.calls[call as usize].is_leak { 0 } else { left - 1 };
            }
        }
        Ok(None)
    }

    fn guess(&mut self, budget: &Budget) -> Result<(), Cause> {
        self.has_guessed = true;
        if self.of_kind(QueueOp::DequeueAny).next().is_some() {
            let partners = self.partners_with_strays(budget)?;
            self.forced = Forced::new(&self.calls, &self.edges, partners, self.is_fifo, true, budget)?;
        }
        Ok(())
    }

    /// The size of a call's past stands in for its time.
    fn partners_with_strays(&self, budget: &Budget) -> Result<Vec<Option<u32>>, Cause> {
        let Forced { lanes, partners, .. } = &self.forced;
        let time = |call: u32| self.forced.past(call).iter().sum::<u32>();
        // For each lane and count, the first demand on just so many of its calls.
        let mut deadlines: Vec<_> = lanes.calls.iter().map(|lane| vec![u32::MAX; lane.len() + 1]).collect();
        for (dequeue, cut) in self.demands() {
            budget.poll()?;
            let time = time(dequeue);
            deadlines.iter_mut().zip(cut).for_each(|(lane, &end)| lane[end as usize] = time.min(lane[end as usize]));
        }
        let mut strays = Vec::new();
        for (lane, deadlines) in lanes.calls.iter().zip(&deadlines) {
            let mut deadline = u32::MAX;
            for (&call, &demand) in lane.iter().zip(&deadlines[1..]).rev() {
                deadline = deadline.min(demand);
                if self.is_stray(call) {
                    strays.push((deadline, time(call), call));
                }
            }
        }
        strays.sort_unstable();
        let mut crashed: Vec<u32> = self.of_kind(QueueOp::DequeueAny).collect();
        crashed.sort_by_cached_key(|&call| time(call));
        let mut partners = partners.clone();
        for ((.., stray), dequeue) in strays.into_iter().zip(crashed) {
            (partners[stray as usize], partners[dequeue as usize]) = (Some(dequeue), Some(stray));
        }
        Ok(partners)
    }

    fn order(&self, budget: &Budget) -> Result<Option<Vec<u32>>, Cause> {
        let Forced { lanes, partners, .. } = &self.forced;
        let (mut cut, mut order, mut line) = (vec![0; lanes.calls.len()], Vec::new(), VecDeque::new());
        loop {
            budget.poll()?;
            let placed = order.len();
            for lane in 0..cut.len() {
                while let Some(call) = lanes.next(lane, &cut) {
                    let (kind, partner) = (self.calls[call as usize].kind, partners[call as usize]);
                    let is_accepted = match kind {
                        QueueOp::Enqueue(_) => true,
                        QueueOp::FindEmpty => line.is_empty(),
                        _ => partner.is_some() && (!self.is_fifo || line.front() == partner.as_ref()),
                    };
                    let mut past = self.forced.past(call).iter().zip(&cut).enumerate();
                    if !is_accepted || past.any(|(other, (needed, has))| other != lane && needed > has) {
                        break;
                    }
                    match kind {
                        QueueOp::Enqueue(_) => line.push_back(call),
                        _ => drop(line.pop_front()),
                    }
                    order.push(call);
                    cut[lane] += 1;
                }
            }
            if order.len() == placed {
                return Ok(Some(order).filter(|_| (0..cut.len()).all(|lane| lanes.next(lane, &cut).is_none())));
            }
        }
    }

    pub fn take_turn(&mut self, turn: &mut Turn, budget: &Budget) -> Result<Progress<Finding>, Cause> {
        let culprit = loop {
            if let Some(dequeue) = self.one_too_many {
                break dequeue;
            }
            if turn.is_over() {
                return Ok(Progress::Paused);
            }
            match self.forced.pass(&self.calls, &self.edges, turn)? {
                Pass::Changed => {}
                Pass::Cycle(_) if self.has_guessed => return Ok(Progress::GaveUp),
                Pass::Cycle(call) => break call,
                Pass::Settled if self.has_guessed => {
                    let guess = self.order(budget)?.map(|order| Finding::Guess(order_of(&self.calls, order)));
                    return Ok(guess.map_or(Progress::GaveUp, Progress::Found));
                }
                Pass::Settled => match self.short_of_crashes(budget)? {
                    Some(dequeue) => break dequeue,
                    None => self.guess(budget)?,
                },
            }
        };
        let suspect = self.calls.get(culprit as usize).and_then(|call| call.member).filter(|member| member.required);
        Ok(Progress::Found(Finding::Invalid(Standing {
            stuck_at: suspect.map(|member| member.id),
            ..Standing::default()
        })))
    }
}
