//! A versioned register holds what was last written, and its version is a tally of the writes.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::model::VersionedRegister;
use crate::certificate::{Change, Facts, FactsOf, Part, Range, Sighting, Written};
use crate::edn::Value;
use crate::history::Op;

pub(super) const FACTS: FactsOf = |model, _| Some(Rc::new(model.definition().downcast_ref::<VersionedRegister>()?));

/// A write leaves its value in the whole register, and under the version that it returned, or else under this.
const UNKNOWN_VERSION: Part<'static> = Part::Numbered(i128::MIN);

impl VersionedRegister {
    /// The version that the operation found, if it tells.
    pub(super) fn version_before(&self, op: Op<'_>) -> Option<i128> {
        let action = self.parse(op).ok()?;
        Some(i128::from(action.version?) - i128::from(action.gives.is_some()))
    }

    fn gives<'a>(&self, op: Op<'a>) -> Option<&'a Value> {
        self.parse(op).ok()?.gives
    }
}

impl<'a> Facts<'a> for &'a VersionedRegister {
    fn written(&self, op: Op<'a>) -> SmallVec<[Written<'a>; 2]> {
        let version = self.version_before(op).map_or(UNKNOWN_VERSION, |before| Part::Numbered(before + 1));
        self.gives(op)
            .into_iter()
            .flat_map(|value| [Part::Whole, version].map(|part| Written { part, value }))
            .collect()
    }

    fn sighting(&self, op: Op<'a>, part: Part<'a>) -> Option<Sighting<'a>> {
        let value = self.parse(op).ok()?.needs.filter(|_| part == Part::Whole)?;
        let (start, is_initial) = (i128::from(self.initial.0), *value == self.initial.1);
        Some(match self.version_before(op) {
            None => Sighting::of(part, value, is_initial),
            Some(version) if version <= start => Sighting::unwritten(value, is_initial && version == start),
            Some(version) => {
                let sources = smallvec![
                    Written { part: Part::Numbered(version), value },
                    Written { part: UNKNOWN_VERSION, value }
                ];
                Sighting { value, sources, is_initial: false, height: Some(version - 1) }
            }
        })
    }

    fn holds_the_last_write(&self) -> bool {
        true
    }

    fn share_a_source(&self, a: (Op<'a>, Part<'a>), b: (Op<'a>, Part<'a>)) -> Option<bool> {
        Some(self.sighting(a.0, a.1)?.height? == self.sighting(b.0, b.1)?.height?)
    }

    fn rank(&self, op: Op<'a>) -> Option<(u32, i128)> {
        Some((0, self.gives(op).and(self.version_before(op))? + 1))
    }

    fn may_tie(&self, _: Op<'a>, _: Op<'a>) -> bool {
        false
    }

    fn change(&self, op: Op<'a>) -> Option<Change<'a>> {
        self.gives(op).and(Change::by(1))
    }

    fn start(&self, _: &[&'a Value]) -> i128 {
        self.initial.0.into()
    }

    fn requires(&self, op: Op<'a>, _: &[&'a Value]) -> Range {
        [self.version_before(op); 2]
    }
}
