//! Whether a "valid" rests on reads of nil matching any state.

use foldhash::{HashMap, HashSet};

use super::plan::Plan;
use super::setup::{Setup, decide};
use crate::explain::Claim;
use crate::history::{Member, Op};
use crate::limits::Budget;
use crate::mention::option;
use crate::model::{Acceptance, AnyModel, Run};
use crate::options::Options;
use crate::outcome::{Conclusion, Finding};
use crate::search::{Answer, Spec};

/// How many pairs may be compared, for each operation and beyond that, before a search is the cheaper way.
const COMPARISONS: (usize, usize) = (4, 10_000);

/// How many operations beyond the last nil are put in order anew, in each attempt to mend an order.
const MARGINS: [usize; 8] = [8, 16, 24, 32, 48, 64, 96, 128];

/// For a valid history. Mostly the order found shows that nil could as well be strict, and then there is no search.
pub(super) fn doubt(setup: &Setup<'_>, findings: &[Finding], budget: &Budget) -> Option<Claim> {
    let (spec, options) = (setup.spec, &setup.plan.options);
    if options.strict_nil || matches!(spec.acceptance, Acceptance::Custom(_)) {
        return None;
    }
    let mut nil_readers = vec![0; spec.history.keys.len().max(1)];
    spec.history.ops().filter(|&op| saw_nil(setup, op)).for_each(|op| nil_readers[op.operation().key as usize] += 1);
    let all = Some(nil_readers.iter().sum()).filter(|&all: &usize| all > 0)?;
    let model = setup.plan.build_with(setup.object, options.initial.as_ref(), true).ok()?;
    let is_in_doubt = |finding: &&Finding| {
        let Conclusion::Valid(order) = &finding.conclusion else { return false };
        let Some(others) = finding.key.map_or(all, |key| nil_readers[key as usize]).checked_sub(1) else {
            return false;
        };
        let places = order.iter().enumerate().filter(|&(_, &member)| saw_nil(setup, spec.op(member)));
        let opening = places.map(|(at, _)| at + 1).nth(others).unwrap_or(order.len());
        options.any_initial
            || !(serves_strict_nil(setup, &*model, &order[..opening])
                || can_be_mended(setup, &*model, order, opening, budget))
    };
    let in_doubt: Vec<_> = findings.iter().filter(is_in_doubt).collect();
    if in_doubt.is_empty() {
        return None;
    }
    let plan = Plan::unsettled(Options { strict_nil: true, ..options.clone() });
    let members = setup.members_behind(in_doubt.iter().copied());
    let strict = Setup { plan: &plan, spec: Spec { model: &*model, ..spec }, members: &members, ..*setup };
    let spent = in_doubt.iter().map(|finding| finding.effort.steps).max().unwrap_or(0);
    let claim = match strict.holds_briefly(2 * spent, budget) {
        Some(true) => return None,
        Some(false) => Claim::new(
            "rests-on-nil",
            "The history passes only because a read of nil matches any state, as in Knossos. That can hide lost data, or \
             writes seen out of order: it fails with {option}.",
        ),
        None => Claim::new(
            "may-rest-on-nil",
            "A read of nil matches any state, as in Knossos, and a short search could not tell whether the history passes \
             without that: try {option}.",
        ),
    };
    Some(claim.with("option", option("nil-reads").word("strict").to_string()))
}

fn saw_nil(setup: &Setup<'_>, op: Op<'_>) -> bool {
    // Each part is as good as random, so none gets a branch of its own.
    let may_have = op.is_required() & (op.value().is_nil() | op.value().is_on_heap());
    may_have && (setup.object.has_nil_read)(op)
}

/// Whether each operation that saw nil did so where the order has it, or is a read that can move in front of its key's
/// first write.
fn serves_strict_nil(setup: &Setup<'_>, strict: &dyn AnyModel, order: &[Member]) -> bool {
    let spec = setup.spec;
    // Each key's object, and the place of its first write.
    let mut objects: HashMap<u32, (Box<dyn Run + '_>, usize)> = HashMap::default();
    let (mut moved, mut comparisons) = (HashSet::default(), COMPARISONS.0 * order.len() + COMPARISONS.1);
    for (at, &member) in order.iter().enumerate() {
        let (op, key) = (spec.op(member), spec.op(member).operation().key);
        if spec.is_read(op) && !saw_nil(setup, op) {
            continue;
        }
        let (object, first_write) = objects.entry(key).or_insert_with(|| (strict.start(), at));
        if object.step(op) {
            *first_write = if spec.is_read(op) && *first_write >= at { usize::MAX } else { at.min(*first_write) };
            continue;
        }
        let passed = order.get(*first_write..at).unwrap_or_default();
        let stays_behind = |&other: &Member| spec.before(spec.op(other), op) && !moved.contains(&(key, other.id));
        if !spec.is_read(op)
            || passed.len() > comparisons
            || !strict.start().step(op)
            || passed.iter().any(stays_behind)
        {
            return false;
        }
        comparisons -= passed.len();
        moved.insert((key, op.id()));
    }
    true
}

/// Nil is mostly seen only in a history's `opening`. Whether another order of that, under strict nil, leaves states from
/// which the rest of the order goes on. No edge leads from the rest back into it.
fn can_be_mended(setup: &Setup<'_>, strict: &dyn AnyModel, order: &[Member], opening: usize, budget: &Budget) -> bool {
    let spec = Spec { model: strict, ..setup.spec };
    let ends = MARGINS.into_iter().map(|margin| opening + margin);
    // The attempts together cost less than one search of it all.
    ends.take_while(|end| spec.is_fresh() && end * MARGINS.len() < order.len()).any(|end| {
        let mut members = order[..end].to_vec();
        members.sort_unstable_by_key(|member| member.id);
        let steps = Setup { members: &members, ..*setup }.brief_effort();
        let Ok(Answer::Valid(anew)) = decide(spec, &members, budget, steps).map(|decision| decision.answer) else {
            return false;
        };
        let mut objects: HashMap<u32, Box<dyn Run + '_>> = HashMap::default();
        let mut ops = anew.iter().chain(&order[end..]).map(|&member| spec.op(member));
        ops.all(|op| objects.entry(op.operation().key).or_insert_with(|| strict.start()).step(op))
    })
}
