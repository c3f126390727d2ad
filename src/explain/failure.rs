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
    /// The one that the proof shows to be impossible: the same, unless the proof does without it.
    pub impossible: OpId,
    /// The nearest earlier `:ok`.
    pub previous_ok: Option<OpId>,
    /// The longest valid order found.
    pub longest: Vec<Member>,
    /// At most ten, each from the last operation placed to one that the model refuses.
    pub final_paths: Vec<Vec<PathStep>>,
    /// The steps that the checker confirmed.
    pub proof: Vec<ToldStep>,
    /// Whether those prove the verdict, as one from a start that was only chosen does not.
    pub is_certified: bool,
    /// If it is not certified, the sentence that says what it rests on.
    pub basis: Option<String>,
    /// A fault in Pine that was met on the way.
    pub warning: Option<String>,
    /// What is said beside the proof, such as what the culprit could have seen.
    pub remarks: Vec<Claim>,
    /// The headline, and the sentences that go before the proof's. They quote users' values, and so need escaping.
    pub explanation: Vec<String>,
    /// The operations that the sentences name one by one.
    pub quoted: Vec<OpId>,
    /// A few operations that prove it, in order of invocation.
    pub counterexample: Vec<Member>,
    /// Those of the table and the picture, which have room for more that the proof counts.
    pub shown: Vec<Member>,
    /// How many operations it takes to fail by themselves. Those shown are some of them.
    pub excerpt_length: usize,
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

impl Failure {
    pub fn of(op: OpId) -> Self {
        Self { op, impossible: op, ..Self::default() }
    }

    /// The explanation, and then the proof.
    pub fn sentences(&self) -> impl Iterator<Item = &str> {
        self.explanation
            .iter()
            .chain(&self.basis)
            .chain(self.proof.iter().map(|step| &step.sentence))
            .map(String::as_str)
    }
}

/// A step of a proof, in words.
pub(crate) struct ToldStep {
    pub rule: &'static str,
    /// Those that it names, and then those that it counts.
    pub ops: Vec<OpId>,
    /// The numbers of earlier steps, from 0.
    pub premises: Vec<usize>,
    /// How many cases it is in.
    pub depth: usize,
    pub sentence: String,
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
