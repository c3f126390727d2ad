//! The result of checking one history, as data. `report` turns it into text, EDN, JSON and pages.

use std::sync::Arc;
use std::time::Duration;

use crate::edn::Value;
use crate::error::{Cause, Error};
use crate::explain::{Claim, Explainer, Screening};
pub(crate) use crate::explain::{Edge, Failure, PathStep, ToldStep, Undecided};
use crate::history::{History, Member};
use crate::mention::Mention;
use crate::model::AnyModel;
use crate::search::Effort;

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
    /// Whether a warning makes a valid history unknown, as [`Self::verdict`] gives it.
    pub(crate) denies_warnings: bool,
    pub(crate) times: Times,
    /// What remained of the time limit when the check ended.
    pub(crate) time_left: Option<Duration>,
    pub(crate) memory_limit: usize,
    /// All that is needed to repeat the check.
    pub(crate) options: Value,
    /// A start from which the invalid history is valid.
    pub(crate) valid_from: Option<Value>,
    /// The start chosen for each key, if it was unknown.
    pub(crate) chosen_starts: Vec<Value>,
    /// The same as `initial` takes it, or `None` for the object's usual one.
    pub(crate) chosen_initials: Vec<Option<Value>>,
    /// Starts that the failures point to, if they were asked for.
    pub(crate) likely_starts: Vec<Value>,
    pub(crate) levels: Option<Levels>,
    pub(crate) review: Review,
}

/// Why a history got no verdict, with what a result can say all the same.
pub(crate) struct Refusal {
    pub error: Error,
    pub options: Value,
    pub review: Review,
}

pub(crate) type Reply = Result<Outcome, Box<Refusal>>;

/// Which levels a history keeps; `None` where that was not decided.
pub(crate) struct Levels {
    /// Strongest first, then bounded staleness, then those with hints.
    pub holds: Vec<(String, Option<bool>)>,
    /// The name of the one that holds if any staleness does.
    pub stale_level: Option<&'static str>,
    pub least_staleness: Option<usize>,
    /// Where the least lies, if some staleness holds and the least was not found.
    pub staleness_between: Option<[usize; 2]>,
}

/// How a check stands to the results in a stored run. Empty for any other history.
#[derive(Default)]
pub(crate) struct Review {
    pub stored: Vec<StoredVerdict>,
    /// The names of the test's checkers that this check repeats.
    pub repeats: Vec<Vec<Value>>,
    /// The options that came from them.
    pub taken: Vec<Mention>,
    /// Those that repeat its other checkers. None is graver than this one.
    pub others: Vec<Reply>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CheckerKind {
    Pine,
    Knossos,
    Other,
}

#[derive(Clone)]
pub(crate) struct StoredVerdict {
    /// The keys under which the test composed the checker.
    pub name: Vec<Value>,
    pub kind: CheckerKind,
    /// `None` if unknown.
    pub verdict: Option<bool>,
    pub is_repeated: bool,
    /// Our verdict at the same level, if we have one.
    pub ours: Option<bool>,
}

/// What was checked and how, inferred choices included.
pub(crate) struct Checked {
    pub history: History,
    pub model: Arc<dyn AnyModel>,
    /// `custom` for a user's model.
    pub model_name: &'static str,
    pub explainer: &'static dyn Explainer,
    /// What the warnings about the verdict claim.
    pub warned: Vec<Claim>,
    /// For an invalid history.
    pub screening: Option<Screening>,
    /// With `-hints` where they apply.
    pub consistency: String,
    pub system: Option<&'static str>,
    /// Such as `etcd hints`.
    pub name_of_hints: Option<String>,
    /// The hint fields in use, by name, each with a value (or nil) for every operation.
    pub hints: Vec<(&'static str, crate::order::Column)>,
    /// The oracles added to the level.
    pub added_oracles: Vec<&'static str>,
    /// The other options that were given and bear on the verdict, by name.
    pub settings: Vec<(&'static str, Value)>,
    pub show_order: bool,
    /// What the findings and their explanations take.
    pub _memory: [crate::limits::Reservation; 2],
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

impl Verdict {
    /// Invalid if any is, else unknown if any is.
    pub(crate) fn of_all(verdicts: impl IntoIterator<Item = Self>) -> Self {
        let graver = |a, b| if a == Self::Valid || b == Self::Invalid { b } else { a };
        verdicts.into_iter().fold(Self::Valid, graver)
    }

    pub(crate) fn as_bool(self) -> Option<bool> {
        if let Self::Unknown(_) = self { None } else { Some(self == Self::Valid) }
    }
}

impl StoredVerdict {
    /// `None` unless both answered one question. Another kind of checker may pass what is not linearizable.
    pub fn agrees(&self) -> Option<bool> {
        let (theirs, ours) = self.verdict.zip(self.ours)?;
        if self.kind == CheckerKind::Other && theirs && !ours { None } else { Some(theirs == ours) }
    }

    /// Such as `Knossos (:workload :linear)`.
    pub fn who(&self) -> String {
        let kind = if self.kind == CheckerKind::Other { "the test's checker" } else { self.kind.name() };
        let name: Vec<_> = self.name.iter().map(Value::brief).collect();
        if name.is_empty() { kind.to_owned() } else { format!("{kind} ({})", name.join(" ")) }
    }
}

impl CheckerKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pine => "Pine",
            Self::Knossos => "Knossos",
            Self::Other => "other",
        }
    }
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
    /// With nothing but the verdict.
    pub(crate) fn new(verdict: Verdict, options: Value, memory_limit: usize) -> Self {
        Self {
            verdict,
            checked: None,
            findings: Vec::new(),
            warnings: Vec::new(),
            denies_warnings: false,
            times: Times::default(),
            time_left: None,
            memory_limit,
            options,
            valid_from: None,
            chosen_starts: Vec::new(),
            chosen_initials: Vec::new(),
            likely_starts: Vec::new(),
            levels: None,
            review: Review::default(),
        }
    }

    /// The verdict on the whole history: invalid if any key is, else unknown if any key is. Under `deny-warnings`, a valid
    /// history with a warning is unknown.
    pub fn verdict(&self) -> Verdict {
        let is_denied = self.verdict == Verdict::Valid && self.denies_warnings && !self.warnings.is_empty();
        if is_denied { Verdict::Unknown(Cause::Warnings) } else { self.verdict }
    }

    /// Doubts about the history or the options that do not change the verdict.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
