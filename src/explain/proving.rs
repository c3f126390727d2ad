//! Finds a proof and an excerpt, and has the proof checked. Each helps the other: a small excerpt is a good cast, and a
//! proof's operations are good seeds.

use super::excerpt::{Excerpt, Operations};
use super::shrink::Shrinker;
use crate::certificate::{self, Certificate, Definitions, Refusal, Rule, Step};
use crate::history::{NEVER, Op, OpId};
use crate::limits::Budget;
use crate::search::propagate::{Allowance, Argument, Evidence, Prover, SHORT};
use crate::search::{self, Effort, Located};

/// The work that may go into a proof, and more for each operation. It is about a quarter of a second.
const FOR_REASONING: (usize, usize) = (60_000_000, 200);
/// In a history with so few operations, a wide search for a proof takes many times as long as all the rest. So a narrow
/// one comes first.
const FEW_OPERATIONS: usize = 256;
/// The steps that the checker's plain search may take beyond those that deciding took, and in all.
const FOR_A_PLAIN_SEARCH: (u64, u64) = (1_500_000, 10_000_000);

/// Of a count too long to list, so many of its last operations are shown.
pub(super) const SAMPLED: usize = 3;

pub(super) struct Proved<'a> {
    /// With the operation that it shows to be impossible.
    pub proof: Option<(Certificate<'a>, OpId)>,
    pub excerpt: Excerpt<'a>,
    /// Why the checker refused a proof that it should have accepted.
    pub refusal: Option<Refusal>,
}

pub(super) fn prove<'a>(
    all: Operations<'_, 'a>,
    definitions: &Definitions<'a>,
    located: &Located,
    effort: Effort,
    budget: &Budget,
) -> Proved<'a> {
    let (argument, excerpt) = argue(all, definitions, located, effort, budget);
    let culprit = Op::of(definitions.history, located.op);
    let most_steps = FOR_A_PLAIN_SEARCH.0.saturating_add(effort.steps).min(FOR_A_PLAIN_SEARCH.1);
    let check = |steps| certificate::check(definitions, steps, most_steps, budget);
    let search = |(ops, step): (Vec<Op<'a>>, Step<'a>)| {
        let Rule::Exhaustion { last, .. } = step.rule else { return None };
        Some(((check(vec![step]).ok()?, last), ops))
    };
    let mut refusal = None;
    let is_short = argument.as_ref().is_some_and(Argument::is_short);
    let argued = argument.and_then(|argument| {
        let checked =
            check(argument.steps()).inspect_err(|&own| refusal = Some(own).filter(|&own| own != Refusal::TooLong));
        Some((checked.ok()?, argument.impossible))
    });
    assert!(!cfg!(test) || refusal.is_none(), "the checker refused a proof: {refusal:?}");
    if is_short && argued.is_some() {
        return Proved { proof: argued, excerpt, refusal };
    }
    let least = plain_search(all, &excerpt, culprit, |read| excerpt.has(read));
    // A long argument is harder to follow than a search of a few operations, but easier than one of many.
    let searched = match (&argued, least.0.len()) {
        (Some(_), count) if count > SHORT => None,
        (_, count) => search(least).or_else(|| {
            Some(plain_search(all, &excerpt, culprit, Op::is_required))
                .filter(|whole| whole.0.len() > count)
                .and_then(search)
        }),
    };
    match searched {
        Some((proof, ops)) if ops.len() <= SHORT => Proved { proof: Some(proof), excerpt: Excerpt::of(ops), refusal },
        searched => Proved { proof: argued.or(searched.map(|searched| searched.0)), excerpt, refusal },
    }
}

/// A search of the excerpt's keys as far as its last return, with only these of their reads: its operations, and the step.
fn plain_search<'a>(
    all: Operations<'_, 'a>,
    excerpt: &Excerpt<'a>,
    culprit: Op<'a>,
    keeps: impl Fn(Op<'a>) -> bool,
) -> (Vec<Op<'a>>, Step<'a>) {
    let (subject, spec, keys) = (all.subject, all.subject.spec, excerpt.keys());
    let required = excerpt.ops().iter().copied().filter(|op| op.is_required());
    let latest = required.max_by_key(|op| op.returned()).unwrap_or(culprit);
    let until = if spec.in_real_time() { latest.returned() } else { NEVER };
    let reads_matter = subject.has_custom_validity() || spec.model.reads_may_write();
    let bears_on_it = |op: &Op<'a>| {
        keys.contains(&op.operation().key)
            && op.invoked() <= until
            && (reads_matter || !spec.is_read(*op) || op.returned() <= until && keeps(*op))
    };
    let ops: Vec<_> = all.ops.iter().copied().filter(bears_on_it).collect();
    let last = if ops.iter().any(|op| op.id() == culprit.id()) { culprit } else { latest };
    let rule = Rule::Exhaustion { ops: ops.iter().map(|op| op.id()).collect(), until, last: last.id() };
    let members: Vec<_> = ops.iter().map(|op| op.member()).collect();
    let ops = if spec.in_real_time() { subject.ops(&search::prefix(spec, &members, until)) } else { ops };
    (ops, Step { rule, premises: Vec::new() })
}

