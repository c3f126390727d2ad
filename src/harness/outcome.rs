//! An outcome that hands back the user's own operations.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::{Operation, events};
use crate::history::Op;
use crate::outcome::Outcome;

/// What [`Checker::check_operations`](crate::Checker::check_operations) found. It is an [`Outcome`] too, so it has a
/// [verdict](Outcome::verdict), an [explanation](Outcome::explanation) and a [report](Outcome::write_report).
pub struct TypedOutcome<I, O> {
    outcome: Outcome,
    operations: Arc<Vec<Operation<I, O>>>,
}

impl<I, O> TypedOutcome<I, O> {
    pub(super) fn new(outcome: Outcome, operations: Arc<Vec<Operation<I, O>>>) -> Self {
        Self { outcome, operations }
    }

    /// The operations as they were given. An index in the explanation or the report is a place in this list.
    pub fn operations(&self) -> &[Operation<I, O>] {
        &self.operations
    }

    /// If the history is invalid, the operation that could not happen; see [`Outcome::culprit`].
    pub fn culprit(&self) -> Option<&Operation<I, O>> {
        self.outcome.culprit().map(|op| self.operation(op))
    }

    /// The operations that prove the history invalid, in order of call; see [`Outcome::counterexample`].
    pub fn counterexample(&self) -> Vec<&Operation<I, O>> {
        self.outcome.counterexample().into_iter().map(|op| self.operation(op)).collect()
    }

    fn operation(&self, op: Op<'_>) -> &Operation<I, O> {
        &self.operations[events::place(op)]
    }
}

impl<I, O> Deref for TypedOutcome<I, O> {
    type Target = Outcome;

    fn deref(&self) -> &Outcome {
        &self.outcome
    }
}

impl<I, O> fmt::Display for TypedOutcome<I, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.outcome, f)
    }
}

impl<I, O> fmt::Debug for TypedOutcome<I, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.outcome, f)
    }
}
