//! A counter is a tally of its adds.

use std::rc::Rc;

use super::model::{Action, Counter};
use crate::certificate::{Change, Facts, FactsOf, Part, Range, Sighting};
use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;

pub(super) const FACTS: FactsOf = |model, _| Some(Rc::new(model.definition().downcast_ref::<Counter>()?));

impl<'a> Facts<'a> for &'a Counter {
    /// Nothing explains a read of what is no integer.
    fn sighting(&self, op: Op<'a>, part: Part<'a>) -> Option<Sighting<'a>> {
        (part == Part::Whole && self.action(op) == Ok(Action::Read(None)))
            .then(|| Sighting::unwritten(op.value(), false))
    }

    fn change(&self, op: Op<'a>) -> Option<Change<'a>> {
        Change::by(self.action(op).ok()?.amount()?.into())
    }

    fn start(&self, _: &[&'a Value]) -> i128 {
        self.initial.into()
    }

    fn requires(&self, op: Op<'a>, _: &[&'a Value]) -> Range {
        [self.action(op).ok().and_then(Action::sum_before); 2]
    }
}
