//! What a program asks of an [`Outcome`].

use super::escape::inert;
use super::text::{UNREAD, sentences};
use crate::history::Op;
use crate::outcome::{Outcome, Verdict};

impl Outcome {
    /// If the history is invalid, the operation that could not happen: the result's `:op`. Under linearizability it is
    /// the first whose return makes the history invalid.
    pub fn culprit(&self) -> Option<Op<'_>> {
        Some(Op::of(&self.checked.as_ref()?.history, self.first_failure()?.op))
    }

    /// The operations that prove the history invalid, in order of invocation. There are none if it is not invalid, or if
    /// the time ran out before they were found.
    pub fn counterexample(&self) -> Vec<Op<'_>> {
        let Some((checked, failure)) = self.checked.as_ref().zip(self.first_failure()) else {
            return Vec::new();
        };
        failure.counterexample.iter().map(|&member| Op::new(&checked.history, member)).collect()
    }

    /// A few sentences on why the history is invalid or undecided; `None` if it is valid.
    pub fn explanation(&self) -> Option<String> {
        if self.verdict() == Verdict::Valid {
            return None;
        }
        let Some(checked) = &self.checked else { return Some(UNREAD.to_owned()) };
        let steps =
            self.first_failure().into_iter().flat_map(|failure| &failure.proof).map(|step| inert(&step.sentence));
        Some(sentences(checked, self.headline()?).into_iter().chain(steps).collect::<Vec<_>>().join(" "))
    }

    /// For tests.
    ///
    /// # Panics
    ///
    /// With the explanation and the counterexample, if the history is invalid or undecided.
    #[track_caller]
    pub fn assert_valid(&self) {
        assert!(self.verdict() == Verdict::Valid, "the history is {self}");
    }
}
