//! When each operation is invoked, takes effect and completes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;

use fastrand::Rng;

use crate::config::{Config, Model};

/// Nanoseconds since the run began.
pub(crate) type Time = u64;
/// An index into [`Run::operations`].
pub(crate) type Id = usize;

/// The median time that a request or a reply travels.
pub(crate) const LEG: Time = 1_000_000;
pub(crate) const TIMEOUT: Time = 8 * LEG;

/// The broad kind of an operation; its model fills in the rest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Read,
    /// The model's plain write, which always succeeds.
    Write,
    /// A write whose result depends on the state: a cas, a dequeue, a lock.
    Update,
}

pub(crate) struct Operation {
    pub kind: Kind,
    pub client: usize,
    pub process: usize,
    pub key: usize,
    pub invoked: Time,
    /// Meaningless for a crashed operation that is not in [`Run::order`], and where a protocol finds the order.
    pub effect: Time,
    pub completed: Time,
    pub crashed: bool,
    /// Writes a value that no other operation does, even if values repeat.
    pub distinct: bool,
    /// Of the operation's own choices, so that executing it again repeats them.
    pub seed: u64,
}

impl Operation {
    /// One that has just been invoked.
    pub fn new(config: &Config, process: usize, invoked: Time, rng: &mut Rng) -> Self {
        Operation {
            kind: kind(config, rng),
            client: process % config.clients.get(),
            process,
            key: rng.usize(..config.keys.get()),
            invoked,
            effect: invoked,
            completed: invoked + TIMEOUT,
            crashed: false,
            distinct: false,
            seed: rng.u64(..),
        }
    }

    pub fn is_read(&self) -> bool {
        self.kind == Kind::Read
    }

    pub fn returns_before(&self, other: &Operation) -> bool {
        !self.crashed && self.completed < other.invoked
    }
}

pub(crate) struct Run {
    /// In invocation order.
    pub operations: Vec<Operation>,
    /// The operations that take effect, in the order that they do.
    pub order: Vec<Id>,
}

impl Run {
    pub fn in_order(&self) -> impl Iterator<Item = (Id, &Operation)> {
        self.order.iter().map(|&id| (id, &self.operations[id]))
    }
}

/// A run in which each operation takes effect at one moment, as under a single leader.
pub(crate) fn plan(config: &Config, rng: &mut Rng) -> Run {
    let clients = config.clients.get();
    let mut idle: BinaryHeap<_> = (0..clients).map(|process| Reverse((rng.u64(..LEG), process))).collect();
    let mut run = Run { operations: Vec::with_capacity(config.operations), order: Vec::new() };
    for id in 0..config.operations {
        let Reverse((invoked, process)) = idle.pop().expect("every client comes back");
        let crashed = rng.f64() < config.crashes;
        let mut effect = invoked + latency(rng);
        let completed = if crashed { invoked + TIMEOUT } else { effect + latency(rng) };
        if crashed && rng.f64() < 0.3 {
            effect = completed + rng.u64(..5 * TIMEOUT);
        }
        if !crashed || rng.bool() {
            run.order.push(id);
        }
        run.operations.push(Operation { effect, completed, crashed, ..Operation::new(config, process, invoked, rng) });
        // Jepsen never reuses a crashed process: its thread goes on under a new number.
        let next_process = if crashed { process + clients } else { process };
        idle.push(Reverse((completed + pause(rng), next_process)));
    }
    run.order.sort_by_key(|&id| run.operations[id].effect);
    run
}

fn kind(config: &Config, rng: &mut Rng) -> Kind {
    let reads = rng.f64() < config.reads;
    match config.model {
        Model::Mutex | Model::OwnedMutex | Model::ReentrantMutex | Model::Semaphore => Kind::Update,
        Model::FifoQueue | Model::UnorderedQueue if reads => Kind::Update,
        _ if reads => Kind::Read,
        Model::CasRegister | Model::VersionedRegister if rng.bool() => Kind::Update,
        _ => Kind::Write,
    }
}

/// How long a client takes between two operations.
pub(crate) fn pause(rng: &mut Rng) -> Time {
    rng.u64(LEG / 100..LEG / 20)
}

/// Log-normal, and one message in a hundred is held up for several times as long.
pub(crate) fn latency(rng: &mut Rng) -> Time {
    let normal = (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
    let stall = if rng.f64() < 0.01 { rng.u64(2..10) } else { 1 };
    1 + stall * (LEG as f64 * (0.6 * normal).exp()) as Time
}
