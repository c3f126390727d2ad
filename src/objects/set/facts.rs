//! Each element of a set is there or not, like a register of two values.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::model::{Set, elements};
use crate::certificate::{Facts, FactsOf, Part, Sighting, Written};
use crate::edn::Value;
use crate::history::{Op, OpId};

pub(super) const FACTS: FactsOf = |model, _| {
    let initial = &model.definition().downcast_ref::<Set>()?.initial;
    Some(Rc::new(SetFacts { initial, is_initial: initial.iter().collect(), held: RefCell::default() }))
};

/// The values of an element that is there, and of one that is not.
pub(super) static THERE: Value = Value::TRUE;
static MISSING: Value = Value::NIL;

struct SetFacts<'a> {
    initial: &'a [Value],
    is_initial: HashSet<&'a Value>,
    /// The elements of each read that has been asked about.
    held: RefCell<HashMap<OpId, HashSet<&'a Value>>>,
}

impl<'a> Facts<'a> for SetFacts<'a> {
    fn written(&self, op: Op<'a>) -> SmallVec<[Written<'a>; 2]> {
        let value = match op.verb() {
            "add" => &THERE,
            "remove" => &MISSING,
            _ => return SmallVec::new(),
        };
        [Written { part: Part::Named(op.value()), value }].into_iter().collect()
    }

    fn sighting(&self, op: Op<'a>, part: Part<'a>) -> Option<Sighting<'a>> {
        let (Part::Named(element), "read", true) = (part, op.verb(), op.is_required()) else { return None };
        let mut held = self.held.borrow_mut();
        let is_there = held.entry(op.id()).or_insert_with(|| elements(op.value()).iter().collect()).contains(element);
        Some(Sighting::of(
            part,
            if is_there { &THERE } else { &MISSING },
            self.is_initial.contains(element) == is_there,
        ))
    }

    fn sightings(&self, op: Op<'a>, parts: &[Part<'a>]) -> Vec<(Part<'a>, Sighting<'a>)> {
        if op.verb() != "read" {
            return Vec::new();
        }
        let own = elements(op.value()).iter().chain(self.initial).map(Part::Named);
        let parts: indexmap::IndexSet<_, foldhash::fast::RandomState> = parts.iter().copied().chain(own).collect();
        parts.into_iter().filter_map(|part| Some((part, self.sighting(op, part)?))).collect()
    }

    fn holds_the_last_write(&self) -> bool {
        true
    }
}
