//! A log's length is a tally of its appends, and an entry's index is that length just before its append.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::model::Log;
use crate::certificate::{ByKey, Change, Facts, FactsOf, Part, Range, Sighting, Written};
use crate::edn::Value;
use crate::history::Op;

pub(super) const FACTS: FactsOf = |model, by_key| {
    let initial = &model.definition().downcast_ref::<Log>()?.initial;
    Some(Rc::new(LogFacts { initial, by_key, appends_nil: RefCell::default() }))
};

struct LogFacts<'a> {
    initial: &'a [Value],
    by_key: &'a ByKey<'a>,
    /// For each key asked about. If so, a read of nil need not be past the end.
    appends_nil: RefCell<HashMap<u32, bool>>,
}

/// The index that a read asked for, and the entry that it found there, nil past the end.
pub(super) fn lookup(op: Op<'_>) -> Option<(usize, &Value)> {
    match op.value().as_slice() {
        Some([index, entry]) if op.is_required() && op.verb() == "read" => {
            Some((index.as_i64()?.try_into().ok()?, entry))
        }
        _ => None,
    }
}

impl<'a> Facts<'a> for LogFacts<'a> {
    fn written(&self, op: Op<'a>) -> SmallVec<[Written<'a>; 2]> {
        (op.verb() == "append").then(|| Written { part: Part::Whole, value: op.value() }).into_iter().collect()
    }

    fn sighting(&self, op: Op<'a>, part: Part<'a>) -> Option<Sighting<'a>> {
        let (index, entry) = lookup(op).filter(|_| part == Part::Whole)?;
        match self.initial.get(index) {
            Some(initial) => Some(Sighting::unwritten(entry, initial == entry)),
            None if entry.is_nil() => None,
            None => Some(Sighting { height: Some(index as i128), ..Sighting::of(part, entry, false) }),
        }
    }

    fn share_a_source(&self, a: (Op<'a>, Part<'a>), b: (Op<'a>, Part<'a>)) -> Option<bool> {
        Some(self.sighting(a.0, a.1)?.height? == self.sighting(b.0, b.1)?.height?)
    }

    fn change(&self, op: Op<'a>) -> Option<Change<'a>> {
        Change::by((op.verb() == "append").into())
    }

    fn start(&self, _: &[&'a Value]) -> i128 {
        self.initial.len() as i128
    }

    fn requires(&self, op: Op<'a>, _: &[&'a Value]) -> Range {
        let Some((index, entry)) = lookup(op) else { return [None; 2] };
        if !entry.is_nil() {
            return [Some(index as i128 + 1), None];
        }
        let key = op.operation().key;
        let any_is_nil = || self.by_key.of(key).any(|op| op.verb() == "append" && op.value().is_nil());
        let may_be_an_entry =
            index < self.initial.len() || *self.appends_nil.borrow_mut().entry(key).or_insert_with(any_is_nil);
        [None, (!may_be_an_entry).then_some(index as i128)]
    }
}
