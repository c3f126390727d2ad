//! The account of a failure: a headline, some remarks, the checked proof and the operations to show.

use super::claim::Claim;
use super::excerpt::{Excerpt, Operations};
use super::failure::{Edge, Failure};
use super::narrator::{Narrator, is_cut};
use super::proving::{Proved, SAMPLED, prove};
use super::shrink::closure;
use super::subject::Subject;
use super::telling::{self, Teller};
use super::{hints, paths, saved, unwritten};
use crate::certificate::{ByKey, Certificate, Definitions, Part, Rule};
use crate::edn::Value;
use crate::history::{Member, Op, OpId};
use crate::limits::Budget;
use crate::order::Clock;
use crate::search::propagate::{Allowance, SHORT, counted, named};
use crate::search::{self, Effort, Located};

/// For the operations, their indices by value, and an excerpt.
const BYTES_PER_OPERATION: usize = 192;

/// Explains why `members` have no valid order, as far as the budget allows. `effort` is what deciding took.
pub(crate) fn failure<'a>(
    subject: &Subject<'a>,
    by_key: &'a ByKey<'a>,
    members: &[Member],
    located: Located,
    effort: Effort,
    budget: &Budget,
) -> Failure {
    let mut failure = Failure::of(located.op);
    if budget.poll().is_ok()
        && let Ok(_memory) = budget.reserve(BYTES_PER_OPERATION * members.len())
    {
        failure = account(subject, &subject.definitions(by_key), members, &located, effort, budget);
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

fn account<'a>(
    subject: &Subject<'a>,
    definitions: &Definitions<'a>,
    members: &[Member],
    located: &Located,
    effort: Effort,
    budget: &Budget,
) -> Failure {
    let op = |id: OpId| Op::of(subject.spec.history, id);
    let ops = subject.ops(members);
    let all = Operations { subject, ops: &ops };
    let Proved { proof, excerpt, refusal } = prove(all, definitions, located, effort, budget);
    let (certificate, impossible) = proof.unzip();
    let rules = || certificate.iter().flat_map(Certificate::steps).map(|step| &step.rule);
    let culprit = culprit(op(located.op), located.exact, impossible.map(op), &excerpt);
    let mut quoted = Excerpt::of([culprit]);
    quoted.extend(rules().flat_map(named).map(op));
    // A proof that rests on the culprit's result shows that it is impossible, wherever the contradiction turns up.
    let is_about_culprit = impossible.is_none_or(|id| id == culprit.id());
    let is_blamed = is_about_culprit || rules().flat_map(named).any(|id| id == culprit.id());

    let dead_ends = paths::dead_ends(subject, &located.longest, culprit, budget);
    let mut remarks =
        certificate.as_ref().map(|certificate| telling::remarks(subject, certificate)).unwrap_or_default();
    // Under hints that span keys, an order of one key may not be part of any order of them all.
    let stands_alone = subject.spec.is_local() || members.len() == subject.not_failed().count();
    if remarks.is_empty() {
        remarks.extend(
            (located.exact && is_blamed && stands_alone).then(|| dead_ends.alternatives(subject, culprit)).flatten(),
        );
        remarks.extend(dead_ends.objection(culprit));
    }
    remarks.extend(rules().next_back().and_then(|last| unwritten::failed_source(subject, definitions, last)));
    remarks.extend(staleness_note(subject, rules()));
    remarks.extend(rules().any(|rule| rests_on_real_time(subject, rule)).then(|| level_note(subject)).flatten());
    quoted.extend(remarks.iter().flat_map(Claim::ops).map(op));

    let excerpt =
        if subject.explainer.drops_pairs() { with_partners(all, located, excerpt, &quoted, budget) } else { excerpt };
    let (kept, counterexample_events) = saved::counterexample(subject, excerpt, quoted.ops(), budget);
    let with_inferred_values =
        kept.iter().map(|member| member.id).filter(|&id| subject.explainer.has_inferred_value(op(id))).collect();
    // Without real time, a plain search cannot sum up the past as the states that it reaches.
    let sums_up = |certificate: &&Certificate<'a>| certificate.searched().is_none() || subject.spec.in_real_time();
    let relied_on =
        certificate.as_ref().filter(sums_up).map(|certificate| relied_on(subject, certificate, &quoted, &kept));
    let [counterexample, shown] =
        [SHORT, 2 * SHORT].map(|most| selection(&kept, relied_on.as_ref(), most.max(quoted.len())));
    let mut mentioned = Excerpt::of(subject.ops(&shown));
    mentioned.extend(rules().map(counted).filter(|ops| ops.len() <= SHORT).flatten().map(op));
    let abridged = abridged(subject, definitions, rules(), quoted.ops(), mentioned.ops());

    let mut narrator = Narrator::new(subject, mentioned.ops(), &abridged);
    let mut headline = narrator.introduce(culprit.id());
    match certificate.as_ref().zip(impossible) {
        None => headline.push_str(" is where the search got no further"),
        Some((_, other)) if is_blamed && !is_about_culprit => {
            headline.push_str(" is impossible: it cannot stand together with ");
            narrator.name(other, &mut headline);
        }
        Some((certificate, impossible)) => {
            if !is_about_culprit {
                headline.extend([" is where the history stops being valid. ", &narrator.introduce(impossible)]);
            }
            headline.extend([
                " is impossible: ",
                &Teller::new(subject, definitions, certificate, &mut narrator).clause(impossible),
            ]);
        }
    }
    let explanation =
        [headline + "."].into_iter().chain(remarks.iter().map(|remark| narrator.sentence(remark))).collect();
    let proof =
        certificate.as_ref().map(|certificate| Teller::new(subject, definitions, certificate, &mut narrator).steps());
    Failure {
        impossible: impossible.filter(|_| !is_blamed).unwrap_or(culprit.id()),
        is_certified: proof.is_some(),
        proof: proof.unwrap_or_default(),
        warning: refusal.map(|refusal| {
            format!("Pine's checker refused a proof that Pine had found ({refusal}). That is a fault in Pine. Please report it.")
        }),
        final_paths: dead_ends.paths,
        explanation,
        edges: rules().filter_map(|rule| edge(subject, rule)).collect(),
        remarks,
        quoted: quoted.ops().iter().map(|op| op.id()).collect(),
        counterexample,
        shown,
        excerpt_length: kept.len(),
        abridged,
        counterexample_events,
        with_inferred_values,
        ..Failure::of(culprit.id())
    }
}

/// Where the search's place is only a guess, the proof knows better, and failing that the excerpt.
fn culprit<'a>(located: Op<'a>, is_exact: bool, impossible: Option<Op<'a>>, excerpt: &Excerpt<'a>) -> Op<'a> {
    let required = || excerpt.ops().iter().copied().filter(|op| op.is_required());
    let latest = || required().max_by_key(|op| op.returned()).filter(|_| required().all(|op| op.id() != located.id()));
    if is_exact { located } else { impossible.filter(|op| op.is_required()).or_else(latest).unwrap_or(located) }
}

