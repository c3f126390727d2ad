//! The checker against forgeries: real proofs, corrupted at random or put to another history.
//!
//! An invalid history has no valid order, so anything is true of all of them. A step is therefore judged in two ways. Some
//! corruptions make it false on its face. And in a valid history, each step that the checker accepts must be true of the
//! order that was found.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Trial, trials};
use crate::certificate::{self, ByKey, Count, Cut, Definitions, Point, Refusal, Rule, Side, Step};
use crate::edn::Value;
use crate::explain::proving::prove;
use crate::explain::{Operations, Subject};
use crate::history::{Member, NEVER, OpId};
use crate::limits::Budget;
use crate::search::tests::plain_search;
use crate::search::{self, Answer};

const FORGERIES_OF_EACH: usize = 40;

fn check<'a>(definitions: &Definitions<'a>, steps: &[Step<'a>]) -> Result<(), Refusal> {
    certificate::check(definitions, steps.to_vec(), u64::MAX, &Budget::unlimited()).map(drop)
}

fn members(subject: &Subject<'_>) -> Vec<Member> {
    subject.not_failed().map(|op| op.member()).collect()
}

/// Runs the test on the proof of a damaged history, if that is invalid.
fn with_proof(trial: &Trial, text: &str, test: impl for<'a> FnOnce(&Subject<'a>, &Definitions<'a>, &[Step<'a>])) {
    trial.with_subject(text, |subject| {
        let (budget, members, by_key) = (Budget::unlimited(), members(subject), ByKey::new(subject.spec.history));
        let mut decision = search::decide(subject.spec, &members, &budget, u64::MAX).unwrap();
        let Answer::Invalid(standing) = decision.answer else { return };
        let located = search::locate(subject.spec, &members, standing, &budget, &mut decision.effort).unwrap();
        let (all, definitions) = (Operations { subject, ops: &subject.ops(&members) }, subject.definitions(&by_key));
        let proof = prove(all, &definitions, &located, decision.effort, &budget).proof;
        test(subject, &definitions, proof.unwrap_or_else(|| panic!("no proof of {trial:?}\n{text}")).0.steps());
    });
}

/// The history with one result, outcome or event's place changed. Its operations keep their numbers, or nearly.
fn damaged(text: &str, rng: &mut Rng) -> String {
    let mut events: Vec<Value> = text.lines().map(|line| line.parse().unwrap()).collect();
    let is_ok = |event: &Value| event.get("type").and_then(Value::as_keyword) == Some("ok");
    let Some(at) = rng.choice((0..events.len()).filter(|&at| is_ok(&events[at])).collect::<Vec<_>>()) else {
        return text.into();
    };
    let with = |event: &Value, name: &str, value: Value| {
        let others = event.entries().unwrap().iter().filter(|entry| entry.0 != Value::keyword(name)).cloned();
        Value::map(others.chain([(Value::keyword(name), value)]))
    };
    let peers: Vec<_> =
        events.iter().filter(|other| is_ok(other) && other.get("f") == events[at].get("f")).cloned().collect();
    let peer = rng.choice(peers).unwrap();
    match rng.usize(..6) {
        0 => events[at] = with(&events[at], "type", Value::keyword("fail")),
        1 => events[at] = with(&events[at], "revision", peer.get("revision").cloned().unwrap_or_default()),
        2 => {
            let began = (0..at).rfind(|&own| events[own].get("process") == events[at].get("process")).unwrap();
            events[began + 1..=at].rotate_right(1);
        }
        _ => events[at] = with(&events[at], "value", peer.get("value").cloned().unwrap_or_default()),
    }
    events.iter().map(|event| format!("{event}\n")).collect()
}

