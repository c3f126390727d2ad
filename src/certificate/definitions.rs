//! The question that a proof answers: a history, a model and a level, as they are defined.

use std::sync::OnceLock;

use super::facts::{Change, Facts, Part, SharedFacts, Sighting};
use super::step::{Sight, Tally};
use crate::history::{Completion, History, Op, OpId};
use crate::model::{Acceptance, AnyModel};
use crate::order::{Clocks, Rule, Scope};

/// The operations that may have taken effect, sorted by key when first asked for. All of one check's proofs share it.
pub(crate) struct ByKey<'a> {
    history: &'a History,
    keys: OnceLock<Vec<Vec<OpId>>>,
}

impl<'a> ByKey<'a> {
    pub fn new(history: &'a History) -> Self {
        Self { history, keys: OnceLock::new() }
    }

    /// In order of invocation.
    pub fn of(&self, key: u32) -> impl Iterator<Item = Op<'a>> + Clone {
        let keys = self.keys.get_or_init(|| {
            let mut keys = vec![Vec::new(); self.history.keys.len().max(1)];
            let possible = self.history.ops().filter(|op| op.operation().completion != Completion::Fail);
            possible.for_each(|op| keys[op.operation().key as usize].push(op.id()));
            keys
        });
        keys.get(key as usize).into_iter().flatten().map(|&id| Op::of(self.history, id))
    }
}

pub(crate) struct Definitions<'a> {
    pub history: &'a History,
    pub by_key: &'a ByKey<'a>,
    pub model: &'a dyn AnyModel,
    pub facts: Option<SharedFacts<'a>>,
    /// Whether each operation is a read.
    pub reads: &'a [bool],
    pub clocks: Clocks,
    pub hints: &'a [Box<dyn Rule + 'a>],
    pub scope: Scope,
    pub acceptance: Acceptance<'a>,
}

impl<'a> Definitions<'a> {
    /// The operation as recorded, unless it failed.
    pub(super) fn op(&self, id: OpId) -> Option<Op<'a>> {
        let operation = self.history.operations.get(id as usize)?;
        (operation.completion != Completion::Fail).then(|| Op::of(self.history, id))
    }

    /// The same, if it is on this key.
    pub(super) fn op_on(&self, key: u32, id: OpId) -> Option<Op<'a>> {
        self.op(id).filter(|op| op.operation().key == key)
    }

    /// Two different operations on one key.
    pub(super) fn pair(&self, [a, b]: [OpId; 2]) -> Option<[Op<'a>; 2]> {
        let first = self.op(a).filter(|_| a != b)?;
        Some([first, self.op_on(first.operation().key, b)?])
    }

    pub(super) fn is_read(&self, op: Op<'_>) -> bool {
        self.reads[op.id() as usize]
    }

    pub(super) fn may_be_stale(&self, op: Op<'_>) -> bool {
        self.acceptance.states_seen() > 1 && self.is_read(op)
    }

    pub(super) fn has_edge(&self, a: Op<'_>, b: Op<'_>) -> bool {
        let hints_compare = a.id() != b.id() && self.scope.group(a) == self.scope.group(b);
        a.returns_before(b) && self.clocks.order(a, b, self.reads)
            || hints_compare && self.hints.iter().any(|rule| rule.before(a, b))
    }

    /// None under a user's validity rule, which may accept sequences that the model does not.
    pub fn facts(&self) -> Option<&(dyn Facts<'a> + 'a)> {
        self.facts.as_deref().filter(|_| !matches!(self.acceptance, Acceptance::Custom(_)))
    }

    /// Every operation of the history that may change the tally.
    pub fn changes(&self, tally: &Tally<'a>) -> Option<impl Iterator<Item = (Op<'a>, Change<'a>)>> {
        let (facts, ops) = (self.facts()?, self.by_key.of(tally.key));
        Some(ops.filter_map(move |op| Some((op, facts.change(op).filter(|change| change.bears_on(&tally.holders))?))))
    }

    pub fn seen(&self, sight: Sight<'a>) -> Option<Seen<'_, 'a>> {
        let (facts, observer) = (self.facts()?, self.op(sight.observer)?);
        Some(Seen { facts, observer, part: sight.part, sighting: facts.sighting(observer, sight.part)? })
    }
}

/// A sight, as the history bears it out.
pub(crate) struct Seen<'d, 'a> {
    facts: &'d dyn Facts<'a>,
    pub observer: Op<'a>,
    pub part: Part<'a>,
    pub sighting: Sighting<'a>,
}

impl<'a> Seen<'_, 'a> {
    pub fn key(&self) -> u32 {
        self.observer.operation().key
    }

    fn is_another_on_its_key(&self, op: Op<'a>) -> bool {
        op.id() != self.observer.id() && op.operation().key == self.key()
    }

    /// Whether the operation wrote what was seen.
    pub fn could_come_from(&self, op: Op<'a>) -> bool {
        self.is_another_on_its_key(op)
            && self.facts.written(op).iter().any(|written| self.sighting.sources.contains(written))
    }

    /// Whether the operation cannot come between the source and the observer.
    pub fn conflicts_with(&self, op: Op<'a>) -> bool {
        let saw_otherwise = || self.facts.sighting(op, self.part).is_some_and(|own| own.value != self.sighting.value);
        self.is_another_on_its_key(op)
            && (self.facts.hides(op, self.observer, self.part) || self.facts.holds_the_last_write() && saw_otherwise())
    }
}
