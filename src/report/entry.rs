//! What is kept of each history when many are checked: a row of the closing table and of the index page.

use std::path::Path;
use std::time::Duration;

use super::escape::{inert, made_inert};
use super::stored;
use super::text::verdict_word;
use crate::explain::count;
use crate::outcome::{CheckerKind, Conclusion, Outcome, Reply, StoredVerdict, Verdict};

pub(crate) struct Entry {
    /// The path, safe to display.
    pub name: String,
    /// `None` if the history was refused.
    pub verdict: Option<Verdict>,
    pub stored: Vec<StoredVerdict>,
    /// Its page, as a link from the index.
    pub link: Option<String>,
    /// Why it is invalid, undecided or refused, in a sentence. Only the index shows it.
    pub remark: String,
    operations: Option<usize>,
    time: Option<Duration>,
}

impl Entry {
    pub fn new(path: &Path, result: &Reply) -> Self {
        let outcome = result.as_ref().ok();
        let checked = outcome.and_then(|outcome| outcome.checked.as_ref());
        Self {
            name: made_inert(path.to_string_lossy().into_owned()),
            verdict: outcome.map(Outcome::verdict),
            stored: result.as_ref().map_or_else(|refusal| &refusal.review, |outcome| &outcome.review).stored.clone(),
            link: None,
            remark: result.as_ref().map_or_else(|refusal| inert(&refusal.error), remark),
            operations: checked.map(|checked| checked.history.invocations()),
            time: outcome.map(|outcome| outcome.times.read + outcome.times.check + outcome.times.explain),
        }
    }

    pub fn word(&self) -> &'static str {
        self.verdict.map_or("error", verdict_word)
    }

    /// Empty if the store has none.
    pub fn stored_verdicts(&self) -> String {
        self.stored.iter().map(stored::cell).collect::<Vec<_>>().join(", ")
    }

    pub fn operations(&self) -> String {
        self.operations.map(|operations| operations.to_string()).unwrap_or_default()
    }

    pub fn seconds(&self) -> String {
        self.time.map(|time| format!("{:.3}", time.as_secs_f64())).unwrap_or_default()
    }

    fn disagrees(&self) -> bool {
        self.stored.iter().any(|stored| stored.agrees() == Some(false))
    }

    fn settles_knossos(&self) -> bool {
        self.stored
            .iter()
            .any(|stored| stored.kind == CheckerKind::Knossos && stored.verdict.is_none() && stored.ours.is_some())
    }
}

fn remark(outcome: &Outcome) -> String {
    let sentences = match outcome.troubles().first().map(|finding| &finding.conclusion) {
        Some(Conclusion::Invalid(failure)) => &failure.explanation,
        Some(Conclusion::Unknown(undecided)) => &undecided.explanation,
        _ => &outcome.warnings,
    };
    sentences.first().cloned().map(made_inert).unwrap_or_default()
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
    if let differing @ 1.. = number(&Entry::disagrees) {
        tally += &format!(" DISAGREES with the stored verdict on {differing}.");
    }
    tally
}
