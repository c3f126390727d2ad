//! Looks for a hard edge that a finished order breaks.
//!
//! The search knows only the edges that a rule's ladders lead it to, so the replay must not use those. Asking the
//! definition about all pairs is too slow. Instead each rule names, from its definition, the few earlier operations that
//! an operation could precede. Only [`Rule::before`] can find an order broken, so an audit never accuses a right one.

use super::rule::Rule;
use crate::error::Cause;
use crate::history::{History, Member, Op, OpId};
use crate::limits::Budget;

const QUESTIONS_BETWEEN_POLLS: u32 = 256;

/// An operation that has a hard edge to one that comes earlier.
pub(crate) type Misplaced = Result<Option<OpId>, Cause>;

/// An order of operations whose hints all compare.
pub(crate) struct Audit<'a> {
    history: &'a History,
    order: &'a [Member],
    budget: &'a Budget,
    questions: u32,
}

impl<'a> Audit<'a> {
    pub fn new(history: &'a History, order: &'a [Member], budget: &'a Budget) -> Self {
        Self { history, order, budget, questions: 0 }
    }

    pub(super) fn ops(&self) -> impl Iterator<Item = Op<'a>> + Clone + use<'a> {
        let history = self.history;
        self.order.iter().map(move |&member| Op::new(history, member))
    }

    /// A stretch of the order, by itself.
    pub(super) fn of<'b>(&self, order: &'b [Member]) -> Audit<'b>
    where
        'a: 'b,
    {
        Audit::new(self.history, order, self.budget)
    }

    /// Asks the definition, within the limits.
    #[inline]
    pub(super) fn before(&mut self, rule: &(impl Rule + ?Sized), a: Op<'_>, b: Op<'_>) -> Result<bool, Cause> {
        self.questions = self.questions.wrapping_add(1);
        if self.questions.is_multiple_of(QUESTIONS_BETWEEN_POLLS) {
            self.budget.poll()?;
        }
        Ok(rule.before(a, b))
    }

    /// For a rule under which whatever precedes an operation also precedes one with as high a key. Nothing may precede
    /// an operation that has no key.
    #[inline]
    pub(super) fn against_the_highest<K: Ord>(&self, rule: &impl Rule, key: impl Fn(Op<'a>) -> Option<K>) -> Misplaced {
        let mut highest: Option<(K, Op<'a>)> = None;
        for op in self.ops() {
            if highest.as_ref().is_some_and(|&(_, earlier)| rule.before(op, earlier)) {
                return Ok(Some(op.id()));
            }
            if let Some(key) = key(op)
                && highest.as_ref().is_none_or(|(highest, _)| *highest < key)
            {
                highest = Some((key, op));
            }
        }
        Ok(None)
    }

    /// For a rule whose edges all lead to a higher key. An insertion sort meets exactly the pairs that the order has the
    /// other way round, and those are few if the key roughly follows the order.
    #[inline]
    pub(super) fn among_inversions<K: Ord>(
        &mut self,
        rule: &impl Rule,
        key: impl Fn(Op<'a>) -> Option<K>,
    ) -> Misplaced {
        let mut sorted: Vec<(K, Member)> = Vec::with_capacity(self.order.len());
        for op in self.ops() {
            let Some(key) = key(op) else { continue };
            let mut place = sorted.len();
            while place > 0 && sorted[place - 1].0 > key {
                place -= 1;
                if self.before(rule, op, Op::new(self.history, sorted[place].1))? {
                    return Ok(Some(op.id()));
                }
            }
            sorted.insert(place, (key, op.member()));
        }
        Ok(None)
    }

    /// For a rule of which nothing is known, but that it orders only the operations that `is_ordered` accepts.
    pub(super) fn among_all_pairs(
        &mut self,
        rule: &(impl Rule + ?Sized),
        is_ordered: impl Fn(Op<'a>) -> bool,
    ) -> Misplaced {
        let ops: Vec<_> = self.ops().filter(|&op| is_ordered(op)).collect();
        for (place, &op) in ops.iter().enumerate() {
            for &earlier in &ops[..place] {
                if self.before(rule, op, earlier)? {
                    return Ok(Some(op.id()));
                }
            }
        }
        Ok(None)
    }
}
