//! Finds the other faults of an invalid history: operations that are impossible whatever the rest returned.

use super::excerpt::{Allowance, Operations};
use super::explainer::Explainer;
use super::subject::Subject;
use crate::certificate::ByKey;
use crate::edn::Value;
use crate::history::{History, Member, Op, OpId};
use crate::limits::Budget;
use crate::model::{Acceptance, AnyModel};
use crate::order::{Clocks, Scope};
use crate::search::propagate::{Evidence, Prover};
use crate::search::{Schedule, Spec, by_key};

/// About a second's work.
const ALLOWANCE: usize = 300_000_000;
/// How many earlier writes, beyond those that a read may miss, each operation is held against.
const WRITES_TRIED: usize = 3;
/// How far back they are looked for.
const LOOKBACK: usize = 200;

/// What a check must leave behind for this, which only a report asks for. It leaves hints out, and so finds fewer.
pub(crate) struct Screening {
    explainer: &'static dyn Explainer,
    reads: Vec<bool>,
    clocks: Clocks,
    staleness: Option<usize>,
    strict_nil: bool,
    initial: Option<Value>,
}

#[derive(Default)]
pub(crate) struct Screened {
    pub impossible: Vec<OpId>,
    /// Whether the allowance or the time ran out first.
    pub is_partial: bool,
}

impl Screening {
    /// `None` under a user's validity rule.
    pub fn of(subject: &Subject<'_>) -> Option<Self> {
        let Subject { spec, explainer, strict_nil, initial, .. } = *subject;
        let staleness = match spec.acceptance {
            Acceptance::Latest => None,
            Acceptance::Stale(states) => Some(states),
            Acceptance::Custom(_) => return None,
        };
        Some(Self {
            explainer,
            reads: spec.reads.to_vec(),
            clocks: spec.clocks,
            staleness,
            strict_nil,
            initial: initial.cloned(),
        })
    }

    pub fn run(&self, history: &History, model: &dyn AnyModel, has_time: impl Fn() -> bool) -> Screened {
        let Self { explainer, clocks, strict_nil, .. } = *self;
        let acceptance = self.staleness.map_or(Acceptance::Latest, Acceptance::Stale);
        let spec = Spec {
            history,
            model,
            schedule: &Schedule(&[]),
            reads: &self.reads,
            clocks,
            hints: &[],
            scope: Scope::Key,
            acceptance,
        };
        let subject = &Subject { spec, explainer, level: "", system: None, strict_nil, initial: self.initial.as_ref() };
        let members: Vec<_> = history.ops().filter_map(|op| Member::recorded(history, op.id())).collect();
        let budget = Budget::unlimited();
        let allowance = &Allowance::new(ALLOWANCE, &budget);
        let mut screened = Screened::default();
        let index = ByKey::new(history);
        let Some(facts) = explainer.facts()(model, &index) else { return screened };
        for members in by_key(history, &members) {
            let all = Operations { subject, ops: &subject.ops(&members) };
            let evidence = &Evidence::new(spec, &*facts, all.ops);
            let has_result =
                |&(_, &op): &(usize, &Op<'_>)| op.is_required() && (spec.is_read(op) || !subject.seen(op).is_empty());
            for (at, &culprit) in all.ops.iter().enumerate().filter(has_result) {
                if allowance.spend(LOOKBACK).is_none() || !has_time() {
                    return Screened { is_partial: true, ..screened };
                }
                let recent = all.ops[..at].iter().rev().copied().take(LOOKBACK + subject.states_visible(culprit));
                let writes = recent.filter(|&op| !spec.is_read(op) && spec.before(op, culprit));
                let cast = writes.take(WRITES_TRIED + subject.states_visible(culprit)).chain([culprit]).collect();
                if (Prover { evidence, culprit, allowance }).refutes_alone(cast) {
                    screened.impossible.push(culprit.id());
                }
            }
        }
        screened
    }
}
