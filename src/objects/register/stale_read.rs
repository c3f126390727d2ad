//! A near-linear test that refutes most faulty histories of one register in real time, without a search.
//!
//! An operation r that needs v must get it from a write w of v that began before r returned. That cannot be if some
//! operation lies wholly between w and r and leaves the register holding another value; or, where reads may be stale,
//! if K writes do:
//!
//! ```text
//!   |- write 1 -|  |- write 2, or read 2 -|  |- read 1 -|
//! ```
//!
//! If no required write can be the source, a crashed one is spent, as late as r allows so that it serves as many later
//! operations as possible. No order can spend fewer, so running out of them is a violation too.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::error::Cause;
use crate::history::{NEVER, Position};
use crate::model::{ANY, Acceptance};
use crate::search::problem::Timeline;
use crate::search::{Question, Standing, Turn};

pub(crate) fn stale_read(question: &Question<'_>, _: &mut Turn) -> Result<Option<Standing>, Cause> {
    let problem = question.problem()?;
    // A kv's appends are known from later reads, without which the prefix could be valid.
    let standing = |op| Standing { prefix_fails: problem.has_literal_accesses, ..Standing::suspecting(problem.id(op)) };
    Ok(find(problem.timeline(), problem.spec.acceptance).map(standing))
}

/// A position, shifted up to make room for `NOT_YET` and `START`.
type Time = u32;
const NOT_YET: Time = 0;
const START: Time = 1;

fn time(at: Position) -> Time {
    at.saturating_add(START + 1)
}

#[derive(Clone, Copy, Default)]
struct Supply {
    /// The last completion among the writes begun so far.
    until: Time,
    /// Crashed writes that have begun and are not spent.
    crashed: u32,
}

/// The first operation, by completion, for which every write of the value that it needs is ruled out.
pub(super) fn find(timeline: Timeline<'_>, acceptance: Acceptance<'_>) -> Option<u32> {
    let Timeline { nodes, returns, values, initial } = timeline;
    let mut supplies = vec![Supply::default(); values as usize];
    supplies[initial as usize].until = START;
    let mut witnesses = match acceptance {
        Acceptance::Stale(states) => Witnesses::LastWrites(BinaryHeap::new(), states),
        _ => Witnesses::OtherValue { latest: NOT_YET, value: ANY, latest_other: NOT_YET },
    };
    let mut must_outlast = Vec::with_capacity(nodes.len());
    for &(returned, op) in returns {
        for node in nodes[must_outlast.len()..].iter().take_while(|node| node.invoked < returned) {
            must_outlast.push(witnesses.against(node.access.needs));
            match supplies.get_mut(node.access.gives as usize) {
                Some(supply) if node.returned == NEVER => supply.crashed += 1,
                Some(supply) => supply.until = supply.until.max(time(node.returned)),
                None => {}
            }
        }
        let node = &nodes[op as usize];
        if let Some(supply) =
            supplies.get_mut(node.access.needs as usize).filter(|supply| supply.until <= must_outlast[op as usize])
        {
            let Some(crashed) = supply.crashed.checked_sub(1) else { return Some(op) };
            *supply = Supply { until: time(returned), crashed };
        }
        let leaves = if node.access.gives == ANY { node.access.needs } else { node.access.gives };
        // A cas that changes nothing keeps its value fresh, so it counts as a read here.
        witnesses.add(time(node.invoked), leaves, node.access.gives != ANY);
    }
    None
}

/// The invocations of operations that have returned, which a source must not have returned before.
enum Witnesses {
    /// The latest, and the latest that left another value than it did.
    OtherValue { latest: Time, value: u32, latest_other: Time },
    /// Those of the K writes invoked last, and K.
    LastWrites(BinaryHeap<Reverse<Time>>, usize),
}

impl Witnesses {
    fn add(&mut self, invoked: Time, leaves: u32, is_write: bool) {
        match self {
            Self::OtherValue { latest, value, latest_other } if leaves != ANY => {
                if leaves != *value {
                    *latest_other = invoked.min(*latest).max(*latest_other);
                }
                if invoked > *latest {
                    (*latest, *value) = (invoked, leaves);
                }
            }
            Self::LastWrites(writes, states) if is_write => {
                writes.push(Reverse(invoked));
                if writes.len() > *states {
                    writes.pop();
                }
            }
            _ => {}
        }
    }

    fn against(&self, needed: u32) -> Time {
        match *self {
            Self::OtherValue { latest, value, latest_other } => {
                if needed == value {
                    latest_other
                } else {
                    latest
                }
            }
            Self::LastWrites(ref writes, states) => {
                writes.peek().filter(|_| writes.len() == states).map_or(NOT_YET, |first| first.0)
            }
        }
    }
}
