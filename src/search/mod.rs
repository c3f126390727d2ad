//! Is there an order of the operations that keeps every hard edge, and that the validity rule accepts?
//!
//! [`walk`] is the search: depth first over the topological orders of the DAG. Every level, system and model runs on it.
//! [`decide`](mod@decide) runs it beside the exact shortcuts, and [`replay`] confirms each order found.
//! Each shortcut says where it is defined why it is sound and when it applies.

mod blocks;
mod cycle;
mod decide;
mod demand;
mod frontier;
mod hinted_order;
mod just_in_time;
mod locate;
mod lookahead;
mod memo;
mod moves;
mod partial_order;
mod pool;
mod problem;
mod queue_monitor;
mod rationing;
mod replay;
mod short_register;
mod side_checks;
mod slab;
mod spec;
mod stale_read;
mod terrain;
#[cfg(test)]
mod tests;
mod timing;
mod walk;
mod window;

pub(crate) use cycle::shortest_cycle;
pub(crate) use decide::decide;
pub(crate) use locate::{Located, locate, prefix};
pub(crate) use spec::{Spec, by_key};

use crate::error::Cause;
use crate::history::{Member, OpId};

pub(crate) struct Decision {
    pub answer: Answer,
    pub effort: Effort,
}

pub(crate) enum Answer {
    /// The order found.
    Valid(Vec<Member>),
    Invalid(Standing),
    Unknown(Cause, Standing),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    /// Operations placed, or tried and refused.
    pub steps: u64,
    pub backtracks: u64,
}

impl std::ops::AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        self.steps += other.steps;
        self.backtracks += other.backtracks;
    }
}

/// How far a search got.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Standing {
    /// The most required operations in any order tried.
    pub placed: usize,
    pub total: usize,
    /// The last operation that ended an attempt: a good guess at the one at fault.
    pub stuck_at: Option<OpId>,
    /// Whether the history is known to be invalid by that operation's completion.
    pub prefix_fails: bool,
}
