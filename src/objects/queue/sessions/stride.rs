//! What the two searches for an order of repeated elements share: how far each session has got, and at what cost.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::lanes::Lanes;
use crate::objects::queue::beam::{Tally, Trail};
use crate::objects::queue::call::Call;
use crate::objects::queue::numbered::QueueOp;

pub(super) struct Sessions {
    pub calls: Vec<Call>,
    pub lanes: Lanes,
    /// Each with its element first, sorted.
    crashed_enqueues: Vec<(u32, u32)>,
    crashed_dequeues: Vec<u32>,
}

#[derive(Clone)]
pub(super) struct Stride {
    pub cut: Vec<u32>,
    pub placed: u32,
    pub trail: Trail,
    /// A hash of the set of calls that have been [noted](Self::note).
    pub fingerprint: u64,
    crashed_enqueues: Tally,
    crashed_dequeues: u32,
}

impl Sessions {
    pub fn new(calls: Vec<Call>) -> Self {
        let (mut crashed_enqueues, mut crashed_dequeues) = (Vec::new(), Vec::new());
        for (at, call) in (0..).zip(&calls).filter(|(_, call)| !call.is_required()) {
            match call.kind {
                QueueOp::Enqueue(element) => crashed_enqueues.push((element, at)),
                _ => crashed_dequeues.push(at),
            }
        }
        crashed_enqueues.sort_unstable();
        Self { lanes: Lanes::new(&calls, |_| false), calls, crashed_enqueues, crashed_dequeues }
    }

    pub fn start(&self) -> Stride {
        let (cut, crashed_enqueues) = (vec![0; self.lanes.calls.len()], Tally::default());
        Stride { cut, placed: 0, trail: Trail::default(), fingerprint: 0, crashed_enqueues, crashed_dequeues: 0 }
    }

    pub fn kind(&self, call: u32) -> QueueOp {
        self.calls[call as usize].kind
    }

    /// The first call of each lane beyond the cut.
    pub fn frontier(&self, cut: &[u32]) -> impl Iterator<Item = u32> {
        (0..cut.len()).filter_map(|lane| self.lanes.next(lane, cut))
    }

    /// Those of the frontier that wait for nothing in another lane.
    pub fn ready(&self, cut: &[u32]) -> impl Iterator<Item = u32> {
        self.frontier(cut).filter(|&call| self.is_ready(call, cut))
    }

    pub fn is_ready(&self, call: u32, cut: &[u32]) -> bool {
        self.lanes.previous[call as usize].is_none_or(|previous| self.lanes.is_within(previous, cut))
    }

    pub fn crashed_enqueue(&self, stride: &Stride, element: u32) -> Option<u32> {
        let start = self.crashed_enqueues.partition_point(|crashed| crashed.0 < element);
        let next = self.crashed_enqueues.get(start + stride.crashed_enqueues.of(element) as usize);
        next.filter(|&&(of, call)| of == element && self.is_ready(call, &stride.cut)).map(|crashed| crashed.1)
    }

    /// The unspent ones, in the order in which to spend them.
    pub fn crashed_dequeues(&self, stride: &Stride) -> &[u32] {
        &self.crashed_dequeues[stride.crashed_dequeues as usize..]
    }

    pub fn place(&self, stride: &mut Stride, call: u32) {
        stride.trail.push(call);
        if let Some(spot) = self.lanes.spots[call as usize] {
            stride.cut[spot.lane] += 1;
            stride.placed += 1;
        }
    }

    /// Counts the call as used, though it may be placed later.
    pub fn note(&self, stride: &mut Stride, call: u32) {
        stride.fingerprint = stride.fingerprint.wrapping_add(FixedState::default().hash_one(call));
        match self.kind(call) {
            _ if self.calls[call as usize].is_required() => {}
            QueueOp::Enqueue(element) => stride.crashed_enqueues.add(element),
            _ => stride.crashed_dequeues += 1,
        }
    }

    /// By call, how many required calls of its class were invoked before it.
    pub fn ranks(&self, class: impl Fn(QueueOp) -> bool) -> Vec<u32> {
        let mut counts = [0; 2];
        let rank = |call: &Call| {
            let count = &mut counts[usize::from(class(call.kind))];
            std::mem::replace(count, *count + u32::from(call.is_required()))
        };
        self.calls.iter().map(rank).collect()
    }
}

impl Stride {
    pub fn crashes(&self) -> u32 {
        self.crashed_enqueues.total() + self.crashed_dequeues
    }

    pub fn bytes(&self) -> usize {
        512 + 4 * self.cut.len() + self.crashed_enqueues.bytes()
    }
}
