//! Calls on locks with owners, in each of the ways that a history can tell the owner.

use fastrand::Rng;

use super::{percent, pick};
use crate::case::{Call, Case, Ending, Naming, Rules};
use crate::data::Data;
use crate::reference::locks;

pub struct Clients {
    count: usize,
    /// How often an acquire has a fence, in percent.
    fenced: u32,
}

fn call(f: &'static str, client: &Data, fence: i64) -> Call {
    let entries = [("client", client.clone()), ("fence", Data::Int(fence)), ("uid", Data::Text(format!("u{client}")))];
    let value = Data::Map(entries.into_iter().map(|(name, value)| (Data::Keyword(name), value)).collect());
    Call { f, value, owners: vec![client.clone()] }
}

impl Clients {
    pub fn new(rules: &Rules, rng: &mut Rng) -> Self {
        let fenced = if rules.naming == Naming::Process { 0 } else { pick(rng, &[0, 0, 60, 100, 100]) };
        Self { count: rng.usize(2..=4), fenced }
    }

    fn any(&self, rng: &mut Rng) -> Data {
        rng.usize(..self.count).into()
    }

    pub fn call(&self, rules: &Rules, state: &Data, rng: &mut Rng) -> Call {
        let (held, highest) = (state.at(1).int().unwrap(), state.at(2).int().unwrap());
        let attempt = |_| {
            let fence = if held == 0 { highest + rng.i64(1..=2) } else { held };
            match pick(rng, &["acquire", "release"]) {
                "acquire" if percent(rng, self.fenced) => call("acquire", &self.any(rng), fence),
                f => call(f, &self.any(rng), 0),
            }
        };
        (0..).map(attempt).find(|call| !locks::step(rules, state, call, true).is_empty()).unwrap()
    }

    pub fn garble(&self, old: &Call, rng: &mut Rng) -> Call {
        let fence = old.value.get("fence").int().unwrap();
        match rng.u32(..3) {
            0 if fence > 0 => call(old.f, &old.owners[0], rng.i64(1..=fence + 2)),
            1 => call(old.f, &self.any(rng), fence),
            _ => call(pick(rng, &["acquire", "release"]), &old.owners[0], 0),
        }
    }
}

/// Mostly gives each client a process of its own, as long as that is idle, and then works out the owners.
pub fn settle_owners(case: &mut Case, rng: &mut Rng) {
    let by_process = case.rules.naming == Naming::Process;
    if by_process || percent(rng, 70) {
        let retires = !by_process && rng.bool();
        let mut processes: Vec<(Data, usize)> = Vec::new();
        for op in &mut case.operations {
            let client = &op.call.owners[0];
            let idle = processes.iter().position(|(owner, busy_until)| owner == client && *busy_until < op.invoked);
            op.process = idle.unwrap_or(processes.len());
            processes.resize(processes.len().max(op.process + 1), (client.clone(), 0));
            processes[op.process].1 = if op.ending == Ending::Info && retires { usize::MAX } else { op.completed };
        }
    }
    if by_process {
        case.operations.iter_mut().for_each(|op| op.call.value = Data::Nil);
    }
    locks::find_owners(&mut case.operations, &case.rules);
}
