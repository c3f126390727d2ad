//! A get's string is a put's, or the initial one, followed by the appends since. So a get sees a beginning, and each
//! piece that every way to spell its string has. A piece goes by the byte at which it starts.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::model::{Kv, text};
use super::spelling::{Speller, Spelling};
use crate::certificate::{ByKey, Facts, FactsOf, Part, Sighting, Written};
use crate::history::{Op, OpId};

pub(super) const FACTS: FactsOf = |model, by_key| {
    let initial = &model.definition().downcast_ref::<Kv>()?.initial;
    Some(Rc::new(KvFacts { initial, by_key, spellers: RefCell::default(), spelled: RefCell::default() }))
};

/// Where a put's text goes, and where an append's does.
const PUT: Part<'static> = Part::Whole;
const APPENDED: Part<'static> = Part::Numbered(-1);

struct KvFacts<'a> {
    initial: &'a str,
    by_key: &'a ByKey<'a>,
    /// By key.
    spellers: RefCell<HashMap<u32, Speller<'a>>>,
    spelled: RefCell<HashMap<OpId, Rc<Spelling<'a>>>>,
}

impl<'a> KvFacts<'a> {
    /// `None` unless it is a get with a result.
    fn spelling(&self, op: Op<'a>) -> Option<Rc<Spelling<'a>>> {
        let spell = || {
            let (mut spellers, key) = (self.spellers.borrow_mut(), op.operation().key);
            let speller = spellers.entry(key).or_insert_with(|| Speller::new(self.by_key.of(key), self.initial));
            Rc::new(op.value().as_str().map(|whole| speller.spell(whole)).unwrap_or_default())
        };
        (op.verb() == "read" && op.is_required())
            .then(|| self.spelled.borrow_mut().entry(op.id()).or_insert_with(spell).clone())
    }
}

impl<'a> Facts<'a> for KvFacts<'a> {
    fn written(&self, op: Op<'a>) -> SmallVec<[Written<'a>; 2]> {
        let part = if op.verb() == "write" { PUT } else { APPENDED };
        (op.verb() != "read").then(|| Written { part, value: op.value() }).into_iter().collect()
    }

    fn sighting(&self, op: Op<'a>, part: Part<'a>) -> Option<Sighting<'a>> {
        let spelling = self.spelling(op)?;
        match part {
            Part::Whole => {
                let sources = spelling.beginnings.iter().map(|&value| Written { part: PUT, value }).collect();
                Some(Sighting { value: op.value(), sources, is_initial: spelling.is_initial, height: None })
            }
            Part::Numbered(at) => Some(Sighting::of(APPENDED, spelling.pieces.get(&at.try_into().ok()?)?, false)),
            Part::Named(_) => None,
        }
    }

    fn sightings(&self, op: Op<'a>, _: &[Part<'a>]) -> Vec<(Part<'a>, Sighting<'a>)> {
        let Some(spelling) = self.spelling(op) else { return Vec::new() };
        let parts = [Part::Whole].into_iter().chain(spelling.pieces.keys().map(|&at| Part::Numbered(at as i128)));
        parts.filter_map(|part| Some((part, self.sighting(op, part)?))).collect()
    }

    /// A put replaces the string, and an append since a piece went in must show further on in it.
    fn hides(&self, write: Op<'a>, get: Op<'a>, part: Part<'a>) -> bool {
        let rest = || match (part, self.sighting(get, part)) {
            (Part::Numbered(at), Some(piece)) => &text(get.value())[at as usize + text(piece.value).len()..],
            _ => text(get.value()),
        };
        write.verb() == "write" || write.verb() == "append" && !rest().contains(text(write.value()))
    }

    fn share_a_source(&self, a: (Op<'a>, Part<'a>), b: (Op<'a>, Part<'a>)) -> Option<bool> {
        (a.0.id() == b.0.id()).then_some(false)
    }
}
