//! Edges that the model implies. They rule out no valid order, and tell the search early what it would find out late.

use hashbrown::HashMap;

use super::rule::{Rule, Rung, Shape};
use crate::history::{Op, OpId};

#[derive(Default)]
pub(crate) struct Inferred {
    /// From a required operation to one that saw its value and can have had it from nowhere else.
    pub sources: Vec<(u32, u32)>,
    /// Whether these are a FIFO queue's enqueues and dequeues, which must then be in the same order.
    pub keep_their_order: bool,
}

/// Orders operations as another rule orders their partners.
pub(super) struct Mirror<'a> {
    pub rule: &'a dyn Rule,
    pub partners: &'a HashMap<OpId, Op<'a>>,
}

impl<'a> Mirror<'a> {
    fn partner(&self, op: Op<'_>) -> Option<Op<'a>> {
        self.partners.get(&op.id()).copied()
    }
}

impl Rule for Mirror<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        self.partner(a).zip(self.partner(b)).is_some_and(|(a, b)| self.rule.before(a, b))
    }

    fn reason(&self, _: Op<'_>, _: Op<'_>) -> String {
        "the queue is first in, first out".to_owned()
    }

    fn shape(&self) -> Shape {
        self.rule.shape()
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        self.rule.rung(self.partner(a)?)
    }

    fn rungs(&self, a: Op<'_>, at: &mut dyn FnMut(Rung)) {
        self.partner(a).into_iter().for_each(|a| self.rule.rungs(a, at));
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        self.partner(b).into_iter().for_each(|b| self.rule.reach(b, up_to));
    }
}
