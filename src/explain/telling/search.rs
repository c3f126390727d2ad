//! The sentences for a proof that is a plain search.

use indexmap::IndexSet;

use super::{Teller, terms};
use crate::certificate::{Certificate, Rule};
use crate::explain::claim::{Claim, Term};
use crate::explain::paths::objection;
use crate::explain::subject::{Subject, key};
use crate::history::{Op, OpId, Position};
use crate::search::propagate::SHORT;

impl Teller<'_, '_, '_> {
    fn searched(&self, ops: &[OpId]) -> Claim {
        let judge = if self.subject.has_custom_validity() { "the validity rule" } else { "the model" };
        terms().with("judge", judge).with("count", ops.len()).with("ops", Term::Ops(ops.to_vec()))
    }

    pub(super) fn exhaustion(&mut self, ops: &[OpId], until: Position) {
        let keys: IndexSet<_> = ops.iter().map(|&id| key(self.op(id))).collect();
        let of_keys = keys.iter().flat_map(|&key| self.definitions.by_key.of(key));
        let left_out = of_keys.filter(|op| ops.binary_search(&op.id()).is_err());
        let (later, reads): (Vec<_>, Vec<_>) = left_out.partition(|op| op.invoked() > until);
        let last = ops.iter().copied().find(|&id| self.op(id).returned() == until);
        let terms = self.searched(ops).with_any("last", last.map(Term::Op));
        let others = [
            (!reads.is_empty(), "the other reads"),
            (!later.is_empty(), "what began after {last} returned"),
            (self.subject.spec.history.keys.len() > keys.len(), "the other keys"),
        ];
        let others: Vec<_> = others.into_iter().filter(|other| other.0).collect();
        for (at, (_, other)) in others.iter().enumerate() {
            self.push(["Even without ", ", ", " and "][if at > 0 && at + 1 == others.len() { 2 } else { at.min(1) }]);
            self.say(other, &terms);
        }
        self.push(if others.is_empty() { "" } else { ", " });
        match ops.len() {
            1 => self.say("{judge} refuses {ops} in its initial state", &terms),
            2..=SHORT => self.say("a plain search finds that {judge} accepts no allowed order of {ops}", &terms),
            _ => {
                self.say("a plain search finds that {judge} accepts no allowed order of {count} operations", &terms);
                self.indices(ops);
            }
        }
    }

    /// Why a plain search makes its last operation impossible, as a clause.
    pub(super) fn exhausted(&mut self, ops: &[OpId]) {
        let wording = match (ops.len(), self.certificate.searched()) {
            (1, _) => "{judge} refuses it even with no other operation",
            (count, Some(searched)) if count > SHORT && !searched.was_accepted && searched.refusing > 0 => {
                "{judge} refuses it in every state that the history before it can reach"
            }
            _ => "{judge} refuses every allowed order of the {count} operations that bear on it",
        };
        self.say(wording, &self.searched(ops));
    }
}

/// What the search met where its last operation could come.
pub(in crate::explain) fn remarks(subject: &Subject<'_>, certificate: &Certificate<'_>) -> Vec<Claim> {
    let (Some(searched), Some(Rule::Exhaustion { ops, last, .. })) =
        (certificate.searched(), certificate.steps().last().map(|step| &step.rule))
    else {
        return Vec::new();
    };
    let op = |&id: &OpId| Op::of(subject.spec.history, id);
    let (last, mut claims) = (op(last), Vec::new());
    if ops.len() > SHORT && subject.spec.in_real_time() {
        let others = ops.iter().map(op).filter(|other| other.id() != last.id() && other.invoked() < last.returned());
        let (settled, open): (Vec<_>, Vec<_>) = others.partition(|other| other.returns_before(last));
        let is_listed = (1..SHORT).contains(&open.len());
        let wording = match open.len() {
            0 => "Of the operations that bear on it, all {settled} had returned when it began.",
            _ if is_listed => {
                "Of the operations that bear on it, {settled} had returned when it began, and {ops} {open|was|were} in flight with it."
            }
            _ => {
                "Of the operations that bear on it, {settled} had returned when it began, and {open} were in flight with it."
            }
        };
        let claim =
            Claim::new("in-flight", wording).with("op", last).with("settled", settled.len()).with("open", open.len());
        claims.push(claim.with_any("ops", is_listed.then_some(&open[..])));
    }
    let states: Vec<_> = searched.refusals.iter().map(|refusal| refusal.0.clone()).collect();
    if let Some(holding) = subject.explainer.wording().holding.filter(|_| subject.spec.is_fresh() && !states.is_empty())
    {
        let wording = match (searched.was_accepted, states.len() == searched.refusing) {
            (false, true) => "Wherever it can come, it finds {holding} {states:or}.",
            (false, false) => "It can find {count} different states, such as {states:or}, and fits none of them.",
            (true, _) => "It does not fit the state {states:or}, and where it does fit, another operation then cannot.",
        };
        let claim = Claim::new("finds", wording).with("op", last).with("holding", holding).with("states", states);
        claims.push(claim.with("count", searched.refusing).with("accepted", usize::from(searched.was_accepted)));
    }
    let objections =
        searched.refusals.iter().filter_map(|(state, words)| Some(objection(last, state, words.as_ref()?)));
    claims.extend(objections);
    claims
}