/// Every place in a step that names an operation.
fn operations<'r>(rule: &'r mut Rule<'_>) -> Vec<&'r mut OpId> {
    fn of_cuts(cuts: &mut [Cut]) -> Vec<&mut OpId> {
        let points = cuts.iter_mut().flat_map(|cut| match cut {
            Cut::First(points) | Cut::Last(points) => &mut points[..],
            Cut::Time(point) => std::slice::from_mut(point),
            _ => &mut [],
        });
        points.map(|point| &mut point.op).collect()
    }
    match rule {
        Rule::Edge { first, second } | Rule::Ranked { first, second } | Rule::Lower { first, second, .. } => {
            vec![first, second]
        }
        Rule::Tied { ops } => ops.iter_mut().collect(),
        Rule::Fresh { first, read, writes } => writes.iter_mut().chain([first, read]).collect(),
        Rule::Cycle { ops } | Rule::Exhaustion { ops, .. } => ops.iter_mut().collect(),
        Rule::TooLate { sight, writes } => writes.iter_mut().chain([&mut sight.observer]).collect(),
        Rule::Hidden { sight, barrier, sources } => {
            sources.iter_mut().flatten().chain([&mut sight.observer, barrier]).collect()
        }
        Rule::Unfed { sight, barrier, writes } => writes.iter_mut().chain([&mut sight.observer, barrier]).collect(),
        Rule::Sources { sight, possible } => possible.iter_mut().flatten().chain([&mut sight.observer]).collect(),
        Rule::Suppose { sight, source } => source.iter_mut().chain([&mut sight.observer]).collect(),
        Rule::Cases { sight } => vec![&mut sight.observer],
        Rule::BeforeSource { sight, other, source } => vec![&mut sight.observer, other, source],
        Rule::AfterObserver { sight, other } => vec![&mut sight.observer, other],
        Rule::Collision { sights } => sights.iter_mut().map(|sight| &mut sight.observer).collect(),
        Rule::SameOrder { takers, given, shown } => takers.iter_mut().chain(given).chain(shown).collect(),
        Rule::Count(count) => of_cuts(&mut count.cuts).into_iter().chain(&mut count.ops).collect(),
        Rule::Balance { cuts, .. } => of_cuts(cuts),
        Rule::Behind { taker, cut } | Rule::Overtakes { taker, cut, .. } => {
            of_cuts(std::slice::from_mut(cut)).into_iter().chain([taker]).collect()
        }
    }
}

