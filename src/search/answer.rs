//! What a search found, and what that cost.

use crate::error::Cause;
use crate::history::{Member, OpId};

pub(crate) struct Decision {
    pub answer: Answer,
    pub effort: Effort,
}

/// An answer on its way out of the search.
pub(crate) struct Solution {
    pub answer: Answer,
    /// Whether the replay has confirmed the order.
    pub is_replayed: bool,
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
    /// The technique that gave the answer.
    pub decided_by: Option<&'static str>,
}

/// Later work, such as finding the operation at fault, does not take the credit for the answer.
impl std::ops::AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        self.steps += other.steps;
        self.backtracks += other.backtracks;
        self.decided_by = self.decided_by.or(other.decided_by);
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

impl Standing {
    pub fn unstarted(members: &[Member]) -> Self {
        Self { total: members.iter().filter(|member| member.required).count(), ..Self::default() }
    }

    /// The history is invalid, and this operation is a good guess at the fault.
    pub fn suspecting(op: OpId) -> Self {
        Self { stuck_at: Some(op), ..Self::default() }
    }

    /// The history is invalid by this operation's completion.
    pub fn failing_by(op: OpId) -> Self {
        Self { prefix_fails: true, ..Self::suspecting(op) }
    }
}
