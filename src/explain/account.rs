//! The account of a failure: finds a proof and an excerpt, and tells them.

use super::claim::{Claim, Term};
use super::excerpt::{Allowance, Excerpt, Operations};
use super::failure::{Edge, Failure};
use super::narrator::{Narrator, USUAL_LENGTH, is_cut};
use super::reasoning::{Proof, Prover, SHORT};
use super::shrink::{Shrinker, closure};
use super::subject::Subject;
use super::{hints, paths, saved, unproved, unwritten};
use crate::edn::Value;
use crate::history::{Member, Op, OpId};
use crate::limits::Budget;
use crate::search::{self, Effort, Located};

/// For the operations, their indices by value, and an excerpt.
const BYTES_PER_OPERATION: usize = 192;
/// The work that may go into a proof, and more for each operation. It is about a quarter of a second.
const FOR_REASONING: (usize, usize) = (60_000_000, 200);
/// With no more, a wide search for a proof takes many times as long as all the rest. So a narrow one comes first, and is
/// the only one if a short excerpt is in hand.
const FEW_OPERATIONS: usize = 256;

/// Explains why `members` have no valid order, as far as the budget allows. `effort` is what deciding took.
pub(crate) fn failure(
    subject: &Subject<'_>,
    members: &[Member],
    located: Located,
    effort: Effort,
    budget: &Budget,
) -> Failure {
    let mut failure = Failure { op: located.op, ..Failure::default() };
    if budget.poll().is_ok()
        && let Ok(_memory) = budget.reserve(BYTES_PER_OPERATION * members.len())
    {
        failure = account(subject, members, &located, effort, budget);
        if !subject.spec.hints.is_empty() {
            failure.valid_without_hints = hints::is_valid_without(subject, members, budget);
            failure.explanation.push(hints::sentence(subject, members, failure.valid_without_hints));
        }
        if subject.spec.in_real_time() && !located.exact {
            let doubt = "An earlier operation may be impossible too: finding the first one took too long.";
            failure.explanation.push(doubt.to_owned());
        }
    }
    failure.previous_ok = previous_ok(subject, members, failure.op);
    failure.longest = located.longest;
    failure
}

fn account(subject: &Subject<'_>, members: &[Member], located: &Located, effort: Effort, budget: &Budget) -> Failure {
    let history = subject.spec.history;
    let mut culprit = Op::of(history, located.op);
    let ops = subject.ops(members);
    let all = Operations { subject, ops: &ops };
    let (proof, excerpt) = prove_and_shrink(all, located, effort, budget);
    // Where the place is only a guess, the proof knows better.
    let impossible = proof.as_ref().map(|proof| Op::of(history, proof.impossible));
    if !located.exact {
        let latest = || excerpt.ops().iter().copied().filter(|op| op.is_required()).max_by_key(|op| op.returned());
        let is_kept = excerpt.ops().iter().any(|op| op.id() == culprit.id() && op.is_required());
        culprit = impossible.filter(|op| op.is_required()).or_else(|| latest().filter(|_| !is_kept)).unwrap_or(culprit);
    }
    let dead_ends = paths::dead_ends(subject, &located.longest, culprit, budget);
    let is_about_culprit = impossible.is_none_or(|op| op.id() == culprit.id());
    // Under hints that span keys, an order of one key may not be part of any order of them all.
    let stands_alone = subject.spec.is_local() || members.len() == subject.not_failed().count();
    let mut claims = Vec::with_capacity(SHORT);
    if located.exact && is_about_culprit && stands_alone {
        claims.extend(dead_ends.alternatives(subject, culprit));
    }
    claims.extend(dead_ends.objection(culprit));
    let mut is_summed_up = proof.is_some();
    match proof {
        Some(proof) => {
            let steps = proof.into_claims();
            claims.extend(staleness_note(subject, &steps));
            claims.extend(steps.last().and_then(|conclusion| unwritten::failed_source(subject, conclusion)));
            claims.extend(steps);
        }
        None => {
            let found = unproved::claims(all, &excerpt, culprit, located, effort, budget);
            is_summed_up = found.is_summed_up;
            claims.retain(|_| !is_summed_up);
            claims.extend(found.claims);
        }
    }

    let mut named = Excerpt::of([culprit]);
    named.extend(claims.iter().flat_map(Claim::ops).map(|id| Op::of(history, id)));
    let excerpt =
        if subject.explainer.drops_pairs() { with_partners(all, located, excerpt, &named, budget) } else { excerpt };
    let (kept, counterexample_events) = saved::counterexample(subject, excerpt, named.ops(), budget);
    let has_inferred_value = |&id: &OpId| subject.explainer.has_inferred_value(Op::of(history, id));
    let with_inferred_values = kept.iter().map(|member| member.id).filter(has_inferred_value).collect();
    // A short excerpt lets a reader confirm even the sums.
    let mut counterexample = if is_summed_up && kept.len() > SHORT { named.members() } else { kept };
    // The excerpt may do without a result that the proof rests on.
    for member in counterexample.iter_mut().filter(|member| !member.required) {
        let is_used = claims.iter().any(|claim| claim.op("observer") == Some(member.id));
        member.required = is_used && Op::of(history, member.id).is_required();
    }
    let shown = subject.ops(&counterexample);
    let abridged = abridged(subject, &claims, named.ops(), &shown);
    Failure {
        op: culprit.id(),
        final_paths: dead_ends.paths,
        explanation: sentences(Narrator::new(subject, &shown, &abridged), subject, culprit, located.exact, &claims),
        edges: claims.iter().filter_map(edge).collect(),
        claims,
        counterexample,
        abridged,
        counterexample_events,
        with_inferred_values,
        ..Failure::default()
    }
}

