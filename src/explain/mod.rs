//! Says why a history is invalid or undecided.

use crate::edn::Value;
use crate::error::Cause;
use crate::history::Member;
use crate::limits::Budget;
use crate::outcome::{Failure, Finding, Undecided};
use crate::search::{Located, Spec, Standing};

/// What was checked.
pub(crate) struct Subject<'a> {
    pub spec: Spec<'a>,
    pub model_name: &'static str,
    pub level: &'static str,
    pub system: Option<&'static str>,
    pub strict_nil: bool,
    pub initial: Option<&'a Value>,
}

pub(crate) fn failure(_: &Subject<'_>, _: &[Member], located: Located, _: &Budget) -> Failure {
    Failure { op: located.op, longest: located.longest, ..Failure::default() }
}

pub(crate) fn undecided(_: &Subject<'_>, _: &[Member], cause: Cause, standing: Standing, _: usize) -> Undecided {
    Undecided { cause, standing, explanation: Vec::new() }
}

pub(crate) fn warnings(_: &Subject<'_>, _: &[Finding]) -> Vec<String> {
    Vec::new()
}
