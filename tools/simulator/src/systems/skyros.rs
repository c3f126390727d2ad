//! Skyros: a plain write goes straight into every replica's durability log, and is done when a supermajority has it.
//!
//! Later the leader moves its own durability log into the consensus log, and applies what is committed there. A read is
//! answered at once unless a write of its key is waiting. Then it is *synchronous*: it joins the consensus log behind
//! the waiting writes, as an update with a result always does. So the two logs are numbered apart.

use fastrand::Rng;

use super::{Hints, REPLICAS, leader_of};
use crate::config::Config;
use crate::edn::{or_nil, spaced};
use crate::network::{self, Network, Protocol};
use crate::schedule::{Id, Kind, LEG, Operation, Run, Time};

const SUPERMAJORITY: usize = 4;

/// How long the leader lets a write wait before it orders it.
const ORDERING_DELAY: Time = LEG / 2;

enum Message {
    Write {
        id: Id,
        to: usize,
    },
    Written {
        id: Id,
        from: usize,
        index: usize,
    },
    Request(Id),
    Order,
    /// A majority has the consensus log up to this length.
    Replicated(usize),
    Reply {
        id: Id,
        hints: String,
    },
}

/// A message of an earlier view is lost.
type Net<'a> = Network<'a, (usize, Message)>;

/// An operation, as its client and the replicas know it.
#[derive(Clone, Default)]
struct Call {
    is_waiting: bool,
    is_resent: bool,
    is_applied: bool,
    answers: [Option<usize>; REPLICAS],
}

#[derive(Default)]
struct Skyros {
    /// How many operations begin in one view.
    view_length: usize,
    view: usize,
    durability_logs: [Vec<Id>; REPLICAS],
    /// How much of the leader's durability log is in the consensus log, and how much is applied.
    ordered: usize,
    applied: usize,
    consensus_log: Vec<Id>,
    committed: usize,
    calls: Vec<Call>,
    hints: Hints,
    order: Vec<Id>,
}

pub(super) fn run(config: &Config, rng: &mut Rng) -> (Run, Hints) {
    let mut skyros = Skyros {
        view_length: config.operations.div_ceil(config.views.get()),
        calls: vec![Call::default(); config.operations],
        hints: vec![String::new(); config.operations],
        ..Skyros::default()
    };
    let operations = network::run(&mut skyros, config, rng);
    (Run { operations, order: skyros.order }, skyros.hints)
}

impl Protocol for Skyros {
    type Message = (usize, Message);

    fn begin(&mut self, id: Id, network: &mut Net) {
        if id / self.view_length > self.view {
            self.change_view(network);
        }
        self.calls[id].is_waiting = true;
        self.send(id, network);
    }

    fn receive(&mut self, (view, message): (usize, Message), network: &mut Net) {
        if view != self.view {
            return;
        }
        let leader = leader_of(view);
        match message {
            Message::Write { id, to } => {
                network.send((view, Message::Written { id, from: to, index: self.durability_logs[to].len() }));
                // A write that is sent again after it was recovered is only acknowledged.
                if !(self.calls[id].is_resent && self.calls[id].is_applied) {
                    self.durability_logs[to].push(id);
                }
                if to == leader {
                    network.deliver_in(ORDERING_DELAY, (view, Message::Order));
                }
            }
            Message::Written { id, from, index } => {
                let Call { answers, is_waiting, .. } = &mut self.calls[id];
                answers[from] = Some(index);
                if *is_waiting && answers[leader].is_some() && answers.iter().flatten().count() >= SUPERMAJORITY {
                    let hints = format!(", :d-idx [{}]", spaced(answers.map(or_nil)));
                    self.finish(id, &hints, network);
                }
            }
            Message::Request(id) => self.serve(id, network),
            Message::Order => self.replicate(None, network),
            Message::Replicated(length) => {
                while self.committed < length {
                    self.committed += 1;
                    self.apply(self.consensus_log[self.committed - 1], network);
                }
            }
            Message::Reply { id, hints } => self.finish(id, &hints, network),
        }
    }
}

impl Skyros {
    fn send(&self, id: Id, network: &mut Net) {
        if network.operations[id].kind == Kind::Write {
            (0..REPLICAS).for_each(|to| network.send((self.view, Message::Write { id, to })));
        } else {
            network.send((self.view, Message::Request(id)));
        }
    }

