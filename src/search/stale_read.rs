//! A linear test that refutes most faulty register histories without a search. It needs real time.
//!
//! An operation r that needs v must get it from a write w of v that began before r returned. That cannot be if some
//! operation lies wholly between w and r and leaves the register holding another value:
//!
//! ```text
//!   |- write 1 -|  |- write 2, or read 2 -|  |- read 1 -|
//! ```

use super::problem::Problem;
use crate::history::Position;
use crate::model::ANY;

/// The first operation, by completion, for which every write of the value it needs is ruled out.
pub(super) fn find(problem: &Problem<'_>) -> Option<u32> {
    if !problem.is_plain_register() || !problem.has_one_key() || !problem.spec.in_real_time() {
        return None;
    }
    // Times are offset, so that 0 is "never" and the initial value has a completion before all others.
    let tick = |at: Position| u64::from(at) + 2;
    let mut last_write_return = vec![0; problem.values as usize];
    last_write_return[problem.initial[0] as usize] = 1;
    let mut witnesses = Witnesses::default();
    let mut must_outlast = Vec::with_capacity(problem.nodes.len());
    for (returned, op) in problem.by_return() {
        for node in problem.nodes[must_outlast.len()..].iter().take_while(|node| node.invoked < returned) {
            must_outlast.push(witnesses.latest_other_than(node.access.needs));
            if let Some(last) = last_write_return.get_mut(node.access.gives as usize) {
                *last = tick(node.returned).max(*last);
            }
        }
        let node = problem.node(op);
        if node.access.needs != ANY && last_write_return[node.access.needs as usize] <= must_outlast[op as usize] {
            return Some(op);
        }
        witnesses.add(tick(node.invoked), if node.access.gives == ANY { node.access.needs } else { node.access.gives });
    }
    None
}

/// Of the operations that have returned, the last invoked, and the last invoked that left another value than it did.
#[derive(Default)]
struct Witnesses {
    latest: u64,
    value: u32,
    latest_other: u64,
}

impl Witnesses {
    fn add(&mut self, invoked: u64, value: u32) {
        if value == ANY {
            return;
        }
        if value != self.value {
            self.latest_other = self.latest_other.max(self.latest.min(invoked));
        }
        if invoked > self.latest {
            (self.latest, self.value) = (invoked, value);
        }
    }

    fn latest_other_than(&self, value: u32) -> u64 {
        if value == self.value { self.latest_other } else { self.latest }
    }
}
