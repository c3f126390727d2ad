//! An [`Outcome`] as people and programs read it: data, text and pages.

mod answers;
mod claims;
mod data;
mod entry;
mod escape;
mod pages;
mod printing;
mod proof;
mod quote;
mod stored;
mod table;
mod text;
mod wrap;

use std::fmt;
use std::path::Path;

pub(crate) use data::{describe, for_json, refusal};
pub(crate) use entry::{Entry, tally};
pub(crate) use escape::Inert;
pub(crate) use pages::{INDEX, PAGE, remove_index, remove_report, write_index};
pub(crate) use printing::{Notation, print};
pub use proof::ProofStep;
pub(crate) use table::Table;
pub(crate) use text::{Palette, Text};

use crate::edn::Value;
use crate::history::History;
use crate::outcome::{Failure, Finding, Outcome, Verdict};

impl Outcome {
    /// The result as a map: what `--format edn` prints.
    pub fn data(&self) -> Value {
        describe(self, self.file(), &History::event).into()
    }

    fn file(&self) -> Option<&Path> {
        self.checked.as_ref()?.history.file.as_deref()
    }

    /// The findings that are not valid: failures first, the earliest leading, and then the undecided ones.
    fn troubles(&self) -> Vec<&Finding> {
        let mut troubles: Vec<_> = self.findings.iter().filter(|finding| finding.verdict() != Verdict::Valid).collect();
        if let Some(checked) = &self.checked {
            let completed = |failure: &Failure| checked.history.operations[failure.op as usize].completed;
            troubles.sort_by_key(|finding| (finding.failure().is_none(), finding.failure().map(completed)));
        }
        troubles
    }

    /// The failure that speaks for the whole history, if it is invalid.
    fn first_failure(&self) -> Option<&Failure> {
        self.headline()?.failure()
    }

    /// The finding that speaks for the whole history: the first trouble, or else the one that covers every key.
    fn headline(&self) -> Option<&Finding> {
        self.troubles().first().copied().or_else(|| self.findings.iter().find(|finding| finding.key.is_none()))
    }
}

/// The verdict and its explanation as the command line prints them, followed by the warnings.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Text { outcome: self, path: self.file(), palette: Palette::PLAIN }.fmt(f)?;
        self.warnings.iter().try_for_each(|warning| writeln!(f, "  warning: {}", Inert(warning)))
    }
}

/// The object that `--format json` prints.
impl serde::Serialize for Outcome {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        for_json(&self.data()).serialize(serializer)
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.data())
    }
}
