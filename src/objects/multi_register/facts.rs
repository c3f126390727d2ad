//! Each register holds what a transaction last wrote to it.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::model::MultiRegister;
use crate::certificate::{Facts, FactsOf, Part, Sighting, Written};
use crate::edn::Value;
use crate::history::{Op, verb};

pub(super) const FACTS: FactsOf = |model, _| Some(Rc::new(model.definition().downcast_ref::<MultiRegister>()?));

/// Each as whether it writes, its register and its value.
pub(super) fn steps(op: Op<'_>) -> impl DoubleEndedIterator<Item = (bool, &Value, &Value)> {
    op.value().as_slice().unwrap_or_default().iter().filter_map(|step| {
        let [f, register, value] = step.as_slice()? else { return None };
        Some((matches!(verb(f), "write" | "w"), register, value))
    })
}

impl<'a> Facts<'a> for &'a MultiRegister {
    fn written(&self, op: Op<'a>) -> SmallVec<[Written<'a>; 2]> {
        let mut later = HashSet::default();
        let last_writes = steps(op).rev().filter(|&(is_write, register, _)| is_write && later.insert(register));
        last_writes.map(|(_, register, value)| Written { part: Part::Named(register), value }).collect()
    }

    fn sighting(&self, op: Op<'a>, part: Part<'a>) -> Option<Sighting<'a>> {
        self.sightings(op, &[]).into_iter().find(|own| own.0 == part).map(|own| own.1)
    }

    /// A transaction's first read of a register that it has not written sees the others' writes. A later read that
    /// disagrees with the transaction itself goes by its number, and nothing can explain it.
    fn sightings(&self, op: Op<'a>, _: &[Part<'a>]) -> Vec<(Part<'a>, Sighting<'a>)> {
        let (mut held, mut sightings) = (HashMap::default(), Vec::new());
        for (number, (is_write, register, value)) in (0..).zip(steps(op)).filter(|_| op.is_required()) {
            if !is_write && value.is_nil() && !self.strict_nil {
                continue;
            }
            let part = Part::Named(register);
            match held.insert(register, value) {
                _ if is_write => {}
                None => sightings.push((part, Sighting::of(part, value, self.initial_value(register) == value))),
                Some(own) if own != value => {
                    sightings.push((Part::Numbered(number), Sighting::unwritten(value, false)))
                }
                Some(_) => {}
            }
        }
        sightings
    }

    fn holds_the_last_write(&self) -> bool {
        true
    }

    fn hides(&self, write: Op<'a>, _: Op<'a>, part: Part<'a>) -> bool {
        steps(write).any(|(is_write, register, _)| is_write && Part::Named(register) == part)
    }
}