/// Any change at all, which may happen to leave the proof right.
fn corrupt(steps: &mut [Step<'_>], count: usize, definitions: &Definitions<'_>, rng: &mut Rng) {
    let (at, other) = (rng.usize(..steps.len()), rng.u32(..=count as u32));
    let Step { rule, premises } = &mut steps[at];
    match (rng.usize(..6), rule) {
        (0, _) if !premises.is_empty() => _ = premises.remove(rng.usize(..premises.len())),
        (1, _) => premises.push(rng.usize(..=at)),
        (2, Rule::Balance { heights, .. }) => heights[rng.usize(..2)] += rng.i128(-2..=2),
        (2, Rule::Exhaustion { ops, .. } | Rule::Fresh { writes: ops, .. } | Rule::Unfed { writes: ops, .. })
            if !ops.is_empty() =>
        {
            ops.remove(rng.usize(..ops.len()));
        }
        (2, Rule::Sources { possible, .. }) => _ = possible.pop(),
        (3, Rule::Exhaustion { until, .. }) => *until = if rng.bool() { 2 * other } else { NEVER },
        // One operation more or fewer, with the total to match.
        (2 | 3, Rule::Count(Count { ops, total, .. })) if (other as usize) < count => {
            let change = definitions.facts().unwrap().change(crate::Op::of(definitions.history, other));
            let amount = change.map_or(0, |change| change.amount.abs());
            match ops.binary_search(&other) {
                Ok(at) => (_, *total) = (ops.remove(at), *total - amount),
                Err(at) => ((), *total) = (ops.insert(at, other), *total + amount),
            }
        }
        (4, rule) => {
            // The same operation is replaced throughout, so that the steps still fit together.
            let Some(&mut old) = rng.choice(operations(rule)) else { return };
            steps
                .iter_mut()
                .flat_map(|step| operations(&mut step.rule))
                .filter(|op| **op == old)
                .for_each(|op| *op = other);
        }
        (_, rule) => rng.choice(operations(rule)).into_iter().for_each(|op| *op = other),
    }
}

/// Versions of a step that are false on their face, or that lack a premise which nothing could stand in for.
fn falsified<'a>(subject: &Subject<'a>, steps: &[Step<'a>], at: usize) -> Vec<Step<'a>> {
    let (step, op) = (&steps[at], |id| crate::Op::of(subject.spec.history, id));
    let with = |rule| Step { rule, premises: step.premises.clone() };
    let without = |is_needed: fn(&Rule<'a>) -> bool| {
        let needed = step.premises.iter().filter(|&&premise| is_needed(&steps[premise].rule));
        let others = |needed: &usize| step.premises.iter().copied().filter(|premise| premise != needed).collect();
        needed.map(|needed| Step { rule: step.rule.clone(), premises: others(needed) }).collect::<Vec<_>>()
    };
    let mut forged = match step.rule.clone() {
        Rule::Edge { first, second } if !subject.spec.before(op(second), op(first)) => {
            vec![with(Rule::Edge { first: second, second: first })]
        }
        Rule::Ranked { first, second } => vec![with(Rule::Ranked { first: second, second: first })],
        Rule::Tied { ops } => vec![with(Rule::Tied { ops: [ops[0]; 2] })],
        Rule::Fresh { first, read, writes } => vec![with(Rule::Fresh { first, read, writes: writes[1..].to_vec() })],
        Rule::Sources { sight, possible } => {
            let fewer = possible.split_last().map(|(_, fewer)| with(Rule::Sources { sight, possible: fewer.to_vec() }));
            [without(|rule| matches!(rule, Rule::TooLate { .. } | Rule::Hidden { .. })), fewer.into_iter().collect()]
                .concat()
        }
        Rule::Cases { .. } => without(|_| true),
        Rule::Count(count) => {
            [-1, 1].map(|by| with(Rule::Count(Count { total: count.total + by, ..count.clone() }))).into()
        }
        Rule::Balance { tally, is_too_high, cuts, heights } => {
            // Each height is the tightest that is known.
            let by = if is_too_high { 1 } else { -1 };
            let tighter = [[heights[0] + by, heights[1]], [heights[0], heights[1] - by]];
            let tighter = tighter
                .map(|heights| with(Rule::Balance { tally: tally.clone(), is_too_high, cuts: cuts.clone(), heights }));
            [without(|rule| matches!(rule, Rule::Count(count) if !count.is_sure)), tighter.into()].concat()
        }
        Rule::Behind { .. } | Rule::Overtakes { .. } => {
            without(|rule| matches!(rule, Rule::Count(count) if !count.is_sure))
        }
        Rule::Collision { sights } => vec![with(Rule::Collision { sights: [sights[0]; 2] })],
        Rule::Exhaustion { ops, until, last } => {
            let write = ops.iter().find(|&&id| id != last && !subject.spec.is_read(op(id)));
            let others = |write| ops.iter().copied().filter(|id| id != write).collect();
            write.map(|write| with(Rule::Exhaustion { ops: others(write), until, last })).into_iter().collect()
        }
        _ => Vec::new(),
    };
    let needs_an_order =
        matches!(step.rule, Rule::Cycle { .. } | Rule::Hidden { .. } | Rule::Unfed { .. } | Rule::SameOrder { .. });
    let needs_a_source = matches!(step.rule, Rule::BeforeSource { .. } | Rule::AfterObserver { .. });
    forged.extend((needs_an_order || needs_a_source).then(|| Step { rule: step.rule.clone(), premises: Vec::new() }));
    forged.push(Step { rule: step.rule.clone(), premises: [&step.premises[..], &[at]].concat() });
    forged
}

/// Whether a step that rests on no supposition is true of a valid order. `None` where this test cannot tell.
fn is_true_of<'a>(order: &[Member], definitions: &Definitions<'a>, rule: &Rule<'a>) -> Option<bool> {
    let place = |id: OpId| order.iter().position(|member| member.id == id);
    let op = |id| crate::Op::of(definitions.history, id);
    // A queue's equal elements can be matched with its dequeues in several ways, and an order does not show stale views.
    let facts = definitions.facts().filter(|facts| facts.holds_the_last_write() || facts.range() != [Some(0), None]);
    if rule.is_contradiction() {
        return Some(false);
    }
    definitions.acceptance.states_seen().eq(&1).then_some(facts?)?;
    if let Some([first, second]) = rule.ordering()
        && place(first).zip(place(second)).is_some_and(|(first, second)| first >= second)
    {
        return Some(false);
    }
    let source = |sight: certificate::Sight<'a>| {
        let (seen, before) = (definitions.seen(sight)?, &order[..place(sight.observer)?]);
        let last = before.iter().rev().map(|member| member.id).find(|&id| seen.could_come_from(op(id)));
        facts?.holds_the_last_write().then_some(last)
    };
    let gap = |cut: &Cut| {
        let at = |point: &Point| Some(place(point.op)? + usize::from(point.side == Side::After));
        let gaps = cut.points().iter().map(at).collect::<Option<Vec<_>>>()?;
        match cut {
            Cut::Start => Some(0),
            Cut::End => Some(order.len()),
            Cut::First(_) => gaps.into_iter().min(),
            Cut::Last(_) => gaps.into_iter().max(),
            Cut::Time(_) => None,
        }
    };
    Some(match rule {
        Rule::Sources { sight, possible } => possible.contains(&source(*sight)?),
        Rule::Hidden { sight, sources, .. } => !sources.contains(&source(*sight)?),
        Rule::TooLate { sight, writes } | Rule::Unfed { sight, writes, .. } => {
            source(*sight)?.is_none_or(|own| !writes.contains(&own))
        }
        Rule::Count(count) => {
            let span = gap(&count.cuts[0])?..gap(&count.cuts[1])?;
            let is_between = |id: OpId| place(id).is_some_and(|at| span.contains(&at));
            let changes = definitions.changes(&count.tally)?.filter(|change| (change.1.amount > 0) == count.of_rises);
            let mut between = changes.map(|change| change.0.id()).filter(|&id| is_between(id));
            if count.is_sure {
                count.ops.iter().all(|&id| is_between(id))
            } else {
                between.all(|id| count.ops.contains(&id))
            }
        }
        _ => true,
    })
}

