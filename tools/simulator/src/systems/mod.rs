//! The hints with which each family of systems describes the order of a run.

pub(crate) mod epaxos;
mod position;
mod sequencers;
mod vector_clock;

use fastrand::Rng;

use crate::config::{Config, System};
use crate::schedule::{Operation, Run};

/// Each operation's hint fields, as EDN text.
pub(crate) type Hints = Vec<String>;

const REPLICAS: usize = 5;

pub(crate) fn annotate(config: &Config, run: &Run, rng: &mut Rng) -> Hints {
    let Some(system) = config.system else { return describe(run, |_, _| String::new()) };
    match system {
        System::Generic => position::terms(config, run, |term, index| format!(":hint [{term} {index}]")),
        System::Zookeeper => position::terms(config, run, |epoch, count| format!(":zxid {}", epoch << 32 | count)),
        System::Etcd => position::etcd(run),
        System::Holipaxos => describe(run, |place, _| format!(":instance {place}")),
        System::RedisRaft => position::redis_raft(run),
        System::Yugabyte => position::yugabyte(run),
        System::Gryff => position::gryff(config, run),
        System::VectorClock => vector_clock::annotate(run),
        System::Epaxos | System::EpaxosRevisited => epaxos::annotate(config, &epaxos::commit(config, run, rng)),
        System::Erwin => sequencers::erwin(config, run, rng),
        System::Skyros => sequencers::skyros(config, run, rng),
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

/// The replica that an operation's client is connected to.
fn replica_of(operation: &Operation) -> usize {
    operation.client % REPLICAS
}
