//! Views, which Erwin and Skyros share: what completed in a lower view comes first.

use super::audit::{Audit, Misplaced};
use super::fields::Field;
use super::rule::{Rule, Rung, Shape, lower};
use crate::history::Op;

/// Orders by view the operations that `covers` accepts.
pub(super) struct Views<'a, F> {
    pub view: Field<'a>,
    pub covers: F,
}

impl<F: Fn(Op<'_>) -> bool + Send + Sync> Rule for Views<'_, F> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        lower(self.view.integer(a), self.view.integer(b)) && (self.covers)(a) && (self.covers)(b)
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        format!("view {} < {}", self.view.value(a), self.view.value(b))
    }

    fn shape(&self) -> Shape {
        Shape::Ladder
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        self.view.integer(a).filter(|_| (self.covers)(a)).map(Rung::at)
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        self.rung(b).and_then(Rung::below).into_iter().for_each(up_to);
    }

    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        audit.against_the_highest(self, |op| self.view.integer(op).filter(|_| (self.covers)(op)))
    }
}

pub(super) fn in_one_view(view: Field<'_>, a: Op<'_>, b: Op<'_>) -> bool {
    view.integer(a).is_some_and(|of_a| Some(of_a) == view.integer(b))
}
