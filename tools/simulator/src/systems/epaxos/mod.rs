//! EPaxos: every replica leads its own clients' commands, and collects their dependencies from a majority.
//!
//! Commands of one key conflict. If the first answers add nothing to what the leader proposed, the command is committed
//! at once; otherwise their union takes a second round. Each replica then [executes](execution) by itself, and the
//! leader answers its client when it has.

mod execution;

use fastrand::Rng;

use self::execution::Execution;
use super::{Hints, REPLICAS, replica_of};
use crate::config::{Config, System};
use crate::edn::spaced;
use crate::network::{self, Network, Protocol};
use crate::schedule::{Id, LEG, Run, Time};

/// With the leader, a majority.
const ANSWERS: usize = REPLICAS / 2;

/// For each replica, an instance of it; -1 for none.
type Instances = [i64; REPLICAS];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Command {
    pub replica: usize,
    pub instance: i64,
    pub seq: i64,
    pub deps: Instances,
    timestamp: Time,
}

impl Command {
    const UNSENT: Self = Self { replica: 0, instance: -1, seq: -1, deps: [-1; REPLICAS], timestamp: 0 };

    /// Whether every replica runs it first, in one component or not.
    pub fn surely_precedes(&self, other: &Command) -> bool {
        self.instance <= other.deps[self.replica] && self.seq < other.seq
    }
}

fn union(a: Instances, b: Instances) -> Instances {
    std::array::from_fn(|replica| a[replica].max(b[replica]))
}

/// What a replica has heard of one key.
#[derive(Clone)]
struct Conflicts {
    latest: Instances,
    seq: i64,
}

impl Conflicts {
    /// Makes the command follow all that is known here.
    fn extend(&self, command: &mut Command) {
        command.seq = command.seq.max(self.seq + 1);
        command.deps = union(command.deps, self.latest);
    }

    fn note(&mut self, command: &Command) {
        self.seq = self.seq.max(command.seq);
        self.latest[command.replica] = self.latest[command.replica].max(command.instance);
    }
}

/// Where a command stands at its leader.
#[derive(Clone, Default)]
struct Round {
    pre_accepts: usize,
    has_changed: bool,
    accepts: usize,
}

enum Message {
    Request,
    PreAccept { to: usize, proposed: Command },
    PreAcceptOk { answer: Command, has_changed: bool },
    Accept { to: usize },
    AcceptOk,
    Commit { to: usize },
    Reply,
}

type Net<'a> = Network<'a, (Id, Message)>;

struct Epaxos {
    is_revisited: bool,
    commands: Vec<Command>,
    rounds: Vec<Round>,
    next_instances: Instances,
    /// By key and replica.
    conflicts: Vec<[Conflicts; REPLICAS]>,
    execution: Execution,
}

/// The run, and each operation's command as committed.
pub(crate) fn run(config: &Config, rng: &mut Rng) -> (Run, Vec<Command>) {
    let is_revisited = config.system == Some(System::EpaxosRevisited);
    let unheard = Conflicts { latest: [-1; REPLICAS], seq: -1 };
    let mut epaxos = Epaxos {
        is_revisited,
        commands: vec![Command::UNSENT; config.operations],
        rounds: vec![Round::default(); config.operations],
        next_instances: [0; REPLICAS],
        conflicts: vec![std::array::from_fn(|_| unheard.clone()); config.keys.get()],
        execution: Execution::new(config),
    };
    let operations = network::run(&mut epaxos, config, rng);
    (Run { operations, order: epaxos.execution.into_order() }, epaxos.commands)
}

impl Protocol for Epaxos {
    type Message = (Id, Message);

    fn begin(&mut self, id: Id, network: &mut Net) {
        network.send((id, Message::Request));
    }

    fn receive(&mut self, (id, message): (Id, Message), network: &mut Net) {
        let (command, round) = (&mut self.commands[id], &mut self.rounds[id]);
        let conflicts = &mut self.conflicts[network.operations[id].key];
        match message {
            Message::Request => self.propose(id, network),
            Message::PreAccept { to, proposed } => {
                let mut answer = proposed;
                conflicts[to].extend(&mut answer);
                // The leader knows its own instances best.
                answer.deps[proposed.replica] = proposed.deps[proposed.replica];
                conflicts[to].note(&answer);
                network.send((id, Message::PreAcceptOk { answer, has_changed: answer != proposed }));
            }
            Message::PreAcceptOk { .. } if round.pre_accepts == ANSWERS => {}
            Message::PreAcceptOk { answer, has_changed } => {
                (command.seq, command.deps) = (command.seq.max(answer.seq), union(command.deps, answer.deps));
                round.has_changed |= has_changed;
                round.pre_accepts += 1;
                if round.pre_accepts == ANSWERS && round.has_changed {
                    conflicts[command.replica].note(command);
                    others(command.replica).for_each(|to| network.send((id, Message::Accept { to })));
                } else if round.pre_accepts == ANSWERS {
                    self.commit(id, network);
                }
            }
            Message::Accept { to } => {
                conflicts[to].note(command);
                network.send((id, Message::AcceptOk));
            }
            Message::AcceptOk => {
                round.accepts += 1;
                if round.accepts == ANSWERS {
                    self.commit(id, network);
                }
            }
            Message::Commit { to } => self.learn(id, to, network),
            Message::Reply => network.complete(id),
        }
    }
}

impl Epaxos {
    fn propose(&mut self, id: Id, network: &mut Net) {
        let operation = &network.operations[id];
        let replica = replica_of(operation);
        let instance = self.next_instances[replica];
        self.next_instances[replica] += 1;
        let mut proposed = Command { replica, instance, timestamp: network.now + LEG, ..Command::UNSENT };
        let conflicts = &mut self.conflicts[operation.key][replica];
        conflicts.extend(&mut proposed);
        conflicts.note(&proposed);
        self.commands[id] = proposed;
        // In EPaxos Revisited nothing waits for a read, and a replica holds a proposal until its timestamp.
        if !(self.is_revisited && operation.is_read()) {
            self.execution.expect(id, operation.key, replica);
        }
        for to in others(replica) {
            let delay = network.latency().max(if self.is_revisited { LEG } else { 0 });
            network.deliver_in(delay, (id, Message::PreAccept { to, proposed }));
        }
    }

    fn commit(&mut self, id: Id, network: &mut Net) {
        let (operation, leader) = (&network.operations[id], self.commands[id].replica);
        if self.is_revisited && operation.is_read() {
            self.execution.read_aside(id, operation.key, leader);
        }
        others(leader).for_each(|to| network.send((id, Message::Commit { to })));
        self.learn(id, leader, network);
    }

    fn learn(&mut self, id: Id, replica: usize, network: &mut Net) {
        let key = network.operations[id].key;
        self.conflicts[key][replica].note(&self.commands[id]);
        for executed in self.execution.commit(id, key, replica, &self.commands) {
            if self.commands[executed].replica == replica {
                network.send((executed, Message::Reply));
            }
        }
    }
}

fn others(leader: usize) -> impl Iterator<Item = usize> {
    (0..REPLICAS).filter(move |&replica| replica != leader)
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
