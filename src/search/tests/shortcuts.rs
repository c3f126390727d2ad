//! Every way to an answer gives the plain search's.

use std::collections::BTreeMap;

use super::sample::{Hinter, Recipe, Sample, is_valid, seeds};
use crate::history::Member;
use crate::limits::Budget;
use crate::order::{Clock, Clocks, Dag};
use crate::search::blocks::Blocks;
use crate::search::decide::{Solver, Task, refuted_by_the_model};
use crate::search::lookahead::Lookahead;
use crate::search::partial_order::PartialOrder;
use crate::search::pool::Rations;
use crate::search::problem::{Problem, Variant};
use crate::search::rationing::Rationing;
use crate::search::side_checks::SideChecks;
use crate::search::terrain::Terrain;
use crate::search::walk::{Progress, Strategy, Walk};
use crate::search::window::Window;
use crate::search::{Answer, Effort, Spec, Standing, decide, replay, short_register, stale_read};

const STEPS: u64 = 200_000;
const WHOLE_TASK: Task = Task { max_steps: u64::MAX, has_side_checks: true, variant: Variant::AS_POSED };
const WRITES: Clocks = Clocks::SEQUENTIAL.with(Clock::RealTimeWrites);
const PLAIN: Recipe = Recipe { operations: 36, keys: 1, values: 3, hints: None, is_counter: false };

/// Positions that sometimes tie and sometimes run backwards.
const ROUGH_POSITIONS: Hinter =
    |rng, effects| format!(", :hint {}", (effects - i64::from(rng.usize(..30) == 0) * 3) / 2);

/// An order, or `None` for invalid.
type Found = Option<Vec<Member>>;

fn finish(mut walk: Walk<'_, '_>, forgets: bool) -> Option<Found> {
    for round in 0..64 {
        match walk.run(if round < 16 { 12 } else { STEPS }).unwrap() {
            Progress::Found => return Some(Some(walk.order())),
            Progress::Exhausted => return Some(None),
            Progress::Paused if forgets && round < 16 => walk.forget(),
            Progress::Paused => {}
        }
    }
    None
}

fn found(answer: Answer) -> Option<Found> {
    match answer {
        Answer::Valid(order) => Some(Some(order)),
        Answer::Invalid(_) => Some(None),
        Answer::Unknown(..) => None,
    }
}

/// What each part of the search says, where it says anything.
fn answers(spec: Spec<'_>, members: &[Member]) -> Vec<(&'static str, Option<Found>)> {
    let budget = Budget::unlimited();
    let (problem, mut machines) = Problem::new(spec, members, Variant::AS_POSED, &budget).unwrap();
    let dag = Dag::build(spec.orders(), &problem.ops, &problem.required, &problem.inferred, &budget).unwrap();
    let zones = Blocks::of(&problem).filter(|_| spec.has_only_real_time());
    let mut answers = vec![
        ("decide", found(decide(spec, members, &budget, u64::MAX).unwrap().answer)),
        ("short register", short_register::decide(spec, members, &budget, &mut Effort::default()).and_then(found)),
        ("solver", found(Solver { budget: &budget, effort: Effort::default() }.solve(spec, members, WHOLE_TASK))),
        ("bounds", refuted_by_the_model(&problem, &machines, members, Variant::AS_POSED).map(|_| None)),
        (
            "stale read",
            problem.timeline().and_then(|timeline| stale_read::find(timeline, spec.acceptance)).map(|_| None),
        ),
        ("zones", zones.map(|blocks| blocks.order_in_real_time().ok().map(|order| problem.members(order)))),
    ];
    let Some(terrain) = Terrain::survey(&problem, &dag) else { return [answers, vec![("cycle", Some(None))]].concat() };
    answers.push(("stale read by edges", stale_read::find_by_edges(&problem, &terrain.timing).map(|_| None)));

    let mut walk = |strategy, has_lookahead: bool| {
        let lookahead = Lookahead::new(&problem, has_lookahead.then_some(&terrain.timing));
        let point =
            PartialOrder::new(&problem, &mut machines, &dag, &terrain.timing, lookahead, Rations::EXACT, &budget);
        finish(Walk::new(point, strategy), false)
    };
    answers.push(("general moves", walk(Strategy::General, false)));
    answers.push(("lookahead", walk(Strategy::General, true)));
    answers.push((
        "blocks",
        Blocks::of(&problem).and_then(|blocks| walk(Strategy::Scripted(blocks.rank_writes(&dag)), false)),
    ));
    answers.push(("best moves", finish(terrain.walk(&mut machines, Rations::EXACT, &budget), false)));
    answers.push(("forgetting", finish(terrain.walk(&mut machines, Rations::EXACT, &budget), true)));

    let mut solver = Solver { budget: &budget, effort: Effort::default() };

    answers.push((
        "questions",
        SideChecks::new(&terrain, members, true).ask_questions(&mut solver, STEPS).and_then(found),
    ));
    answers.push(("retries", SideChecks::new(&terrain, members, true).retry(&mut solver, 2000).unwrap().map(Some)));
    let fails_in_a_window = |member: &Member| Window::default().fails(&mut solver, &terrain, members, member.id, STEPS);
    answers.push((
        "window",
        members.iter().filter(|member| member.required).step_by(4).any(fails_in_a_window).then_some(None),
    ));
    let midway = Standing { placed: members.len() / 2, ..Standing::default() };
    if problem.is_plain_register() {
        answers
            .push(("rationing", Rationing::new().run(&mut solver, &terrain, midway, STEPS).unwrap().and_then(found)));
    }
    answers
}

