//! Warnings about hints: too few, counted where they may not be meant, or not compared where they could be.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use super::plan::Hints;
use super::setup::Setup;
use crate::cores::side_by_side;
use crate::explain::Claim;
use crate::history::{NEVER, Op};
use crate::limits::Budget;
use crate::mention::option;
use crate::order::{Fields, Rule, Scope, SystemRow, asked, on_writes_only, own_order, sort_nearly_sorted};
use crate::outcome::{Finding, Outcome, Verdict};
use crate::search::{Answer, Spec};

pub(super) fn all(setup: &Setup<'_>, hints: &Hints, outcome: &Outcome, budget: &Budget) -> Vec<Claim> {
    let Some(system) = hints.system else { return Vec::new() };
    let of_the_verdict = || match outcome.verdict {
        Verdict::Valid => conflict_across_keys(setup, system, budget),
        Verdict::Invalid => passes_on_writes(setup, hints, &outcome.findings, budget),
        _ => None,
    };
    let most = || [of_the_verdict(), few_hints(setup, system)];
    let (most, ties) = side_by_side(setup.members.len(), most, || writes_at_one_position(setup, hints));
    most.into_iter().chain([ties]).flatten().collect()
}

fn few_hints(setup: &Setup<'_>, system: &SystemRow) -> Option<Claim> {
    let spec = setup.spec;
    let do_reads_count = system.reads_have_hints && !setup.plan.options.hints_on_writes;
    let needs_hints = |op: &Op<'_>| op.completed_ok() && (do_reads_count || !spec.is_read(*op));
    let succeeded = spec.history.ops().filter(needs_hints);
    let enough = spec.history.operations.len().div_ceil(2);
    let hinted = succeeded.clone().filter(|&op| spec.is_hinted(op));
    let count = hinted.clone().take(enough).count();
    let all = if count == enough { 0 } else { succeeded.count() };
    if 2 * count >= all {
        return None;
    }
    let wording = "Only {hinted} of the {all} :ok {kind} carry {hints}. The hints do not order the others.{remedy}";
    let are_on_writes = do_reads_count && count > 0 && hinted.clone().all(|op| !spec.is_read(op));
    Some(
        Claim::new("few-hints", wording)
            .with("hinted", count)
            .with("all", all)
            .with("kind", if do_reads_count { "operations" } else { "writes" })
            .with("hints", system.name_of_hints())
            .with("remedy", if are_on_writes { " If reads are meant to have none, say {option}." } else { "" })
            .with("option", option("hints-on").word("writes").to_string()),
    )
}

/// For an invalid history. The advice is tried before it is given.
fn passes_on_writes(setup: &Setup<'_>, hints: &Hints, findings: &[Finding], budget: &Budget) -> Option<Claim> {
    let (spec, options) = (setup.spec, &setup.plan.options);
    let system = hints.system.filter(|system| system.reads_have_hints && !options.hints_on_writes)?;
    if findings.iter().filter_map(Finding::failure).any(|failure| failure.valid_without_hints == Some(false))
        || !spec.history.ops().any(|op| spec.is_read(op) && spec.is_hinted(op))
    {
        return None;
    }
    let (history, reads, always_writes) = (spec.history, spec.reads, setup.object.always_writes);
    let columns = Some(on_writes_only(&hints.columns, history, reads)).filter(|columns| !columns.is_empty())?;
    let mut rules = (system.rules)(Fields { history, columns: &columns, reads, always_writes }).ok()?;
    rules.extend(options.oracles.iter().map(|oracle| asked(oracle.as_ref())));
    rules.extend(own_order(history));
    let members = setup.members_behind(findings.iter().filter(|finding| finding.verdict() != Verdict::Valid));
    let on_writes = Setup { spec: Spec { hints: &rules, ..spec }, members: &members, ..*setup };
    let wording = "The history passes with {option}, which leaves out the reads' hints. Use that if a read's hint is only \
                   a bound on what it saw, as MongoDB's operationTime is. If it is exact, the failure stands.";
    let claim = Claim::new("passes-on-writes", wording).with("option", option("hints-on").word("writes").to_string());
    (on_writes.holds_briefly(0, budget) == Some(true)).then_some(claim)
}

