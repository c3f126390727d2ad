//! What is kept of each history when many are checked: a row of the closing table and of the index page.

use std::path::Path;
use std::time::Duration;

use super::escape::inert;
use super::text::verdict_word;
use crate::edn::Value;
use crate::error::Error;
use crate::explain::count;
use crate::outcome::{Conclusion, Outcome, Verdict};

pub(crate) struct Entry {
    /// The path, safe to display.
    pub name: String,
    /// `None` if the history was refused.
    pub verdict: Option<Verdict>,
    /// The verdict that Knossos left in the store: true, false or `:unknown`.
    pub stored: Option<Value>,
    /// Its page, as a link from the index.
    pub link: Option<String>,
    /// Why it is invalid, undecided or refused, in a sentence. Only the index shows it.
    pub remark: String,
    /// Whether we asked the question that Knossos answers.
    is_comparable: bool,
    operations: Option<usize>,
    time: Option<Duration>,
}

impl Entry {
    pub fn new(path: &Path, result: &Result<Outcome, Error>, stored: Option<Value>) -> Self {
        let outcome = result.as_ref().ok();
        let checked = outcome.and_then(|outcome| outcome.checked.as_ref());
        Self {
            name: inert(path.display()),
            verdict: outcome.map(Outcome::verdict),
            stored,
            link: None,
            remark: result.as_ref().map_or_else(inert, remark),
            is_comparable: checked.is_some_and(|checked| checked.consistency == "linearizable"),
            operations: checked.map(|checked| checked.history.invocations()),
            time: outcome.map(|outcome| outcome.times.read + outcome.times.check + outcome.times.explain),
        }
    }

    pub fn word(&self) -> &'static str {
        self.verdict.map_or("error", verdict_word)
    }

    /// Knossos's verdict in our words; empty if the store has none.
    pub fn knossos(&self) -> String {
        let word = match self.stored.as_ref().map(Value::as_bool) {
            Some(Some(true)) => "valid",
            Some(Some(false)) => "invalid",
            Some(None) => "unknown",
            None => "",
        };
        if self.contradicts_knossos() { format!("{word} (differs)") } else { word.into() }
    }

    pub fn operations(&self) -> String {
        self.operations.map(|operations| operations.to_string()).unwrap_or_default()
    }

    pub fn seconds(&self) -> String {
        self.time.map(|time| format!("{:.3}", time.as_secs_f64())).unwrap_or_default()
    }

    /// Our answer to Knossos's question, if we have one.
    fn decision(&self) -> Option<bool> {
        let verdict = self.verdict.filter(|verdict| self.is_comparable && !matches!(verdict, Verdict::Unknown(_)));
        verdict.map(|verdict| verdict == Verdict::Valid)
    }

    fn contradicts_knossos(&self) -> bool {
        self.decision().zip(self.stored.as_ref().and_then(Value::as_bool)).is_some_and(|(ours, theirs)| ours != theirs)
    }

    fn settles_knossos(&self) -> bool {
        self.decision().is_some() && self.stored.as_ref().is_some_and(|stored| stored.as_bool().is_none())
    }
}

fn remark(outcome: &Outcome) -> String {
    let sentences = match outcome.troubles().first().map(|finding| &finding.conclusion) {
        Some(Conclusion::Invalid(failure)) => &failure.explanation,
        Some(Conclusion::Unknown(undecided)) => &undecided.explanation,
        _ => &outcome.warnings,
    };
    sentences.first().map(inert).unwrap_or_default()
}

/// Such as `5 histories: 3 valid, 2 invalid.`
pub(crate) fn tally(entries: &[Entry]) -> String {
    let number = |test: &dyn Fn(&Entry) -> bool| entries.iter().filter(|entry| test(entry)).count();
    let parts = ["valid", "invalid", "unknown", "error"].into_iter().filter_map(|word| {
        match number(&|entry| entry.word() == word) {
            0 => None,
            number if word == "error" => Some(count(number, word)),
            number => Some(format!("{number} {word}")),
        }
    });
    let mut tally = format!("{}: {}.", count(entries.len(), "history"), parts.collect::<Vec<_>>().join(", "));
    if let settled @ 1.. = number(&Entry::settles_knossos) {
        tally += &format!(" Decided {settled} that Knossos left unknown.");
    }
    if let differing @ 1.. = number(&Entry::contradicts_knossos) {
        tally +=
            &format!(" Knossos differs on {differing}; a store does not record the model or --initial that it used.");
    }
    tally
}
