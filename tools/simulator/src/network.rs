//! Clients in a closed loop and messages with random delays, on which a protocol finds its own order.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::config::Config;
use crate::schedule::{Id, LEG, Operation, TIMEOUT, Time, latency, pause};

pub(crate) trait Protocol {
    type Message;

    /// A client sends its operation. The protocol must see to it that the operation [completes](Network::complete).
    fn begin(&mut self, id: Id, network: &mut Network<Self::Message>);

    fn receive(&mut self, message: Self::Message, network: &mut Network<Self::Message>);
}

enum Event<M> {
    Invoke { process: usize },
    Begin(Id),
    Deliver(M),
}

pub(crate) struct Network<'a, M> {
    pub now: Time,
    /// Those invoked so far.
    pub operations: Vec<Operation>,
    config: &'a Config,
    rng: &'a mut Rng,
    /// By time, and then in the order scheduled.
    events: BTreeMap<(Time, usize), Event<M>>,
    scheduled: usize,
}

/// Runs until nothing is left to happen, and gives the operations in invocation order.
pub(crate) fn run<P: Protocol>(protocol: &mut P, config: &Config, rng: &mut Rng) -> Vec<Operation> {
    let mut network = Network { now: 0, operations: Vec::new(), config, rng, events: BTreeMap::new(), scheduled: 0 };
    for process in 0..config.clients.get() {
        let start = network.rng.u64(..LEG);
        network.schedule(start, Event::Invoke { process });
    }
    while let Some(((time, _), event)) = network.events.pop_first() {
        network.now = time;
        match event {
            Event::Invoke { process } if network.operations.len() < config.operations => network.invoke(process),
            Event::Invoke { .. } => {}
            Event::Begin(id) => protocol.begin(id, &mut network),
            Event::Deliver(message) => protocol.receive(message, &mut network),
        }
    }
    network.operations
}

impl<M> Network<'_, M> {
    /// How long a message takes.
    pub fn latency(&mut self) -> Time {
        latency(self.rng)
    }

    pub fn send(&mut self, message: M) {
        let delay = self.latency();
        self.deliver_in(delay, message);
    }

    pub fn deliver_in(&mut self, delay: Time, message: M) {
        self.schedule(delay, Event::Deliver(message));
    }

    /// The client has its answer, unless it has given up.
    pub fn complete(&mut self, id: Id) {
        let operation = &mut self.operations[id];
        if !operation.crashed {
            operation.completed = self.now;
            let (process, pause) = (operation.process, pause(self.rng));
            self.schedule(pause, Event::Invoke { process });
        }
    }

    /// Half of the operations that crash are never sent, and some of the rest are held up until long afterwards.
    fn invoke(&mut self, process: usize) {
        let (id, crashed) = (self.operations.len(), self.rng.f64() < self.config.crashes);
        self.operations.push(Operation { crashed, ..Operation::new(self.config, process, self.now, self.rng) });
        if !crashed {
            return self.schedule(0, Event::Begin(id));
        }
        let pause = pause(self.rng);
        self.schedule(TIMEOUT + pause, Event::Invoke { process: process + self.config.clients.get() });
        if self.rng.bool() {
            let delay = if self.rng.f64() < 0.3 { TIMEOUT + self.rng.u64(..5 * TIMEOUT) } else { 0 };
            self.schedule(delay, Event::Begin(id));
        }
    }

    fn schedule(&mut self, delay: Time, event: Event<M>) {
        self.events.insert((self.now + delay, self.scheduled), event);
        self.scheduled += 1;
    }
}