    /// A write that was sent twice can be acknowledged where it did not take effect, so it carries no hints.
    fn finish(&mut self, id: Id, hints: &str, network: &mut Net) {
        if !self.calls[id].is_resent || network.operations[id].is_read() {
            self.hints[id] = format!(":view {}, :leader {}{hints}", self.view, leader_of(self.view));
        }
        self.calls[id].is_waiting = false;
        network.complete(id);
    }

    fn serve(&mut self, id: Id, network: &mut Net) {
        let operation = &network.operations[id];
        let waiting = &self.durability_logs[leader_of(self.view)][self.applied..];
        if operation.is_read() && waiting.iter().all(|&write| network.operations[write].key != operation.key) {
            self.apply(id, network);
        } else if self.calls[id].is_applied && !operation.is_read() {
            network.send((self.view, Message::Reply { id, hints: String::new() }));
        } else {
            self.replicate(Some(id), network);
        }
    }

    /// Orders the waiting writes, and then this operation.
    fn replicate(&mut self, last: Option<Id>, network: &mut Net) {
        let writes = &self.durability_logs[leader_of(self.view)];
        self.consensus_log.extend(writes[self.ordered..].iter().copied().chain(last));
        self.ordered = writes.len();
        let round_trip = network.latency() + network.latency();
        network.deliver_in(round_trip, (self.view, Message::Replicated(self.consensus_log.len())));
    }

    fn apply(&mut self, id: Id, network: &mut Net) {
        self.order.push(id);
        self.calls[id].is_applied = true;
        let hints = match network.operations[id].kind {
            Kind::Write => return self.applied += 1,
            Kind::Update => String::new(),
            Kind::Read => format!(", :c-idx {}, :applied {}", self.committed, self.applied as i64 - 1),
        };
        network.send((self.view, Message::Reply { id, hints }));
    }

    /// The leader fails with what it has not committed. The next one recovers the writes, and numbers its log anew.
    fn change_view(&mut self, network: &mut Net) {
        self.consensus_log.truncate(self.committed);
        for id in self.recover() {
            self.consensus_log.push(id);
            self.apply(id, network);
        }
        self.view += 1;
        (self.durability_logs, self.ordered, self.applied) = Default::default();
        self.committed = self.consensus_log.len();

        let is_retried = |id: Id, operation: &Operation| self.calls[id].is_waiting && !operation.crashed;
        self.order.retain(|&id| !(network.operations[id].is_read() && is_retried(id, &network.operations[id])));
        let retried: Vec<_> =
            (0..network.operations.len()).filter(|&id| is_retried(id, &network.operations[id])).collect();
        for id in retried {
            (self.calls[id].is_resent, self.calls[id].answers) = (true, [None; REPLICAS]);
            self.send(id, network);
        }
    }

    /// The unapplied writes that can have completed, in an order that keeps what all but one of the survivors agree on.
    fn recover(&self) -> Vec<Id> {
        let unapplied = |replica: usize| -> Vec<Id> {
            self.durability_logs[replica].iter().copied().filter(|&id| !self.calls[id].is_applied).collect()
        };
        let survivors: Vec<_> = (1..REPLICAS).map(|step| unapplied(leader_of(self.view + step))).collect();
        let place = |log: &[Id], id: Id| log.iter().position(|&other| other == id).unwrap_or(usize::MAX);
        let agree =
            |holds: &dyn Fn(&[Id]) -> bool| survivors.iter().filter(|log| holds(log)).count() >= SUPERMAJORITY - 1;

        let mut left = Vec::new();
        for &id in survivors.iter().flatten() {
            if !left.contains(&id) && agree(&|log| log.contains(&id)) {
                left.push(id);
            }
        }
        let (of_old_leader, mut recovered) = (unapplied(leader_of(self.view)), Vec::new());
        while !left.is_empty() {
            let is_free = |&id: &Id| !left.iter().any(|&other| agree(&|log| place(log, other) < place(log, id)));
            // Concurrent writes can, rarely, make a cycle of such majorities. The simulation then peeks at the lost log.
            let peek = || left.iter().copied().min_by_key(|&id| place(&of_old_leader, id));
            let next = left.iter().copied().find(is_free).or_else(peek).expect("a write is left");
            left.retain(|&id| id != next);
            recovered.push(next);
        }
        recovered
    }
}
