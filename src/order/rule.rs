//! An ordering rule, and the structure that it states so that its edges need not be found pair by pair.
//!
//! Picture ladders side by side. Each operation stands on one rung, and reaches up to some height on some ladders.
//! A rule promises that a → b only if b reaches a's rung:
//!
//! ```text
//! real time    a stands at its completion    b reaches up to its invocation
//! etcd         a stands at its revision      b reaches up to just below its own
//! EPaxos       a stands at its instance,     b reaches up to its dependency
//!              on its replica's ladder       on each replica's ladder
//! ```

use super::audit::{Audit, Misplaced};
use crate::history::Op;

pub(crate) type Rules<'a> = Vec<Box<dyn Rule + 'a>>;

pub(crate) trait Rule: Send + Sync {
    /// The definition: is there a hard edge a → b?
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool;

    /// Why a → b, as a short clause.
    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String;

    fn shape(&self) -> Shape;

    /// Where `a` stands; `None` if no edge leaves it.
    fn rung(&self, a: Op<'_>) -> Option<Rung>;

    /// Every rung on which `a` stands. Only under a [`Shape::Ladder`] may there be several.
    #[inline]
    fn rungs(&self, a: Op<'_>, at: &mut dyn FnMut(Rung)) {
        self.rung(a).into_iter().for_each(at);
    }

    /// Names, for each ladder at most once, the highest rung from which an edge may come to `b`.
    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung));

    /// Whether the operation has the hints that an edge to it or from it takes.
    fn may_order(&self, op: Op<'_>) -> bool {
        let mut is_hinted = self.rung(op).is_some();
        if !is_hinted {
            self.reach(op, &mut |_| is_hinted = true);
        }
        is_hinted
    }

    /// Looks for an edge that an order breaks, without `rung` and `reach`. It may miss one that a fellow rule of its
    /// system finds.
    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        audit.among_all_pairs(self, |_| true)
    }

    fn has_ranks(&self) -> bool {
        false
    }

    /// A number that rises along the hard edges of the rule's whole system, and roughly follows the true order. Ranks
    /// only guide guesses, so they decide nothing.
    fn rank(&self, _op: Op<'_>) -> Option<i64> {
        None
    }

    fn has_soft_edges(&self) -> bool {
        false
    }

    /// Is there a soft edge a → b?
    fn prefers(&self, _a: Op<'_>, _b: Op<'_>) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// a → b exactly when b reaches a's rung.
    Ladder,
    /// Reaching is necessary, and `before` decides.
    Bounded,
    /// As `Bounded`; and with a → b, all that a's process did earlier precedes b, and all that b's does later follows a.
    Monotone,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rung {
    pub ladder: i64,
    pub height: i64,
}

impl Rung {
    /// A rung of a rule that has one ladder.
    pub fn at(height: i64) -> Self {
        Self { ladder: 0, height }
    }

    /// The next rung down, for a strict comparison.
    pub fn below(self) -> Option<Self> {
        Some(Self { height: self.height.checked_sub(1)?, ..self })
    }
}

/// Which operations' hints compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    Key,
    Global,
}

impl Scope {
    /// Hints compare only between operations of one group.
    pub fn group(self, op: Op<'_>) -> u32 {
        match self {
            Self::Key => op.operation().key,
            Self::Global => 0,
        }
    }
}

/// Whether both are there and the first is lower: a missing hint satisfies no comparison.
pub(super) fn lower<T: PartialOrd>(a: Option<T>, b: Option<T>) -> bool {
    a.zip(b).is_some_and(|(a, b)| a < b)
}

/// As [`lower`], allowing equality.
pub(super) fn at_most<T: PartialOrd>(a: Option<T>, b: Option<T>) -> bool {
    a.zip(b).is_some_and(|(a, b)| a <= b)
}

/// Soft edges alone.
pub(super) struct Soft<F>(pub F);

impl<F: Fn(Op<'_>, Op<'_>) -> bool + Send + Sync> Rule for Soft<F> {
    fn before(&self, _: Op<'_>, _: Op<'_>) -> bool {
        false
    }

    fn reason(&self, _: Op<'_>, _: Op<'_>) -> String {
        String::new()
    }

    fn shape(&self) -> Shape {
        Shape::Ladder
    }

    fn rung(&self, _: Op<'_>) -> Option<Rung> {
        None
    }

    fn reach(&self, _: Op<'_>, _: &mut dyn FnMut(Rung)) {}

    fn audit(&self, _: &mut Audit<'_>) -> Misplaced {
        Ok(None)
    }

    fn has_soft_edges(&self) -> bool {
        true
    }

    fn prefers(&self, a: Op<'_>, b: Op<'_>) -> bool {
        self.0(a, b)
    }
}
