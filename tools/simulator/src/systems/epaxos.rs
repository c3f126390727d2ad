//! EPaxos: every replica leads its own commands, and concurrent commands depend on each other in cycles.
//!
//! A command depends on all those of its key that were proposed before it took effect. That includes every command
//! earlier in the order, and sequence numbers never fall along the order, so no edge can point backwards.

use fastrand::Rng;

use super::{Hints, REPLICAS, replica_of};
use crate::config::{Config, System};
use crate::edn::spaced;
use crate::schedule::{Id, LEG, Run, Time};

#[derive(Clone, Default)]
pub(crate) struct Command {
    pub replica: usize,
    /// From 1; 0 in `deps` means none.
    pub instance: usize,
    pub seq: usize,
    pub deps: [usize; REPLICAS],
    timestamp: Time,
}

impl Command {
    pub fn depends_on(&self, other: &Command) -> bool {
        other.instance <= self.deps[other.replica]
    }
}

/// Each operation's command, as committed.
pub(crate) fn commit(config: &Config, run: &Run, rng: &mut Rng) -> Vec<Command> {
    let mut commands = vec![Command::default(); run.operations.len()];
    let mut proposals: Vec<(Time, Id)> =
        run.in_order().map(|(id, operation)| (rng.u64(operation.invoked..operation.effect), id)).collect();
    proposals.sort_unstable();
    let mut proposals = proposals.into_iter().peekable();

    let mut instances = [0; REPLICAS];
    let mut latest_by_key = vec![[0; REPLICAS]; config.keys.get()];
    let mut previous_by_key = vec![Command::default(); config.keys.get()];
    for (id, operation) in run.in_order() {
        while let Some((_, proposed)) = proposals.next_if(|&(time, _)| time < operation.effect) {
            let replica = replica_of(&run.operations[proposed]);
            let latest = &mut latest_by_key[run.operations[proposed].key];
            instances[replica] += 1;
            let instance = instances[replica];
            commands[proposed] = Command { replica, instance, deps: *latest, ..Command::default() };
            latest[replica] = instance;
        }
        let command = &mut commands[id];
        for (replica, &latest) in latest_by_key[operation.key].iter().enumerate() {
            if (replica, latest) != (command.replica, command.instance) {
                command.deps[replica] = latest;
            }
        }
        // Replicas break a tie in a cycle by replica and instance, so only such a pair can tie.
        let previous = &mut previous_by_key[operation.key];
        let ties = previous.depends_on(command)
            && (previous.replica, previous.instance) < (command.replica, command.instance)
            && rng.f64() < 0.7;
        command.seq = previous.seq + usize::from(!ties);
        // Clocks are a little skewed, so timestamps sometimes mislead.
        command.timestamp = operation.effect + rng.u64(..LEG / 10);
        *previous = command.clone();
    }
    commands
}

pub(crate) fn annotate(config: &Config, commands: &[Command]) -> Hints {
    let hint = |Command { replica, instance, seq, deps, timestamp }: &Command| {
        let fields = format!(":replica {replica}, :instance {instance}, :seq {seq}, :deps [{}]", spaced(deps));
        if config.system == Some(System::EpaxosRevisited) {
            format!("{fields}, :timestamp {timestamp}")
        } else {
            fields
        }
    };
    commands.iter().map(hint).collect()
}
