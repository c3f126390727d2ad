//! A bound on the work of finding a proof or an excerpt.

use std::cell::Cell;

use crate::limits::Budget;

/// Work is counted, not timed, so that the same history always gets the same explanation.
/// A unit is about one comparison of two operations.
pub(crate) struct Allowance<'a> {
    left: Cell<usize>,
    pub budget: &'a Budget,
}

impl<'a> Allowance<'a> {
    const BETWEEN_POLLS: usize = 1 << 16;

    pub fn new(units: usize, budget: &'a Budget) -> Self {
        Self { left: Cell::new(units), budget }
    }

    /// Enough for a few dozen passes over so many operations, and for much more if they are few.
    pub fn for_operations(operations: usize, budget: &'a Budget) -> Self {
        Self::new(8_000_000 + 100 * operations, budget)
    }

    pub fn left(&self) -> usize {
        self.left.get()
    }

    /// `None` from when the allowance or the budget runs out.
    pub fn spend(&self, units: usize) -> Option<()> {
        let before = self.left.get();
        let after = before.saturating_sub(units);
        let is_stopped = before / Self::BETWEEN_POLLS != after / Self::BETWEEN_POLLS && self.budget.poll().is_err();
        self.left.set(if is_stopped { 0 } else { after });
        (self.left.get() > 0).then_some(())
    }
}
