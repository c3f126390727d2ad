//! What explaining gives, as data.

use super::claim::Claim;
use crate::edn::Value;
use crate::error::Cause;
use crate::history::{Member, OpId, Position};
use crate::search::Standing;

/// Why a history is invalid. Only `op` is always there: the rest is empty if explaining ran out of time.
#[derive(Default)]
pub(crate) struct Failure {
    /// The operation that could not happen.
    pub op: OpId,
    /// The nearest earlier `:ok`.
    pub previous_ok: Option<OpId>,
    /// The longest valid order found.
    pub longest: Vec<Member>,
    /// At most ten, each from the last operation placed to one that the model refuses.
    pub final_paths: Vec<Vec<PathStep>>,
    /// The proof, each claim after those that it rests on but for hard edges.
    pub claims: Vec<Claim>,
    /// The claims as sentences, culprit first. They quote users' values, so they need escaping wherever they are shown.
    pub explanation: Vec<String>,
    /// The operations to show, in order of invocation.
    pub counterexample: Vec<Member>,
    /// The part that matters of each value there that is too large to show.
    pub abridged: Vec<(OpId, String)>,
    /// The events of a history that holds those operations, and fails by itself under the same options.
    pub counterexample_events: Vec<Position>,
    /// Those among them whose invocations are saved with the value that Pine worked out.
    pub with_inferred_values: Vec<OpId>,
    /// The hard edges that the proof rests on; a cycle's come in order.
    pub edges: Vec<Edge>,
    /// For a check with hints, where a bounded effort could tell.
    pub valid_without_hints: Option<bool>,
}

pub(crate) struct PathStep {
    pub op: OpId,
    /// The state after it, or why the model refuses it.
    pub model: Result<Value, String>,
}

pub(crate) struct Edge {
    pub from: OpId,
    pub to: OpId,
    /// Such as "revision 457 < 461".
    pub reason: String,
}

pub(crate) struct Undecided {
    pub cause: Cause,
    pub standing: Standing,
    /// Where the search stood, what made it hard and what would help, as sentences.
    pub explanation: Vec<String>,
}
