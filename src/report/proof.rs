//! A failure's proof, as programs get it.

use crate::history::{History, Op};
use crate::outcome::{Outcome, ToldStep, Verdict};

/// One step of a proof that Pine's checker has confirmed against the whole history.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProofStep {
    /// Such as `edge`, `sources` or `count`. Later releases may have other rules.
    pub rule: &'static str,
    /// The indices of its operations: those that it names, and then all that it counts.
    pub ops: Vec<i64>,
    /// The earlier steps that it rests on, by their places in the proof, from 0.
    pub premises: Vec<usize>,
    /// What it says.
    pub sentence: String,
}

impl Outcome {
    /// Whether code that shares nothing with the search confirmed the verdict: the replay of a valid order, or the checker
    /// of a proof. An unknown verdict is not certified.
    pub fn is_certified(&self) -> bool {
        self.verdict() == Verdict::Valid || self.first_failure().is_some_and(|failure| failure.is_certified)
    }

    /// The proof of a certified failure, whose last step is a contradiction. It is empty for any other verdict.
    ///
    /// ```
    /// use pine::{Checker, Options};
    ///
    /// let outcome = Checker::new(Options::default())?.check_str(
    ///     "{:process 0, :type :invoke, :f :write, :value 1} {:process 0, :type :ok, :f :write, :value 1}
    ///      {:process 0, :type :invoke, :f :write, :value 2} {:process 0, :type :ok, :f :write, :value 2}
    ///      {:process 1, :type :invoke, :f :read}            {:process 1, :type :ok, :f :read, :value 1}",
    /// )?;
    /// assert!(outcome.is_certified());
    /// let rules: Vec<_> = outcome.proof().iter().map(|step| step.rule).collect();
    /// assert_eq!(rules, ["edge", "edge", "hidden", "sources"]);
    /// # Ok::<(), pine::Error>(())
    /// ```
    pub fn proof(&self) -> Vec<ProofStep> {
        let Some((checked, failure)) = self.checked.as_ref().zip(self.first_failure()) else { return Vec::new() };
        let step = |step: &ToldStep| ProofStep {
            rule: step.rule,
            ops: indices(&checked.history, step).collect(),
            premises: step.premises.clone(),
            sentence: step.sentence.clone(),
        };
        failure.proof.iter().filter(|_| failure.is_certified).map(step).collect()
    }
}

pub(super) fn indices(history: &History, step: &ToldStep) -> impl Iterator<Item = i64> {
    step.ops.iter().map(|&id| history.index(Op::of(history, id).last_event()))
}
