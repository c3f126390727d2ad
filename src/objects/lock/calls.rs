//! One lock's operations, numbered, with their intervals cut down to what the fences allow.
//!
//! A lower fence is taken before a higher one. So an acquire starts no sooner than every acquire with a lower fence, and
//! is due as soon as one with a higher fence is.

use super::exclusive::Exclusive;
use super::request::Request;
use super::semaphore::Semaphore;
use crate::history::{NEVER, Op, Position};
use crate::model::{AnyModel, ValueNumbers};

/// The owner of a crashed operation that may be anyone's.
pub(super) const ANYONE: u32 = 0;

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub capacity: usize,
    /// Whether several owners may hold it at once.
    pub is_shared: bool,
}

impl Rules {
    pub fn of(model: &dyn AnyModel) -> Option<Self> {
        match (model.definition().downcast_ref::<Exclusive>(), model.definition().downcast_ref::<Semaphore>()) {
            (Some(lock), _) => Some(Self { capacity: lock.capacity, is_shared: false }),
            (_, Some(lock)) => Some(Self { capacity: lock.capacity, is_shared: true }),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Call {
    /// Its place among the operations given.
    pub op: u32,
    pub is_acquire: bool,
    pub owner: u32,
    /// Its fence's rank, from 1; 0 if it has none.
    pub fence: u32,
    pub start: Position,
    pub due: Position,
}

#[derive(Clone)]
pub(super) struct Calls {
    /// The required ones, in the order in which they fall due.
    pub required: Vec<Call>,
    /// For each fence, its places in `required`.
    pub of_fence: Vec<Vec<u32>>,
    /// For each fence, the last start among its acquires.
    pub last_start: Vec<Position>,
    /// The optional ones, in classes of one owner and kind, each by invocation.
    pub crashed: Vec<Vec<Call>>,
    /// For each owner, its class of releases and its class of acquires.
    class_of: Vec<[Option<usize>; 2]>,
}

impl Calls {
    /// Fails with an acquire whose fence no order allows.
    pub fn of(ops: &[Op<'_>], requests: &[Request], rules: Rules) -> Result<Self, u32> {
        let mut owners = ValueNumbers::new(ops.len());
        let mut calls = Vec::with_capacity(ops.len());
        for ((at, op), request) in (0..).zip(ops).zip(requests) {
            let owner = request.owner.as_ref().map_or(ANYONE, |owner| owners.number(owner));
            let (start, due) = (op.invoked(), op.returned());
            calls.push(Call { op: at, is_acquire: request.is_acquire, owner, fence: 0, start, due });
        }
        let last_start = rank_fences(&mut calls, requests, rules)?;
        let (mut required, optional): (Vec<Call>, Vec<Call>) =
            calls.into_iter().partition(|call| ops[call.op as usize].is_required());
        required.sort_by_key(|call| (call.due, call.fence));
        let mut of_fence = vec![Vec::new(); last_start.len()];
        (0..)
            .zip(&required)
            .filter(|(_, call)| call.fence > 0)
            .for_each(|(at, call)| of_fence[call.fence as usize].push(at));

        let mut crashed: Vec<Vec<Call>> = Vec::new();
        let mut class_of = vec![[None; 2]; owners.count() as usize];
        for call in optional {
            let class = *class_of[call.owner as usize][usize::from(call.is_acquire)].get_or_insert(crashed.len());
            crashed.resize_with(crashed.len().max(class + 1), Vec::new);
            crashed[class].push(call);
        }
        Ok(Self { required, of_fence, last_start, crashed, class_of })
    }

    /// The calls as the sweep's relaxation takes them.
    pub fn relaxed(mut self) -> Self {
        // An acquire with no fence could belong to any of its owner's holds, and the sweep does not try them all. So only
        // what the fences did to the intervals is kept.
        if self.required.iter().any(|call| call.is_acquire && call.fence == 0) {
            self.required.iter_mut().for_each(|call| call.fence = 0);
        }
        // The sweep gives a hold to the release that is due first among those that have started, which is right only if
        // none that is due sooner is still to start. So each starts as soon as any of its owner's that is due later.
        let mut first_starts = vec![NEVER; self.owners()];
        for call in self.required.iter_mut().rev().filter(|call| !call.is_acquire) {
            let first = &mut first_starts[call.owner as usize];
            *first = call.start.min(*first);
            call.start = *first;
        }
        self
    }

    pub fn owners(&self) -> usize {
        self.class_of.len()
    }

    /// The classes of crashed operations that can serve an owner, its own first.
    pub fn classes(&self, owner: u32, is_acquire: bool) -> impl Iterator<Item = usize> {
        [owner, ANYONE].into_iter().filter_map(move |owner| self.class_of[owner as usize][usize::from(is_acquire)])
    }
}

/// Returns each fence's last start.
fn rank_fences(calls: &mut [Call], requests: &[Request], rules: Rules) -> Result<Vec<Position>, u32> {
    let mut fenced: Vec<_> = requests.iter().zip(0..).filter_map(|(request, op)| Some((request.fence?, op))).collect();
    fenced.sort();
    let holds = || fenced.chunk_by(|a, b| a.0 == b.0);
    let mut last_start = vec![0];
    for (rank, hold) in (1..).zip(holds()) {
        let (first, floor): (Call, _) = (calls[hold[0].1], last_start[rank as usize - 1]);
        let mut last = floor;
        for &(_, op) in hold {
            let call: &mut Call = &mut calls[op];
            let may_share = !rules.is_shared && rules.capacity > 1 && call.owner == first.owner;
            if call.op != first.op && !may_share {
                return Err(call.op);
            }
            (call.fence, call.start) = (rank, call.start.max(floor));
            last = last.max(call.start);
        }
        last_start.push(last);
    }
    let mut ceiling = NEVER;
    for hold in holds().rev() {
        let above = ceiling;
        for &(_, op) in hold {
            let call = &mut calls[op];
            call.due = call.due.min(above);
            ceiling = ceiling.min(call.due);
        }
    }
    // Of two acquires whose fences run backwards, the one that began later is the likelier fault.
    let is_backwards = |&&(_, op): &&(i128, usize)| {
        calls[op].due < calls[op].start && calls[op].start > last_start[calls[op].fence as usize - 1]
    };
    let backwards = fenced.iter().filter(is_backwards).map(|&(_, op)| op as u32).min();
    backwards.map_or(Ok(last_start), Err)
}