fn rule_name(rule: &Rule<'_>) -> String {
    format!("{rule:?}").chars().take_while(char::is_ascii_alphabetic).collect()
}

#[test]
fn a_step_that_is_false_on_its_face_is_refused() {
    let (rng, mut met) = (&mut Rng::with_seed(1), BTreeSet::new());
    for trial in trials(60, rng) {
        let text = (0..2).fold(trial.text.clone(), |text, _| damaged(&text, rng));
        with_proof(&trial, &text, |subject, definitions, steps| {
            assert_eq!(check(definitions, &steps[..steps.len() - 1]), Err(Refusal::Unfinished), "{steps:#?}\n{text}");
            for at in 0..steps.len() {
                met.insert(rule_name(&steps[at].rule));
                for forged in falsified(subject, steps, at) {
                    let forgery = [&steps[..at], &[forged], &steps[at + 1..]].concat();
                    assert_eq!(check(definitions, &forgery), Err(Refusal::Step(at)), "{forgery:#?}\n{trial:?}\n{text}");
                }
            }
        });
    }
    assert_eq!(met.len(), 21, "some rule was in no proof: {met:?}");
}

#[test]
fn no_forgery_proves_a_valid_history_invalid_or_says_what_is_false_of_its_order() {
    let (rng, mut judged, mut refused) = (&mut Rng::with_seed(2), 0, 0);
    for trial in trials(25, rng) {
        let faulty = damaged(&trial.text, rng);
        with_proof(&trial, &faulty, |_, _, steps| {
            for text in [trial.text.clone(), damaged(&faulty, rng)] {
                trial.with_subject(&text, |subject| {
                    let (members, by_key) = (members(subject), ByKey::new(subject.spec.history));
                    let answer = search::decide(subject.spec, &members, &Budget::unlimited(), u64::MAX).unwrap().answer;
                    let Answer::Valid(order) = answer else { return };
                    assert!(plain_search::is_valid(subject.spec, &members));
                    let (definitions, count) = (subject.definitions(&by_key), subject.spec.history.operations.len());
                    for nth in 0..FORGERIES_OF_EACH {
                        let mut forgery = steps.to_vec();
                        (0..nth.min(1 + nth % 3)).for_each(|_| corrupt(&mut forgery, count, &definitions, rng));
                        let accepted = match check(&definitions, &forgery) {
                            Ok(()) => panic!("accepted {forgery:#?}\n{trial:?}\n{text}"),
                            Err(Refusal::Step(at)) => at,
                            Err(_) => forgery.len(),
                        };
                        refused += 1;
                        for step in
                            forgery[..accepted].iter().take_while(|step| !matches!(step.rule, Rule::Suppose { .. }))
                        {
                            let is_true = is_true_of(&order, &definitions, &step.rule);
                            assert_ne!(is_true, Some(false), "{step:?} of {forgery:#?}\n{order:?}\n{trial:?}\n{text}");
                            judged += usize::from(is_true.is_some());
                        }
                    }
                });
            }
        });
    }
    assert!(refused > 10_000 && judged > 2_000, "only {refused} forgeries were tried, and {judged} steps judged");
}