/// `must_refute` and `must_find` name the parts that have to give each answer now and then, or they go untested.
fn assert_agreement(recipe: Recipe, clocks: Clocks, usual_count: u64, must_refute: &[&str], must_find: &[&str]) {
    let mut given: BTreeMap<(&str, bool), usize> = BTreeMap::new();
    for seed in seeds(usual_count) {
        let sample = Sample::new(seed, recipe);
        let rules = sample.rules();
        let (spec, members) = (sample.spec(clocks, &rules), &sample.members);
        let expected = is_valid(spec, members);
        for (part, found) in answers(spec, members).into_iter().filter_map(|(part, found)| Some((part, found?))) {
            assert_eq!(found.is_some(), expected, "{part} is wrong on seed {seed}, {clocks:?}:\n{}", sample.text);
            let replayed = found.map_or(Ok(()), |order| replay::confirm(spec, members, &order, &Budget::unlimited()));
            assert_eq!(replayed, Ok(()), "{part} on seed {seed}, {clocks:?}:\n{}", sample.text);
            *given.entry((part, expected)).or_default() += 1;
        }
    }
    let both = ["solver", "general moves", "lookahead", "best moves", "forgetting"];
    for (parts, answer) in [(must_refute, false), (must_find, true)] {
        for part in parts.iter().chain(&both) {
            assert!(
                given.get(&(part, answer)).is_some_and(|&count| count >= 5),
                "{part} seldom said {answer}: {given:?}"
            );
        }
    }
}

#[test]
fn few_values_in_real_time() {
    for values in [3, 5] {
        assert_agreement(
            Recipe { values, ..PLAIN },
            Clocks::LINEARIZABLE,
            1200,
            &["short register", "stale read", "window", "rationing"],
            &["short register", "retries", "rationing"],
        );
    }
}

#[test]
fn a_counter_in_real_time() {
    assert_agreement(
        Recipe { operations: 28, is_counter: true, ..PLAIN },
        Clocks::LINEARIZABLE,
        500,
        &["bounds", "window"],
        &[],
    );
}

#[test]
fn unique_values_in_real_time() {
    assert_agreement(
        Recipe { values: 0, ..PLAIN },
        Clocks::LINEARIZABLE,
        400,
        &["zones", "blocks", "window"],
        &["zones", "blocks"],
    );
}

#[test]
fn rough_hints_in_real_time() {
    let recipe = Recipe { operations: 24, hints: Some(("generic", ROUGH_POSITIONS)), ..PLAIN };
    assert_agreement(recipe, Clocks::LINEARIZABLE, 800, &["questions", "window", "rationing"], &["rationing"]);
    assert_agreement(Recipe { values: 0, ..recipe }, Clocks::LINEARIZABLE, 400, &["blocks"], &["blocks"]);
}

#[test]
fn weak_levels() {
    let recipe = Recipe { operations: 18, values: 6, ..PLAIN };
    assert_agreement(recipe, WRITES, 600, &["stale read by edges", "window", "rationing"], &["questions", "retries"]);
    assert_agreement(
        recipe,
        WRITES.with(Clock::WritesBeforeReads),
        400,
        &["stale read by edges", "window"],
        &["questions"],
    );
    assert_agreement(Recipe { values: 0, ..recipe }, Clocks::SEQUENTIAL, 400, &["blocks"], &["blocks", "questions"]);
    assert_agreement(Recipe { keys: 2, ..recipe }, WRITES, 400, &["questions"], &["questions"]);
    assert_agreement(Recipe { hints: Some(("generic", ROUGH_POSITIONS)), ..recipe }, WRITES, 400, &[], &[]);
}

#[test]
fn the_replay_refuses_every_order_that_the_definitions_do() {
    let recipe = Recipe { operations: 8, hints: Some(("generic", ROUGH_POSITIONS)), ..PLAIN };
    let mut refusals = 0;
    for seed in seeds(600) {
        let sample = Sample::new(seed, recipe);
        let rules = sample.rules();
        let clocks = [
            Clocks::LINEARIZABLE,
            Clocks::SEQUENTIAL,
            WRITES.with(Clock::WritesBeforeReads),
            WRITES.with(Clock::IntoWrites),
        ];
        let (spec, members, budget) =
            (sample.spec(clocks[seed as usize % 4], &rules), &sample.members, Budget::unlimited());
        let Answer::Valid(order) = decide(spec, members, &budget, u64::MAX).unwrap().answer else { continue };
        for at in 1..order.len() {
            let mut swapped = order.clone();
            swapped.swap(at - 1, at);
            let mut object = spec.model.start();
            let is_sound = !spec.before(spec.op(order[at - 1]), spec.op(order[at]))
                && swapped.iter().all(|&member| object.step(spec.op(member)));
            assert_eq!(
                replay::confirm(spec, members, &swapped, &budget).is_ok(),
                is_sound,
                "seed {seed}, swap at {at}"
            );
            refusals += usize::from(!is_sound);

            let (mut fewer, mut more) = (order.clone(), order.clone());
            more.insert(at, order[at]);
            assert!(replay::confirm(spec, members, &more, &budget).is_err());
            assert!(!fewer.remove(at).required || replay::confirm(spec, members, &fewer, &budget).is_err());
        }
    }
    assert!(refusals > 100);
}