fn argue<'a>(
    all: Operations<'_, 'a>,
    definitions: &Definitions<'a>,
    located: &Located,
    effort: Effort,
    budget: &Budget,
) -> (Option<Argument<'a>>, Excerpt<'a>) {
    let (subject, spec) = (all.subject, all.subject.spec);
    let culprit = Op::of(spec.history, located.op);
    let members: Vec<_> = all.ops.iter().map(|op| op.member()).collect();
    let prefix = if located.exact { search::prefix(spec, &members, culprit.returned()) } else { members };
    let failing = subject.ops(&prefix);
    let shrinker = Shrinker::new(Operations { subject, ops: &failing }, culprit, located.exact, effort, budget);
    // Clocks alone never form a cycle.
    if !spec.hints.is_empty()
        && let Ok(Some(mut cycle)) = search::shortest_cycle(spec, &prefix, budget)
    {
        let op = |&id: &OpId| Op::of(spec.history, id);
        let first = (0..cycle.len()).max_by_key(|&at| (cycle[at] == culprit.id(), op(&cycle[at]).returned()));
        cycle.rotate_left(first.unwrap_or_default());
        return (
            Some(Argument::of_hard_cycle(&cycle)),
            shrinker.around_a_cycle(&cycle.iter().map(op).collect::<Vec<_>>()),
        );
    }
    let guessed = shrinker.guess();
    let Some(facts) = definitions.facts() else { return (None, shrinker.search(guessed, &[], all)) };
    let allowance = Allowance::new(FOR_REASONING.0 + FOR_REASONING.1 * all.ops.len(), budget);
    let prover = Prover { evidence: &Evidence::new(spec, facts, all.ops), culprit, allowance: &allowance };
    let mut proof = guessed.as_ref().and_then(|guessed| prover.among(guessed.ops()));
    let is_short = |proof: &Option<Argument<'a>>| proof.as_ref().is_some_and(Argument::is_short);
    let guessed_members = guessed.as_ref().map(Excerpt::members);
    if !is_short(&proof) && all.ops.len() <= FEW_OPERATIONS {
        proof = prover.better(proof, prover.nearby());
    }
    // A count from the start names few operations, but one from an operation nearby is easier to confirm.
    let lists_all = |proof: &Argument<'a>| counts(proof).iter().all(|ops| ops.len() <= SHORT);
    if !is_short(&proof) || !proof.iter().all(lists_all) {
        proof = prover.better(proof, prover.recent());
    }
    for further in [Prover::by_missed_writes, Prover::anywhere] {
        if !is_short(&proof) {
            proof = prover.better(proof, further(&prover));
        }
    }
    let shown = |ops: Vec<OpId>| if ops.len() <= SHORT { ops } else { ops[ops.len() - SAMPLED..].to_vec() };
    let seeds =
        proof.iter().flat_map(|proof| proof.named.iter().copied().chain(counts(proof).into_iter().flat_map(shown)));
    let seeds: Vec<_> = seeds.map(|id| Op::of(spec.history, id)).collect();
    let excerpt = shrinker.search(guessed, &seeds, all);
    if !is_short(&proof) && guessed_members != Some(excerpt.members()) {
        let allowance = Allowance::for_operations(all.ops.len(), budget);
        proof = prover.better(proof, Prover { allowance: &allowance, ..prover }.among(excerpt.ops()));
    }
    (proof, excerpt)
}

/// The operations of each of the proof's counts.
fn counts(proof: &Argument<'_>) -> Vec<Vec<OpId>> {
    let count = |step: Step<'_>| if let Rule::Count(count) = step.rule { Some(count.ops) } else { None };
    proof.steps().into_iter().filter_map(count).collect()
}