/// The operations of the excerpt that the proof rests on: those that it quotes, then those that it lists, and then the last
/// few of each longer count.
fn relied_on<'a>(
    subject: &Subject<'a>,
    certificate: &Certificate<'a>,
    quoted: &Excerpt<'a>,
    kept: &[Member],
) -> Excerpt<'a> {
    let counts = certificate.steps().iter().filter_map(|step| match &step.rule {
        Rule::Count(count) => Some(&count.ops[..]),
        Rule::Exhaustion { ops, last, .. } if ops.len() > SHORT => Some(&ops[..ops.partition_point(|op| op < last)]),
        _ => None,
    });
    let (few, many): (Vec<_>, Vec<_>) = counts.partition(|ops| ops.len() <= SHORT);
    let is_kept = |id: &&OpId| kept.binary_search_by_key(*id, |member| member.id).is_ok();
    let samples = many.iter().flat_map(|ops| ops.iter().rev().filter(is_kept).take(SAMPLED));
    let counted = few.into_iter().flatten().filter(is_kept).chain(samples);
    let mut relied_on = quoted.clone();
    relied_on.extend(counted.map(|&id| Op::of(subject.spec.history, id)));
    relied_on
}

/// All of a short excerpt. Of a long one, the first so many that the proof rests on.
fn selection(kept: &[Member], relied_on: Option<&Excerpt<'_>>, most: usize) -> Vec<Member> {
    let Some(relied_on) = relied_on else { return kept.to_vec() };
    let chosen = &relied_on.ops()[..most.min(relied_on.len())];
    // The excerpt may do without a result that the proof rests on.
    let as_used = |&member: &Member| match chosen.iter().find(|op| op.id() == member.id) {
        Some(op) => Some(op.as_recorded().member()),
        None => (kept.len() <= SHORT).then_some(member),
    };
    kept.iter().filter_map(as_used).collect()
}

