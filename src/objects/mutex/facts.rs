//! A mutex is a tally of its holders, which is 0 before each acquire and 1 before each release.

use std::rc::Rc;

use super::model::Mutex;
use crate::certificate::{Change, Facts, FactsOf, Range};
use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;

pub(super) const FACTS: FactsOf = |model, _| Some(Rc::new(model.definition().downcast_ref::<Mutex>()?));

impl<'a> Facts<'a> for &'a Mutex {
    fn change(&self, op: Op<'a>) -> Option<Change<'a>> {
        Change::by(if self.action(op).ok()? { 1 } else { -1 })
    }

    fn start(&self, _: &[&'a Value]) -> i128 {
        self.is_held.into()
    }

    fn range(&self) -> Range {
        [Some(0), Some(1)]
    }

    fn requires(&self, op: Op<'a>, _: &[&'a Value]) -> Range {
        [self.action(op).ok().map(|acquires| (!acquires).into()); 2]
    }
}
