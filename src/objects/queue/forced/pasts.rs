//! The order that every valid one must keep, given the hard edges and which dequeue takes which enqueue's element.
//!
//! It is the least partial order with those edges in which:
//!
//! - an enqueue comes before its dequeue;
//! - a dequeue that found nothing and comes after an enqueue comes after its dequeue too;
//! - one that comes before a dequeue comes before its enqueue too;
//! - in a FIFO queue, two enqueues are in order exactly if their dequeues are;
//! - an element that stays in the queue is enqueued after each dequeue that found nothing, and in a FIFO queue after
//!   each element that leaves.
//!
//! A call's past is a cut: a count for each lane. Passes over the calls widen the cuts until none changes.

use super::edges::Edges;
use super::lanes::Lanes;
use crate::error::Cause;
use crate::limits::{Budget, Reservation};
use crate::objects::queue::call::Call;
use crate::objects::queue::numbered::QueueOp;
use crate::search::Turn;
use crate::search::tuning::objects::LANES_PER_STEP;

pub(super) struct Forced {
    pub lanes: Lanes,
    /// By call. Each pair is there both ways.
    pub partners: Vec<Option<u32>>,
    is_fifo: bool,
    /// Whether an element that no dequeue returned stays in the queue, unless it has a partner.
    strays_stay: bool,
    /// A row for each call and gate. That of a call in a lane counts the call itself.
    pasts: Vec<u32>,
    /// For each lane and count: the last paired enqueue, paired dequeue and dequeue that found nothing among so many.
    lasts: Vec<Vec<[Option<u32>; 3]>>,
    has_changed: bool,
    _memory: Reservation,
}

const ENQUEUE: usize = 0;
const DEQUEUE: usize = 1;
const EMPTY: usize = 2;

pub(super) enum Pass {
    Changed,
    Settled,
    /// This call would have to come before itself.
    Cycle(u32),
}

impl Forced {
    pub fn new(
        calls: &[Call],
        edges: &Edges,
        partners: Vec<Option<u32>>,
        is_fifo: bool,
        strays_stay: bool,
        budget: &Budget,
    ) -> Result<Self, Cause> {
        let lanes = Lanes::new(calls, |call| partners[call].is_some());
        let width = lanes.calls.len();
        let _memory = budget.reserve(edges.order.len().saturating_mul(4 * width + 128))?;
        let (mut pasts, mut lasts) = (vec![0; edges.order.len() * width], Vec::new());
        for (lane, members) in lanes.calls.iter().enumerate() {
            budget.poll()?;
            let mut row = vec![[None; 3]];
            for (index, &call) in members.iter().enumerate() {
                pasts[call as usize * width + lane] = index as u32 + 1;
                let mut last = row[index];
                if let Some(role) = role(calls, &partners, call) {
                    last[role] = Some(call);
                }
                row.push(last);
            }
            lasts.push(row);
        }
        Ok(Self { lanes, partners, is_fifo, strays_stay, pasts, lasts, has_changed: false, _memory })
    }

    pub fn past(&self, call: u32) -> &[u32] {
        let width = self.lanes.calls.len();
        &self.pasts[call as usize * width..][..width]
    }

    pub fn pass(&mut self, calls: &[Call], edges: &Edges, turn: &mut Turn) -> Result<Pass, Cause> {
        self.has_changed = false;
        for &node in &edges.order {
            let before = &edges.before[node as usize];
            turn.spend((self.lanes.calls.len() * (1 + before.len() / 4)).div_ceil(LANES_PER_STEP).max(1))?;
            let is_acyclic = before.iter().all(|&earlier| self.put_before(earlier, node).is_some());
            if !is_acyclic || (node as usize) < calls.len() && self.widen(calls, node).is_none() {
                return Ok(Pass::Cycle(node));
            }
        }
        Ok(if self.has_changed { Pass::Changed } else { Pass::Settled })
    }

    /// Applies every rule that puts something before the call. `None` if one makes a cycle.
    fn widen(&mut self, calls: &[Call], call: u32) -> Option<()> {
        if let Some(previous) = self.lanes.previous[call as usize] {
            self.put_before(previous, call)?;
        }
        match (role(calls, &self.partners, call), self.partners[call as usize]) {
            (Some(EMPTY), _) => self.clear_before(calls, call),
            (Some(role), Some(partner)) => {
                if role == DEQUEUE {
                    self.put_before(partner, call)?;
                }
                (0..self.lanes.calls.len()).try_for_each(|lane| self.follow_partner(call, role, partner, lane))
            }
            _ if self.strays_stay && calls[call as usize].kind == QueueOp::Enqueue(QueueOp::UNSEEN) => {
                self.put_last(call)
            }
            _ => Some(()),
        }
    }

    fn put_last(&mut self, stray: u32) -> Option<()> {
        for lane in 0..self.lanes.calls.len() {
            let last = self.lasts[lane][self.lanes.calls[lane].len()];
            for call in last[EMPTY].into_iter().chain(last[ENQUEUE].filter(|_| self.is_fifo)) {
                self.put_before(call, stray)?;
            }
        }
        Some(())
    }

    fn follow_partner(&mut self, call: u32, role: usize, partner: u32, lane: usize) -> Option<()> {
        let last = self.lasts[lane][self.count_before(partner, lane)];
        if let Some(empty) = last[EMPTY].filter(|_| role == ENQUEUE) {
            self.put_before(empty, call)?;
        }
        let ahead = last[if role == ENQUEUE { DEQUEUE } else { ENQUEUE }].filter(|_| self.is_fifo);
        ahead.and_then(|ahead| self.partners[ahead as usize]).map_or(Some(()), |ahead| self.put_before(ahead, call))
    }

    /// The last empty dequeue of its own lane has seen to the enqueues before that one.
    fn clear_before(&mut self, calls: &[Call], empty: u32) -> Option<()> {
        let own = self.lanes.spot(empty);
        let earlier = self.lasts[own.lane][own.index as usize][EMPTY];
        for lane in 0..self.lanes.calls.len() {
            let start = earlier.map_or(0, |earlier| self.past(earlier)[lane] as usize);
            for index in (start..self.count_before(empty, lane)).rev() {
                let call = self.lanes.calls[lane][index];
                if let (QueueOp::Enqueue(_), Some(dequeue)) = (calls[call as usize].kind, self.partners[call as usize])
                {
                    self.put_before(dequeue, empty)?;
                }
            }
        }
        Some(())
    }

    /// How many of the lane's calls come strictly before the call.
    fn count_before(&self, call: u32, lane: usize) -> usize {
        self.past(call)[lane] as usize - usize::from(self.lanes.spot(call).lane == lane)
    }

    fn put_before(&mut self, first: u32, second: u32) -> Option<()> {
        if self.lanes.is_within(second, self.past(first)) {
            return None;
        }
        let width = self.lanes.calls.len();
        let rows = [first, second].map(|call| call as usize * width..(call as usize + 1) * width);
        let [from, to] = self.pasts.get_disjoint_mut(rows).ok()?;
        let mut has_changed = false;
        for (from, to) in from.iter().zip(to) {
            has_changed |= from > to;
            *to = (*from).max(*to);
        }
        self.has_changed |= has_changed;
        Some(())
    }
}

fn role(calls: &[Call], partners: &[Option<u32>], call: u32) -> Option<usize> {
    match calls[call as usize].kind {
        QueueOp::FindEmpty => Some(EMPTY),
        _ if partners[call as usize].is_none() => None,
        QueueOp::Enqueue(_) => Some(ENQUEUE),
        QueueOp::Dequeue(_) | QueueOp::DequeueAny => Some(DEQUEUE),
    }
}