/// Adds the quoted operations, and whatever must stay with them.
fn with_partners<'a>(
    all: Operations<'_, 'a>,
    located: &Located,
    mut excerpt: Excerpt<'a>,
    quoted: &Excerpt<'a>,
    budget: &Budget,
) -> Excerpt<'a> {
    let subject = all.subject;
    let members: Vec<_> = all.ops.iter().map(|op| op.member()).collect();
    let end = Op::of(subject.spec.history, located.op).returned();
    let failing = subject.ops(&if located.exact { search::prefix(subject.spec, &members, end) } else { members });
    excerpt.extend(failing.iter().copied().filter(|&op| quoted.has(op)));
    let allowance = Allowance::for_operations(failing.len(), budget);
    if closure(Operations { subject, ops: &failing }).close(&mut excerpt, &allowance).is_none() {
        excerpt.extend(failing.iter().copied());
    }
    excerpt
}

fn staleness_note<'r, 'a: 'r>(subject: &Subject<'a>, rules: impl Iterator<Item = &'r Rule<'a>>) -> Option<Claim> {
    let is_stale = |&id: &OpId| subject.states_visible(Op::of(subject.spec.history, id)) > 1;
    let rules: Vec<_> = rules.filter(|_| !subject.spec.is_fresh()).collect();
    let mut orderings = rules.iter().filter_map(|rule| rule.ordering());
    let wording = if rules.iter().any(|rule| matches!(rule, Rule::Count(_))) {
        "A read may see any of the last {states} states. A step that orders two operations goes by the state that a read saw. A count may go by when the read ran, and the sum then allows for what it may miss."
    } else {
        "A read may see any of the last {states} states. Where a step puts a read in order, it goes by the state that the read saw, and not by when it ran."
    };
    let states = subject.spec.acceptance.states_seen();
    orderings.any(|ops| ops.iter().any(is_stale)).then(|| Claim::new("staleness", wording).with("states", states))
}

fn rests_on_real_time(subject: &Subject<'_>, rule: &Rule<'_>) -> bool {
    let process = |id| Op::of(subject.spec.history, id).operation().process;
    match *rule {
        Rule::Edge { first, second } => process(first) != process(second),
        Rule::Count(_) | Rule::TooLate { .. } | Rule::Exhaustion { .. } => true,
        _ => false,
    }
}

/// Which pairs keep real time, at a level where only some do.
fn level_note(subject: &Subject<'_>) -> Option<Claim> {
    let clocks = subject.spec.clocks;
    let later_write = match clocks.has(Clock::IntoWrites) {
        true => Some("any operation and a later write"),
        false => clocks.has(Clock::RealTimeWrites).then_some("a write against another"),
    };
    let later_read = clocks.has(Clock::WritesBeforeReads).then_some("a write and a later read of what it writes to");
    let pairs: Vec<_> = later_write.into_iter().chain(later_read).collect();
    let wording = "At this level, real time orders only {pairs} (all but reads are writes); each process also keeps its own order.";
    (!subject.spec.in_real_time() && !pairs.is_empty())
        .then(|| Claim::new("level", wording).with("pairs", pairs.join(", or ")))
}

fn edge(subject: &Subject<'_>, rule: &Rule<'_>) -> Option<Edge> {
    let &Rule::Edge { first, second } = rule else { return None };
    let [a, b] = [first, second].map(|id| Op::of(subject.spec.history, id));
    Some(Edge { from: first, to: second, reason: subject.spec.reason(a, b)? })
}

/// The parts that matter of the large values among those shown.
fn abridged<'r, 'a: 'r>(
    subject: &Subject<'a>,
    definitions: &Definitions<'a>,
    rules: impl DoubleEndedIterator<Item = &'r Rule<'a>>,
    quoted: &[Op<'a>],
    shown: &[Op<'a>],
) -> Vec<(OpId, String)> {
    let mut large =
        shown.iter().take(8 * SHORT).filter(|op| op.value().is_on_heap() && is_cut(&op.value().brief())).peekable();
    if large.peek().is_none() {
        return Vec::new();
    }
    let at_issue = |rule: &Rule<'a>| match (rule, rule.source()) {
        (&Rule::Sources { sight, .. }, _) | (_, Some((sight, _))) => match sight.part {
            Part::Named(part) => Some(part),
            _ => Some(definitions.seen(sight)?.sighting.value),
        },
        _ => None,
    };
    let written = quoted.iter().filter(|&&op| subject.is_blind(op)).map(|op| op.value());
    let values: indexmap::IndexSet<&Value> = rules.rev().filter_map(at_issue).chain(written).collect();
    let values: Vec<_> = values.into_iter().collect();
    large.filter_map(|&op| Some((op.id(), subject.explainer.abridge(op, &values)?))).collect()
}

fn previous_ok(subject: &Subject<'_>, members: &[Member], culprit: OpId) -> Option<OpId> {
    let end = Op::of(subject.spec.history, culprit).returned();
    let ops = members.iter().map(|&member| subject.spec.op(member));
    ops.filter(|op| op.returned() < end).max_by_key(|op| op.returned()).map(Op::id)
}