/// Adds the named operations, and whatever must stay with them.
fn with_partners<'a>(
    all: Operations<'_, 'a>,
    located: &Located,
    mut excerpt: Excerpt<'a>,
    named: &Excerpt<'a>,
    budget: &Budget,
) -> Excerpt<'a> {
    let subject = all.subject;
    let members: Vec<_> = all.ops.iter().map(|op| op.member()).collect();
    let end = Op::of(subject.spec.history, located.op).returned();
    let failing = subject.ops(&if located.exact { search::prefix(subject.spec, &members, end) } else { members });
    excerpt.extend(failing.iter().copied().filter(|&op| named.has(op)));
    let allowance = Allowance::for_operations(failing.len(), budget);
    if closure(Operations { subject, ops: &failing }).close(&mut excerpt, &allowance).is_none() {
        excerpt.extend(failing.iter().copied());
    }
    excerpt
}

/// Each helps the other: a small excerpt is a good cast, and a proof's operations are good seeds.
fn prove_and_shrink<'a>(
    all: Operations<'_, 'a>,
    located: &Located,
    effort: Effort,
    budget: &Budget,
) -> (Option<Proof>, Excerpt<'a>) {
    let (subject, spec) = (all.subject, all.subject.spec);
    let culprit = Op::of(spec.history, located.op);
    let members: Vec<_> = all.ops.iter().map(|op| op.member()).collect();
    let prefix = if located.exact { search::prefix(spec, &members, culprit.returned()) } else { members };
    let failing = subject.ops(&prefix);
    let shrinker = Shrinker::new(Operations { subject, ops: &failing }, culprit, located.exact, effort, budget);
    // Clocks alone never form a cycle.
    if !spec.hints.is_empty()
        && let Ok(Some(cycle)) = search::shortest_cycle(spec, &prefix, budget)
    {
        let mut cycle: Vec<_> = cycle.into_iter().map(|id| Op::of(spec.history, id)).collect();
        let first = (0..cycle.len()).max_by_key(|&at| (cycle[at].id() == culprit.id(), cycle[at].returned()));
        cycle.rotate_left(first.unwrap_or_default());
        return (Some(Proof::of_hard_cycle(subject, &cycle)), shrinker.around_a_cycle(&cycle));
    }
    let guessed = shrinker.guess();
    let Some(laws) = subject.explainer.laws(all).filter(|_| !subject.has_custom_validity()) else {
        return (None, shrinker.search(guessed, &[], all));
    };
    let allowance = Allowance::new(FOR_REASONING.0 + FOR_REASONING.1 * all.ops.len(), budget);
    let prover = Prover { all, laws: &*laws, culprit, allowance: &allowance };
    let mut proof = guessed.as_ref().and_then(|guessed| prover.among(guessed.ops()));
    let is_short = |proof: &Option<Proof>| proof.as_ref().is_some_and(Proof::is_short);
    let guessed_members = guessed.as_ref().map(Excerpt::members);
    let is_small = all.ops.len() <= FEW_OPERATIONS;
    if !is_short(&proof) && is_small {
        proof = prover.better(proof, prover.nearby());
    }
    let has_enough = is_small && guessed.as_ref().is_some_and(|guessed| guessed.len() <= SHORT);
    if !is_short(&proof) && !has_enough {
        proof = prover.better(proof, prover.recent());
    }
    if !is_short(&proof) {
        let allowance = Allowance::for_operations(all.ops.len(), budget);
        proof = prover.better(proof, Prover { allowance: &allowance, ..prover }.by_bands());
    }
    if !is_short(&proof) && !has_enough {
        proof = prover.better(proof, prover.anywhere());
    }
    let seeds = proof.iter().flat_map(|proof| &proof.named).map(|&id| Op::of(spec.history, id));
    let excerpt = shrinker.search(guessed, &seeds.collect::<Vec<_>>(), all);
    if !is_short(&proof) && guessed_members != Some(excerpt.members()) {
        let allowance = Allowance::for_operations(all.ops.len(), budget);
        proof = prover.better(proof, Prover { allowance: &allowance, ..prover }.among(excerpt.ops()));
    }
    // A long argument is harder to follow than a search of a few operations.
    (proof.filter(|proof| proof.is_short() || proof.named.len() <= excerpt.len()), excerpt)
}

