//! What can be said of a failure for which no step-by-step proof is known, as with a user's own model.

use super::claim::Claim;
use super::excerpt::{Excerpt, Operations};
use super::paths::objection;
use super::reachable;
use super::reasoning::{SHORT, edge};
use super::subject::key;
use crate::history::Op;
use crate::limits::Budget;
use crate::search::{self, Answer, Effort, Located};

const STEPS_FOR_THE_REST: u64 = 20_000;
const STATES_LISTED: usize = 5;
/// The positions that listing the states may visit beyond the steps that deciding took, and in all.
const SPARE_VISITS: usize = 300_000;
const MOST_VISITS: usize = 4_000_000;

pub(super) struct Unproved {
    /// The conclusion last.
    pub claims: Vec<Claim>,
    /// Whether they stand without the excerpt.
    pub is_summed_up: bool,
}

pub(super) fn claims<'a>(
    all: Operations<'_, 'a>,
    excerpt: &Excerpt<'a>,
    culprit: Op<'a>,
    located: &Located,
    effort: Effort,
    budget: &Budget,
) -> Unproved {
    let spec = all.subject.spec;
    if excerpt.len() > SHORT
        && located.exact
        && spec.has_only_real_time()
        && spec.is_fresh()
        && let Some(claims) = by_states(all, culprit, effort, budget)
    {
        return Unproved { claims, is_summed_up: true };
    }
    Unproved { claims: by_exhaustion(all, excerpt, culprit, budget), is_summed_up: false }
}

/// Sums up the past as the states that it can reach.
fn by_states<'a>(all: Operations<'_, 'a>, culprit: Op<'a>, effort: Effort, budget: &Budget) -> Option<Vec<Claim>> {
    let subject = all.subject;
    let members: Vec<_> = all.ops.iter().filter(|&&op| key(op) == key(culprit)).map(|op| op.member()).collect();
    let mut others = subject.ops(&search::prefix(subject.spec, &members, culprit.returned()));
    others.retain(|op| op.id() != culprit.id());
    let most_visits = (SPARE_VISITS + effort.steps as usize).min(MOST_VISITS);
    let reachable = reachable::states(subject, &others, culprit, most_visits, budget)?;

    let (settled, mut open): (Vec<Op<'a>>, Vec<_>) = others.iter().partition(|op| op.returns_before(culprit));
    open.retain(|&op| op.is_required() || !subject.spec.is_read(op) || subject.spec.model.reads_may_write());
    let is_listed = (1..SHORT).contains(&open.len());
    let wording = match open.len() {
        0 => "When it began, {settled} {settled|operation|operations} had returned, and no other can overlap it.",
        _ if is_listed => {
            "When it began, {settled} {settled|operation|operations} had returned. In flight with it {open|was|were} {ops}."
        }
        _ => {
            "When it began, {settled} {settled|operation|operations} had returned, and {open} more were in flight with it."
        }
    };
    let past =
        Claim::new("in-flight", wording).with("op", culprit).with("settled", settled.len()).with("open", open.len());
    let mut claims = vec![past.with_any("ops", is_listed.then_some(&open[..]))];

    let states = reachable.refusing.len() + reachable.fitting.len();
    let objects = |visits: &[usize]| -> Vec<_> {
        visits.iter().take(STATES_LISTED).map(|&visit| reachable.object(subject, visit)).collect()
    };
    let (refusing, fitting) = (objects(&reachable.refusing), objects(&reachable.fitting));
    let listed: Vec<_> = refusing.iter().chain(&fitting).map(|object| object.show()).collect();
    let wording = match (reachable.is_narrowed, listed.len() == states) {
        (true, true) => "In every valid order of those, it would find {holding} {states:or}.",
        (true, false) => "In the valid orders of those, it would find {count} different states, such as {states:or}.",
        (false, true) => "Whichever of those go before it, it would find {holding} {states:or}.",
        (false, false) => "Those that may go before it can leave {count} different states, such as {states:or}.",
    };
    let claim = Claim::new("reaches-only", wording).with("op", culprit).with("count", states).with("states", listed);
    let claim = claim.with("narrowed", usize::from(reachable.is_narrowed));
    claims.push(claim.with("holding", subject.explainer.wording().holding.unwrap_or("the state")));
    for object in &refusing {
        claims.extend(object.objection(culprit).map(|words| objection(culprit, &object.show(), &words)));
    }
    let wording = match fitting.len() {
        0 if reachable.is_narrowed => "the model refuses it in every state that a valid order of the rest can reach",
        0 => "the model refuses it in every state that the history before it can reach",
        _ => {
            "the model accepts it in {fitting} of the {count} {count|state|states} that it can find, but then refuses an operation in flight"
        }
    };
    let conclusion = Claim::new("no-state", wording).with("count", states).with("fitting", reachable.fitting.len());
    let conclusion = conclusion.with("narrowed", usize::from(reachable.is_narrowed));
    claims.push(conclusion.with("impossible", culprit));
    Some(claims)
}

/// The search is the proof. It helps to see how the rest can happen.
fn by_exhaustion<'a>(all: Operations<'_, 'a>, excerpt: &Excerpt<'a>, culprit: Op<'a>, budget: &Budget) -> Vec<Claim> {
    let (subject, spec) = (all.subject, all.subject.spec);
    let mut rest = excerpt.members();
    rest.retain(|member| member.id != culprit.id());
    let mut claims = Vec::new();
    if rest.len() < SHORT
        && let Ok(Answer::Valid(order)) =
            search::decide(spec, &rest, budget, STEPS_FOR_THE_REST).map(|decision| decision.answer)
        && order.len() > 1
    {
        let claim = Claim::new("order-without", "Without it there is a valid order, such as {order:and then}.");
        claims.push(claim.with("order", &subject.ops(&order)[..]));
    }
    let mut others = rest.iter().map(|&member| spec.op(member)).filter(|op| op.is_required());
    let earlier = others.clone().rfind(|&op| spec.before(op, culprit)).map(|op| (op, culprit));
    let later = others.find(|&op| spec.before(culprit, op)).map(|op| (culprit, op));
    claims.extend(earlier.into_iter().chain(later).map(|(first, second)| edge(subject, first, second)));
    let wording = match rest.len() {
        0 => "{judge} refuses it even with no other operation",
        _ => "{judge} refuses every allowed order of the {count} operations in the counterexample",
    };
    let judge = if subject.has_custom_validity() { "the validity rule" } else { "the model" };
    claims.push(
        Claim::new("no-order", wording).with("judge", judge).with("count", rest.len() + 1).with("impossible", culprit),
    );
    claims
}
