//! The result of checking one history, as data. `report` turns it into text, EDN, JSON and pages.

use std::sync::Arc;
use std::time::Duration;

use crate::edn::Value;
use crate::error::Cause;
use crate::history::{History, Member, OpId, Position};
use crate::model::AnyModel;
use crate::search::{Effort, Standing};

/// Whether a history keeps its consistency level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// An order of the operations was found, and confirmed by replay.
    Valid,
    /// No order exists.
    Invalid,
    /// A limit was reached first.
    Unknown(Cause),
}

/// What a check found.
pub struct Outcome {
    pub(crate) verdict: Verdict,
    /// `None` when a limit was reached before the history was read.
    pub(crate) checked: Option<Checked>,
    /// One for each key where keys are checked apart, and otherwise one in all.
    pub(crate) findings: Vec<Finding>,
    pub(crate) warnings: Vec<String>,
    pub(crate) times: Times,
    /// What remained of the time limit when the check ended.
    pub(crate) time_left: Option<Duration>,
    pub(crate) memory_limit: usize,
}

/// What was checked and how, inferred choices included.
pub(crate) struct Checked {
    pub history: History,
    pub model: Arc<dyn AnyModel>,
    /// `custom` for a user's model.
    pub model_name: &'static str,
    /// With `-hints` where they apply.
    pub consistency: String,
    pub system: Option<&'static str>,
    /// The hint fields in use, by name, each with a value (or nil) for every operation.
    pub hints: Vec<(&'static str, crate::order::Column)>,
    /// The oracles added to the level.
    pub added_oracles: Vec<&'static str>,
    /// The other options that were given and bear on the verdict, by name.
    pub settings: Vec<(&'static str, Value)>,
    pub show_order: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Times {
    pub read: Duration,
    /// Building, searching, replaying and finding the operation at fault.
    pub check: Duration,
    pub explain: Duration,
}

/// The result for one key, or for all the keys that had to be searched together.
pub(crate) struct Finding {
    /// Into `History::keys`. `None` if the history has no keys, or the finding spans them.
    pub key: Option<u32>,
    pub conclusion: Conclusion,
    pub effort: Effort,
    /// The most operations in flight at once, crashed ones aside.
    pub peak_concurrency: usize,
}

pub(crate) enum Conclusion {
    /// The order found. The members that are not required are the crashed operations that it uses.
    Valid(Vec<Member>),
    Invalid(Box<Failure>),
    Unknown(Undecided),
}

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
    /// Plain sentences, culprit first. They quote users' values, so they need escaping wherever they are shown.
    pub explanation: Vec<String>,
    /// The few operations that fail by themselves, in order of invocation.
    pub counterexample: Vec<Member>,
    /// The events of the counterexample, in order: a history that fails under the same options.
    pub counterexample_events: Vec<Position>,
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

impl Finding {
    pub fn verdict(&self) -> Verdict {
        match &self.conclusion {
            Conclusion::Valid(_) => Verdict::Valid,
            Conclusion::Invalid(_) => Verdict::Invalid,
            Conclusion::Unknown(undecided) => Verdict::Unknown(undecided.cause),
        }
    }

    pub fn failure(&self) -> Option<&Failure> {
        match &self.conclusion {
            Conclusion::Invalid(failure) => Some(failure),
            _ => None,
        }
    }
}

impl Outcome {
    /// The verdict on the whole history: invalid if any key is, else unknown if any key is.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Doubts about the history or the options that do not change the verdict.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