/// For a valid history whose system has one log for all keys, though each key's hints were compared alone.
fn conflict_across_keys(setup: &Setup<'_>, system: &SystemRow, budget: &Budget) -> Option<Claim> {
    let (spec, options) = (setup.spec, &setup.plan.options);
    if !system.has_one_log || options.hint_scope.is_some() || spec.scope == Scope::Global || spec.history.keys.len() < 2
    {
        return None;
    }
    // Every edge of a level follows real time, so hints that keep real time conflict with none.
    let rule = spec.hints.first()?.as_ref();
    let (earlier, later) = against_real_time(spec, rule)?;
    let wording = "Each key passes by its own hints, but the hints conflict across keys{example}. {premise} check with \
                   {global}; if they count for each key apart, say {key}.";
    let premise =
        if system.is_named { "One log orders all of {system}'s keys, so" } else { "If one log orders all keys," };
    let claim = Claim::new("keys-conflict", wording)
        .with("premise", premise)
        .with("system", system.name)
        .with("global", option("hint-scope").word("global").to_string())
        .with("key", option("hint-scope").word("key").to_string());
    if spec.without_hints().before(earlier, later) {
        let example = ": {later} began after {earlier} returned, and its hint puts it first ({reason})";
        let claim = claim.with("example", example).with("reason", rule.reason(later, earlier));
        return Some(claim.with("earlier", earlier).with("later", later));
    }
    let global = Setup { spec: Spec { scope: Scope::Global, ..spec }, ..*setup };
    let fails = || {
        matches!(global.decide_from(spec.model, setup.members, budget, setup.brief_effort()), Ok(Answer::Invalid(_)))
    };
    (!options.any_initial && fails()).then(|| claim.with("example", ""))
}

/// Two operations of which the first returned before the second began, and the rule puts the second first. The rule's
/// ranks must be a log's positions: whatever precedes an operation precedes one with a higher rank too.
fn against_real_time<'a>(spec: Spec<'a>, rule: &dyn Rule) -> Option<(Op<'a>, Op<'a>)> {
    const UNRANKED: (i64, u32) = (i64::MIN, NEVER);
    let history = spec.history;
    // Each return waits at its distance from the last invocation, so the queue is as short as the operations are.
    let (mut returns, mut now, mut highest) = (VecDeque::new(), 0, UNRANKED);
    for op in history.ops().filter(|op| op.is_required()) {
        let Some(rank) = rule.rank(op) else { continue };
        let passed = ((op.invoked() - now) as usize).min(returns.len());
        highest = returns.drain(..passed).fold(highest, Ord::max);
        now = op.invoked();
        if rank < highest.0 && rule.before(op, Op::of(history, highest.1)) {
            return Some((Op::of(history, highest.1), op));
        }
        let distance = (op.returned() - now) as usize;
        returns.resize(returns.len().max(distance + 1), UNRANKED);
        returns[distance] = (rank, op.id());
    }
    None
}

/// No rule orders two writes at one position, so nothing else would notice them.
fn writes_at_one_position(setup: &Setup<'_>, hints: &Hints) -> Option<Claim> {
    let (spec, system) = (setup.spec, hints.system.filter(|system| system.numbers_each_change)?);
    let (rule, (field, column)) = (spec.hints.first()?, hints.columns.first()?);
    let scope = setup.plan.options.hint_scope.unwrap_or(if system.is_named { Scope::Global } else { Scope::Key });
    let writes = spec.history.ops().filter(|&op| op.is_required() && !spec.is_read(op));
    let placed = writes.filter_map(|op| Some((rule.rank(op)?, scope.group(op), op.id())));
    // Positions are mostly consecutive, so a bit for each shows that none repeats, and only the doubtful ones are sorted.
    let bits = (4 * setup.members.len()).next_power_of_two();
    let bit = |rank: i64| rank as usize & (bits - 1);
    let (mut seen, mut doubtful) = (FixedBitSet::with_capacity(bits), FixedBitSet::with_capacity(bits));
    doubtful.extend(placed.clone().map(|(rank, ..)| bit(rank)).filter(|&bit| seen.put(bit)));
    if doubtful.is_clear() {
        return None;
    }
    let mut placed: Vec<_> = placed.filter(|&(rank, ..)| doubtful[bit(rank)]).collect();
    sort_nearly_sorted(&mut placed, |&(rank, group, _)| (rank, group));
    let ties = placed.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|equals| equals.len() > 1);
    let mut pairs = ties.filter_map(|equals| {
        let ops = equals.iter().map(|write| Op::of(spec.history, write.2));
        let mut changes = ops.filter(|&op| (setup.object.always_writes)(op));
        changes.next().zip(changes.next())
    });
    let (first, second) = pairs.next()?;
    let wording = "{first} and {second} both have {field} {position}{others}. {premise} one of them was lost, or its hint \
                   is recorded wrongly.";
    let premise = match system.is_named {
        true => "{system} gives each change a {field} of its own, so",
        false => "If each change gets a {field} of its own,",
    };
    let more = pairs.count();
    Some(
        Claim::new("writes-at-one-position", wording)
            .with("first", first)
            .with("second", second)
            .with("field", *field)
            .with("position", column.get(spec.history, first.id()))
            .with("others", if more == 0 { "" } else { ", and writes share {more} more" })
            .with("more", more)
            .with("premise", premise)
            .with("system", system.name),
    )
}
