//! A register holds what was last written.

use std::rc::Rc;

use smallvec::SmallVec;

use super::model::Register;
use crate::certificate::{Facts, FactsOf, Part, Sighting, Written};
use crate::history::Op;

pub(super) const FACTS: FactsOf = |model, _| Some(Rc::new(model.definition().downcast_ref::<Register>()?));

impl<'a> Facts<'a> for &'a Register {
    fn written(&self, op: Op<'a>) -> SmallVec<[Written<'a>; 2]> {
        let given = self.parse(op).ok().and_then(|action| action.gives);
        given.map(|value| Written { part: Part::Whole, value }).into_iter().collect()
    }

    fn sighting(&self, op: Op<'a>, part: Part<'a>) -> Option<Sighting<'a>> {
        let needed = self.parse(op).ok()?.needs.filter(|_| part == Part::Whole)?;
        Some(Sighting::of(part, needed, *needed == self.initial))
    }

    fn holds_the_last_write(&self) -> bool {
        true
    }
}