fn staleness_note(subject: &Subject<'_>, claims: &[Claim]) -> Option<Claim> {
    // An argument by bands has each read at its own place, and says so.
    if subject.spec.acceptance.states_seen() == 1
        || claims.iter().any(|claim| matches!(claim.kind, "at-least" | "at-most"))
    {
        return None;
    }
    let visible = claims.iter().flat_map(Claim::ops).map(|id| subject.states_visible(Op::of(subject.spec.history, id)));
    let is_inferred = claims.iter().any(|claim| claim.term("reason").is_none() && claim.kind != "cycle");
    let wording = "A read may see any of the last {states} states, and counts here as coming at the one that it saw.";
    visible
        .max()
        .filter(|&states| states > 1 && is_inferred)
        .map(|states| Claim::new("staleness", wording).with("states", states))
}

/// The conclusion comes first, as the headline.
fn sentences<'a>(
    mut narrator: Narrator<'_, 'a>,
    subject: &Subject<'a>,
    culprit: Op<'a>,
    is_earliest: bool,
    claims: &[Claim],
) -> Vec<String> {
    let Some((conclusion, steps)) = claims.split_last() else { return Vec::new() };
    let impossible =
        Op::of(subject.spec.history, conclusion.op("impossible").expect("a conclusion names an operation"));
    let mut headline = String::with_capacity(USUAL_LENGTH);
    if impossible.invoked() != culprit.invoked() && is_earliest {
        headline.extend(["Process ", &culprit.process().brief(), "'s "]);
        narrator.name(culprit.id(), &mut headline);
        headline.push_str(" is where the history stops being valid. ");
    }
    headline.extend(["Process ", &impossible.process().brief(), "'s "]);
    narrator.tell_impossible(conclusion, &mut headline);
    let mut sentences = narrator.sentences(steps);
    sentences.insert(0, headline);
    sentences
}

fn edge(claim: &Claim) -> Option<Edge> {
    let Term::Text(reason) = claim.term("reason")? else { return None };
    Some(Edge { from: claim.op("first")?, to: claim.op("second")?, reason: reason.clone() })
}

fn abridged<'a>(subject: &Subject<'a>, claims: &[Claim], named: &[Op<'a>], shown: &[Op<'a>]) -> Vec<(OpId, String)> {
    let mut large =
        shown.iter().take(8 * SHORT).filter(|op| op.value().is_on_heap() && is_cut(&op.value().brief())).peekable();
    if large.peek().is_none() {
        return Vec::new();
    }
    let written = named.iter().filter(|&&op| subject.is_blind(op)).map(|op| op.value());
    let values: indexmap::IndexSet<&Value> = claims.iter().rev().flat_map(Claim::values).chain(written).collect();
    let values: Vec<_> = values.into_iter().collect();
    large.filter_map(|&op| Some((op.id(), subject.explainer.abridge(op, &values)?))).collect()
}

fn previous_ok(subject: &Subject<'_>, members: &[Member], culprit: OpId) -> Option<OpId> {
    let end = Op::of(subject.spec.history, culprit).returned();
    let ops = members.iter().map(|&member| subject.spec.op(member));
    ops.filter(|op| op.returned() < end).max_by_key(|op| op.returned()).map(Op::id)
}
