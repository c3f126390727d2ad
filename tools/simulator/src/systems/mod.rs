//! How each family of systems orders a run, and the hints that it gives.

pub(crate) mod epaxos;
mod erwin;
mod position;
mod skyros;
mod vector_clock;

use fastrand::Rng;

use crate::config::{Config, System};
use crate::lag;
use crate::models::Step;
use crate::schedule::{self, Operation, Run};

/// Each operation's hint fields, as EDN text.
pub(crate) type Hints = Vec<String>;

const REPLICAS: usize = 5;

/// What a protocol noted while it ran.
pub(crate) enum Record {
    /// No protocol ran: the hints number the order.
    None,
    Hints(Hints),
    Commands(Vec<epaxos::Command>),
}

pub(crate) fn run(config: &Config, rng: &mut Rng) -> (Run, Record) {
    match config.system {
        Some(System::Epaxos | System::EpaxosRevisited) => {
            let (run, commands) = epaxos::run(config, rng);
            (run, Record::Commands(commands))
        }
        Some(System::Skyros) => {
            let (run, hints) = skyros::run(config, rng);
            (run, Record::Hints(hints))
        }
        _ => {
            let mut run = schedule::plan(config, rng);
            lag::delay_reads(config, &mut run, rng);
            (run, Record::None)
        }
    }
}

pub(crate) fn annotate(config: &Config, run: &Run, record: Record, steps: &[Step], rng: &mut Rng) -> Hints {
    match (record, config.system) {
        (Record::Hints(hints), _) => hints,
        (Record::Commands(commands), _) => epaxos::annotate(config, &commands),
        (_, Some(System::Generic)) => position::terms(config, run, |term, index| format!(":hint [{term} {index}]")),
        (_, Some(System::Zookeeper)) => {
            position::terms(config, run, |epoch, count| format!(":zxid {}", epoch << 32 | count))
        }
        (_, Some(System::Etcd)) => position::etcd(run, steps),
        (_, Some(System::Holipaxos)) => describe(run, |place, _| format!(":instance {place}")),
        (_, Some(System::RedisRaft)) => position::redis_raft(run),
        (_, Some(System::Yugabyte)) => position::yugabyte(config, run),
        (_, Some(System::Gryff)) => position::gryff(config, run),
        (_, Some(System::VectorClock)) => vector_clock::annotate(run),
        (_, Some(System::Erwin)) => erwin::annotate(config, run, rng),
        (_, Some(System::Epaxos | System::EpaxosRevisited | System::Skyros) | None) => {
            describe(run, |_, _| String::new())
        }
    }
}

/// Asks for the hints of each operation that takes effect, given its place in the order.
fn describe(run: &Run, mut hint: impl FnMut(usize, &Operation) -> String) -> Hints {
    let mut hints = vec![String::new(); run.operations.len()];
    for (place, (id, operation)) in run.in_order().enumerate() {
        hints[id] = hint(place, operation);
    }
    hints
}

/// Views are equally long.
fn view_at(config: &Config, run: &Run, place: usize) -> usize {
    place * config.views.get() / run.order.len()
}

fn leader_of(view: usize) -> usize {
    view % REPLICAS
}

/// The replica that an operation's client is connected to.
fn replica_of(operation: &Operation) -> usize {
    operation.client % REPLICAS
}
