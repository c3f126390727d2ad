//! What is being explained.

use super::explainer::{Effect, Explainer};
use super::items::{Item, Items};
use crate::certificate::{ByKey, Definitions};
use crate::edn::Value;
use crate::history::{Completion, Member, Op};
use crate::model::Acceptance;
use crate::order::SystemRow;
use crate::search::Spec;

/// A check as its user asked for it.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub spec: Spec<'a>,
    pub explainer: &'static dyn Explainer,
    pub level: &'static str,
    pub system: Option<&'static SystemRow>,
    pub strict_nil: bool,
    pub initial: Option<&'a Value>,
}

impl<'a> Subject<'a> {
    /// The same question, as the proof checker takes it.
    pub(super) fn definitions(&self, by_key: &'a ByKey<'a>) -> Definitions<'a> {
        let Spec { history, model, reads, clocks, hints, scope, acceptance, .. } = self.spec;
        let facts = self.explainer.facts()(model, by_key);
        Definitions { history, by_key, model, facts, reads, clocks, hints, scope, acceptance }
    }

    pub(super) fn ops(&self, members: &[Member]) -> Vec<Op<'a>> {
        members.iter().map(|&member| self.spec.op(member)).collect()
    }

    /// Every operation of the history as recorded, failed ones included.
    pub(super) fn recorded(&self) -> impl Iterator<Item = Op<'a>> + Clone + use<'a> {
        self.spec.history.ops()
    }

    /// Those that may have taken effect.
    pub(super) fn not_failed(&self) -> impl Iterator<Item = Op<'a>> + Clone + use<'a> {
        self.recorded().filter(|&op| !has_failed(op))
    }

    /// How many of its key's last states the operation may be checked against.
    pub fn states_visible(&self, op: Op<'_>) -> usize {
        match self.spec.acceptance {
            Acceptance::Stale(states) if self.spec.is_read(op) => states,
            _ => 1,
        }
    }

    pub fn seen(&self, op: Op<'a>) -> Items<'a> {
        self.explainer.seen(self, op)
    }

    pub fn written(&self, op: Op<'a>) -> Items<'a> {
        self.explainer.written(op)
    }

    pub fn is_initial(&self, item: Item<'_>) -> bool {
        self.explainer.is_initial(self, item)
    }

    /// The elements of an initial collection.
    pub fn initial_elements(&self) -> &'a [Value] {
        self.initial.and_then(Value::elements).unwrap_or_default()
    }

    /// Whether the operation is a write that can take effect in any state.
    pub(super) fn is_blind(&self, op: Op<'_>) -> bool {
        self.explainer.effect(op) != Effect::Unknown
    }

    pub(super) fn needs_hints(&self, op: Op<'_>) -> bool {
        op.completed_ok() && (self.system.is_none_or(|system| system.reads_have_hints) || !self.spec.is_read(op))
    }

    pub(super) fn has_custom_validity(&self) -> bool {
        matches!(self.spec.acceptance, Acceptance::Custom(_))
    }
}

pub(crate) fn key(op: Op<'_>) -> u32 {
    op.operation().key
}

pub(super) fn has_failed(op: Op<'_>) -> bool {
    op.operation().completion == Completion::Fail
}
