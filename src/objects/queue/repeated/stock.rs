//! The calls sorted by kind, and how much of each kind a configuration has used.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::side::{Placed, Side};
use super::tally::Tally;
use crate::history::{NEVER, Position};
use crate::objects::queue::call::Call;
use crate::objects::queue::numbered::QueueOp;
use crate::search::Standing;
use crate::search::layered::{Rank, Trail};
use crate::search::tuning::layered::QUEUE_PRICE_OF_A_CRASH;

pub(super) struct Stock {
    pub calls: Vec<Call>,
    pub enqueues: Side,
    pub dequeues: Side,
    /// The dequeues that found nothing, in order of invocation. With each, the first return of it or a later one.
    empties: Vec<(u32, Position)>,
    /// Each with its element first, sorted.
    crashed_enqueues: Vec<(u32, u32)>,
    crashed_dequeues: Vec<u32>,
}

#[derive(Clone, Default)]
pub(super) struct Used {
    pub enqueues: Placed,
    pub dequeues: Placed,
    empties: u32,
    crashed_enqueues: Tally,
    crashed_dequeues: u32,
    pub trail: Trail,
}

impl Stock {
    pub fn new(calls: Vec<Call>, elements: usize) -> Self {
        let (mut enqueues, mut dequeues, mut empties) = (Vec::new(), Vec::new(), Vec::new());
        let (mut crashed_enqueues, mut crashed_dequeues) = (Vec::new(), Vec::new());
        for (at, call) in (0..).zip(&calls) {
            match call.kind {
                QueueOp::Enqueue(element) if call.is_required() => enqueues.push((at, element)),
                QueueOp::Enqueue(element) => crashed_enqueues.push((element, at)),
                QueueOp::Dequeue(element) => dequeues.push((at, element)),
                QueueOp::FindEmpty => empties.push((at, call.returned)),
                QueueOp::DequeueAny => crashed_dequeues.push(at),
            }
        }
        crashed_enqueues.sort_unstable();
        (1..empties.len()).rev().for_each(|at| empties[at - 1].1 = empties[at - 1].1.min(empties[at].1));
        let [enqueues, dequeues] = [enqueues, dequeues].map(|members| Side::new(&calls, &members, elements));
        Self { calls, enqueues, dequeues, empties, crashed_enqueues, crashed_dequeues }
    }

    /// When the first unplaced dequeue that found nothing begins, and when the first such returns.
    pub fn next_empty(&self, used: &Used) -> (Position, Position) {
        let next = self.empties.get(used.empties as usize);
        next.map_or((NEVER, NEVER), |&(call, returned)| (self.calls[call as usize].invoked, returned))
    }

    /// When the first unplaced dequeue returns, with an element or without.
    pub fn dequeue_deadline(&self, used: &Used) -> Position {
        self.dequeues.deadline(&used.dequeues).min(self.next_empty(used).1)
    }

    /// Only a dequeue can be refused, so the one that is due is to blame.
    pub fn standing(&self, used: &Used) -> Standing {
        let empty = self.empties.get(used.empties as usize).map(|&(call, _)| call);
        let dequeues = self.dequeues.due(&used.dequeues).map(|due| due.call).into_iter().chain(empty);
        let due = dequeues.map(|call| &self.calls[call as usize]).min_by_key(|call| call.returned);
        let stuck_at = due.and_then(|call| call.member).map(|member| member.id);
        Standing { placed: used.count() as usize, stuck_at, ..Standing::default() }
    }

    pub fn place_empty(&self, used: &mut Used) {
        used.trail.push(self.empties[used.empties as usize].0);
        used.empties += 1;
    }

    /// Places an enqueue of the element that begins before `time`: the one that returns first, or else a crashed one.
    pub fn place_enqueue(&self, used: &mut Used, element: u32, time: Position) -> bool {
        let first = self.enqueues.first_of(&used.enqueues, element);
        if let Some(entry) = self.enqueues.begun(&used.enqueues, first, time) {
            used.enqueues.add(entry);
            used.trail.push(entry.call);
            return true;
        }
        let start = self.crashed_enqueues.partition_point(|crashed| crashed.0 < element);
        match self.crashed_enqueues.get(start + used.crashed_enqueues.of(element) as usize) {
            Some(&(of, call)) if of == element && self.calls[call as usize].invoked < time => {
                used.crashed_enqueues.add(element);
                used.trail.push(call);
                true
            }
            _ => false,
        }
    }

    /// The next crashed dequeue, if it begins before `time`.
    pub fn crashed_dequeue(&self, used: &Used, time: Position) -> Option<u32> {
        let next = self.crashed_dequeues.get(used.crashed_dequeues as usize);
        next.copied().filter(|&call| self.calls[call as usize].invoked < time)
    }

    pub fn place_crashed_dequeue(&self, used: &mut Used, call: u32) {
        used.crashed_dequeues += u32::from(!self.calls[call as usize].is_leak);
        used.trail.push(call);
    }

    /// Once every dequeue is placed: the trail, and then the enqueues whose elements stay in the queue.
    pub fn finished_trail(&self, used: &Used) -> Option<Vec<u32>> {
        if self.dequeue_deadline(used) != NEVER {
            return None;
        }
        let mut calls = used.trail.moves();
        calls.extend(self.enqueues.unplaced(&used.enqueues).map(|entry| entry.call));
        Some(calls)
    }
}

impl Used {
    /// How many required calls are placed.
    pub fn count(&self) -> u32 {
        self.enqueues.count() + self.dequeues.count() + self.empties
    }

    pub fn rank(&self) -> Rank<u64> {
        let crashes = u64::from(self.crashed_enqueues.total() + self.crashed_dequeues);
        Rank { group: 0, cost: QUEUE_PRICE_OF_A_CRASH * crashes + self.enqueues.haste() + self.dequeues.haste() }
    }

    pub fn fingerprint(&self) -> u64 {
        FixedState::default().hash_one(self.required())
    }

    /// Whether it has the same required calls, and no more crashed ones of any kind.
    pub fn dominates(&self, other: &Self) -> bool {
        self.crashed_dequeues <= other.crashed_dequeues
            && self.required() == other.required()
            && self.crashed_enqueues.is_within(&other.crashed_enqueues)
    }

    pub fn bytes(&self) -> usize {
        512 + self.enqueues.bytes() + self.dequeues.bytes() + self.crashed_enqueues.bytes()
    }

    fn required(&self) -> (&Placed, &Placed, u32) {
        (&self.enqueues, &self.dequeues, self.empties)
    }
}
