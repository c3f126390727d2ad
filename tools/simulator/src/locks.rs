//! Locks with owners, recorded as Hazelcast's clients record them: invoked with a uid, and returning a client and a fence.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::config::{Config, Model};
use crate::models::{Reply, Step};
use crate::schedule::{Id, Operation, Run};

#[derive(Default)]
pub(crate) struct Lock {
    /// A client for each hold.
    holders: Vec<usize>,
    fence: usize,
}

impl Lock {
    /// A holder often asks for more before it lets go, and now and then a client releases what it does not hold.
    pub fn perform(&mut self, config: &Config, client: usize, rng: &mut Rng) -> Step {
        let own = self.holders.iter().position(|&holder| holder == client);
        if rng.f64() < if own.is_some() { 0.6 } else { 0.05 } {
            return step("release", client, own.map(|at| self.holders.swap_remove(at)).map(|_| 0));
        }
        let is_shared = config.model == Model::Semaphore;
        if self.holders.len() == config.capacity() || !is_shared && own.is_none() && !self.holders.is_empty() {
            return step("acquire", client, None);
        }
        self.fence += usize::from(!is_shared && self.holders.is_empty());
        self.holders.push(client);
        step("acquire", client, Some(self.fence))
    }
}

/// With no fence, it is refused.
fn step(function: &'static str, client: usize, fence: Option<usize>) -> Step {
    let uid = format!("\"u{client}\"");
    let granted = |fence| Reply::Value(format!("{{:client \"n{client}\", :fence {fence}, :uid {uid}}}"));
    Step { function, reply: fence.map_or(Reply::Refused, granted), argument: uid, is_idle: false }
}

/// Grants the last refused acquire, short of the run's final twentieth, during all of which others surely held the lock.
pub(crate) fn grant_twice(config: &Config, run: &Run, steps: &mut [Step]) -> Option<()> {
    let is_refused = |id: Id| matches!(steps[id].reply, Reply::Refused) && !run.operations[id].crashed;
    let needed = if config.model == Model::Semaphore { config.capacity() } else { 1 };
    let id = (0..steps.len() * 19 / 20).rev().find(|&id| {
        steps[id].function == "acquire" && is_refused(id) && holds_during(&run.operations[id], run, steps) >= needed
    })?;
    steps[id] = step("acquire", run.operations[id].client, Some(0));
    Some(())
}

/// How many holds of other clients last through the whole attempt, whatever the crashed operations did.
fn holds_during(attempt: &Operation, run: &Run, steps: &[Step]) -> usize {
    // For each client: its acquires, its releases, and whether it is ever named.
    let mut clients = BTreeMap::<usize, (usize, usize, bool)>::new();
    for (operation, step) in run.operations.iter().zip(steps) {
        let is_granted = !operation.crashed && !matches!(step.reply, Reply::Refused);
        let (acquires, releases, is_named) = clients.entry(operation.client).or_default();
        *is_named |= is_granted;
        if operation.key == attempt.key && step.function == "acquire" {
            *acquires += usize::from(is_granted && operation.returns_before(attempt));
        } else if operation.key == attempt.key {
            *releases += usize::from((is_granted || operation.crashed) && operation.invoked <= attempt.completed);
        }
    }
    let anyones: usize = clients.values().filter(|client| !client.2).map(|client| client.1).sum();
    clients.remove(&attempt.client);
    clients.values().map(|client| client.0.saturating_sub(client.1)).sum::<usize>().saturating_sub(anyones)
}
