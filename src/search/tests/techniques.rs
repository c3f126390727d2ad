//! Every technique of the schedule, alone, gives the plain search's answer or none, and gives one now and then.
//!
//! `PINE_OBJECT=counter` tries only the objects whose names hold that word, and prints how often each technique answered.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::plain_search::is_valid;
use super::run::{INTO_WRITES, LINEARIZABLE, Level, ORDERED, REGULAR, SEQUENTIAL, STALE, acceptance, run};
use super::sample::{PLAIN, ROUGH_POSITIONS, Recipe, Sample, seeds};
use super::simulated;
use crate::history::{Independent, Member};
use crate::limits::Budget;
use crate::objects::OBJECTS;
use crate::order::{Clocks, Scope};
use crate::schedule::SCHEDULE;
use crate::search::spec::Request;
use crate::search::switches::{Reductions, Switches};
use crate::search::walk::{Walk, exhaust};
use crate::search::{Answer, Finding, Progress, Question, Spec, Standing, Turn, replay};

/// Enough for a technique that can answer, and soon over for one that cannot.
const STEPS: u64 = 3000;
const OFTEN_ENOUGH: usize = 5;

const WEAK: [Level; 4] = [SEQUENTIAL, ORDERED, REGULAR, INTO_WRITES];

#[derive(Clone, Copy)]
enum Source {
    Recipe(Recipe),
    /// An object, its keys, and the simulator's flags.
    Simulated(&'static str, usize, &'static str),
}

/// Where the histories come from, their levels, and how many to try.
fn batches() -> Vec<(Source, &'static [Level], u64)> {
    let hinted = Recipe { operations: 24, hints: Some(("generic", ROUGH_POSITIONS)), ..PLAIN };
    let exactly_hinted = Recipe { hints: Some(("generic", |_, effects| format!(", :hint {effects}"))), ..PLAIN };
    let short = Recipe { operations: 18, values: 6, ..PLAIN };
    let recipes: [(Recipe, &[Level], u64); _] = [
        (PLAIN, &[LINEARIZABLE], 300),
        (Recipe { values: 5, ..PLAIN }, &[LINEARIZABLE], 300),
        (Recipe { values: 0, ..PLAIN }, &[LINEARIZABLE], 100),
        (Recipe { operations: 26, values: 5, ..PLAIN }, &STALE, 150),
        (Recipe { operations: 26, values: 0, ..PLAIN }, &STALE, 100),
        (hinted, &[LINEARIZABLE], 200),
        (Recipe { values: 0, ..hinted }, &[LINEARIZABLE], 100),
        // So short that every operation often has a hint, and the hints give a whole order.
        (Recipe { operations: 5, ..exactly_hinted }, &[LINEARIZABLE], 300),
        (Recipe { operations: 9, ..exactly_hinted }, &[LINEARIZABLE], 600),
        (Recipe { operations: 18, ..hinted }, &[ORDERED, SEQUENTIAL, STALE[0]], 150),
        (Recipe { operations: 16, keys: 2, ..hinted }, &[STALE[0], STALE[1], LINEARIZABLE], 150),
        (short, &WEAK, 300),
        (Recipe { values: 0, ..short }, &WEAK, 100),
        (Recipe { keys: 2, ..short }, &WEAK, 150),
        (Recipe { keys: 2, values: 0, ..short }, &WEAK, 100),
        (Recipe { operations: 26, least_add: Some(0), ..PLAIN }, &[LINEARIZABLE], 150),
        (Recipe { operations: 20, least_add: Some(0), ..PLAIN }, &STALE, 100),
        (Recipe { least_add: Some(0), values: 4, ..short }, &WEAK, 100),
        (Recipe { operations: 22, least_add: Some(1), ..PLAIN }, &[LINEARIZABLE, ORDERED, REGULAR, STALE[1]], 200),
        (Recipe { least_add: Some(-2), ..short }, &[LINEARIZABLE, LINEARIZABLE, ORDERED, SEQUENTIAL, STALE[0]], 100),
        (Recipe { operations: 16, least_add: Some(0), ..hinted }, &[LINEARIZABLE, ORDERED], 50),
    ];
    let mut batches: Vec<_> = recipes.map(|(recipe, levels, count)| (Source::Recipe(recipe), levels, count)).into();
    for object in OBJECTS.iter().map(|object| object.name).filter(|name| !["register", "cas-register"].contains(name)) {
        for [long, short] in
            [["--operations 18", "--operations 12"], ["--operations 18 --values 3", "--operations 12 --values 3"]]
        {
            batches.push((Source::Simulated(object, 1, long), &[LINEARIZABLE, LINEARIZABLE, STALE[0]], 40));
            batches.push((Source::Simulated(object, 1, short), &WEAK, 40));
            batches.push((Source::Simulated(object, 2, short), &WEAK, 10));
        }
    }
    batches
}

/// How often each part gave each answer. A reduction counts when switching it off changes the walk's steps.
pub type Tally = BTreeMap<(&'static str, bool), usize>;

pub fn try_each_part(spec: Spec<'_>, members: &[Member], describe: &dyn Fn() -> String, tally: &mut Tally) {
    let (budget, expected) = (Budget::unlimited(), is_valid(spec, members));
    let is_answered = |part: &str, answer: Answer| {
        match &answer {
            Answer::Valid(order) => {
                assert_eq!(replay::confirm(spec, members, order, &budget), Ok(()), "{part} on {}", describe());
                assert!(expected, "{part} finds an order on {}", describe());
            }
            Answer::Invalid(standing) => {
                assert!(!expected, "{part} wrongly refutes {}", describe());
                if let Some(op) = standing.stuck_at.filter(|_| standing.prefix_fails) {
                    let prefix = crate::search::prefix(spec, members, spec.history.operations[op as usize].completed);
                    assert!(!is_valid(spec, &prefix), "{part} blames a valid prefix, to {op}, of {}", describe());
                }
            }
            Answer::Unknown(..) => {}
        }
        !matches!(answer, Answer::Unknown(..))
    };
    let run = |switches: &str, standing, steps| {
        let ran = run(spec, members, switches, standing, steps);
        (is_answered(switches, ran.answer), ran.steps)
    };
    assert!(run("", Standing::default(), u64::MAX).0);

    for technique in SCHEDULE.0 {
        // Some techniques work where the walk is stuck, which could be anywhere.
        let places = if technique.takes_turns() { 3 } else { 1 };
        let required = members.iter().enumerate().filter(|(_, member)| member.required);
        let answers = required.rev().step_by(5).take(places).any(|(placed, member)| {
            run(technique.name, Standing { placed, ..Standing::suspecting(member.id) }, STEPS).0
        });
        *tally.entry((technique.name, expected)).or_default() += usize::from(answers);
    }

    let (_, with_all) = run("walk", Standing::default(), STEPS);
    Reductions::named(|name| {
        let (_, without) = run(&format!("walk,-{name}"), Standing::default(), STEPS);
        *tally.entry((name, expected)).or_default() += usize::from(without != with_all);
        true
    });

    let switches = Switches::default();
    let question = Question::new(Request::new(spec, members, &budget, &switches));
    if let Some(graph) = question.graph().unwrap() {
        let answer = walk_forgetfully(Walk::new(graph, question.machines().unwrap()));
        *tally.entry(("forgetting", expected)).or_default() += usize::from(is_answered("forgetting", answer));
    }
}

fn walk_forgetfully(mut walk: Walk<'_, '_>) -> Answer {
    let mut lengths = std::iter::repeat_n(12, 16);
    loop {
        match exhaust(&mut walk, &mut Turn::lasting(lengths.next().unwrap_or(u64::MAX))).unwrap() {
            Progress::Found(Finding::Valid(order) | Finding::Guess(order)) => return Answer::Valid(order),
            Progress::Found(Finding::Invalid(standing)) => return Answer::Invalid(standing),
            Progress::Paused | Progress::GaveUp => walk.forget(),
        }
    }
}

fn try_batch(source: Source, levels: &[Level], count: u64) -> Tally {
    let mut tally = Tally::new();
    for seed in seeds(count) {
        let sample = match source {
            Source::Recipe(recipe) => Sample::new(seed, recipe),
            Source::Simulated(object, keys, flags) => simulated::sample(seed, object, keys, flags),
        };
        let (rules, (clocks, states)) = (sample.rules(), levels[seed as usize % levels.len()]);
        // Hints that span keys keep them in one search.
        let spec = Spec { acceptance: acceptance(states), scope: Scope::Global, ..sample.spec(clocks, &rules) };
        let describe = || format!("{}, seed {seed}, {clocks:?}, {states} states:\n{}", source.object(), sample.text);
        try_each_part(spec, &sample.members, &describe, &mut tally);
    }
    tally
}

impl Source {
    fn object(self) -> &'static str {
        match self {
            Self::Recipe(Recipe { least_add: Some(_), .. }) => "counter",
            Self::Recipe(_) => "cas-register",
            Self::Simulated(object, ..) => object,
        }
    }
}

/// Each walk after the first compiles the model again, and hash maps then have other seeds.
#[test]
fn every_walk_starts_from_the_same_state() {
    let read = "[[:read :a 1] [:read :b 2] [:read :c 3] [:read :d 4]]";
    let text = ["invoke", "ok"].map(|kind| format!("{{:process 0, :type :{kind}, :f :txn, :value {read}}}\n")).concat();
    let sample = Sample::read(text, "multi-register", "{:a 1 :b 2 :c 3 :d 4}".parse().ok(), None, Independent::No);
    let (rules, budget, switches) = (sample.rules(), Budget::unlimited(), Switches::default());
    let question =
        Question::new(Request::new(sample.spec(Clocks::SEQUENTIAL, &rules), &sample.members, &budget, &switches));
    let initial = question.problem().unwrap().initial[0];
    for _ in 0..20 {
        assert!(question.machines().unwrap()[0].step(initial, 0).is_some());
    }
}

#[test]
fn a_prefix_is_valid_while_the_transaction_that_spoils_it_is_in_flight() {
    let (read, rewrite) = ("[[:read :y 0]]", "[[:read :y 0] [:write :y 0]]");
    let events = [(1, "invoke", read), (2, "invoke", rewrite), (1, "ok", read), (2, "ok", rewrite)];
    let event = |(process, kind, value)| format!("{{:process {process}, :type :{kind}, :f :txn, :value {value}}}\n");
    let sample = Sample::read(events.map(event).concat(), "multi-register", None, None, Independent::No);
    let (rules, mut tally) = (sample.rules(), Tally::new());
    try_each_part(sample.spec(Clocks::LINEARIZABLE, &rules), &sample.members, &|| sample.text.clone(), &mut tally);
    assert_eq!(tally[&("relaxation", false)], 1);
}

#[test]
fn each_technique_alone_agrees_with_the_plain_search() {
    let only = std::env::var("PINE_OBJECT").unwrap_or_default();
    let batches = batches().into_par_iter().filter(|batch| batch.0.object().contains(&only));
    let mut answers: BTreeMap<&str, [usize; 2]> = BTreeMap::new();
    for tally in batches.map(|(source, levels, count)| try_batch(source, levels, count)).collect::<Vec<_>>() {
        for ((part, is_valid), count) in tally {
            answers.entry(part).or_default()[usize::from(is_valid)] += count;
        }
    }
    println!("invalid and valid: {answers:?}");
    // `users_models` has the histories for this one.
    answers.remove("learned-register");
    let seldom: Vec<_> = answers.iter().filter(|(_, counts)| counts.iter().sum::<usize>() < OFTEN_ENOUGH).collect();
    assert!(seldom.is_empty() || !only.is_empty(), "these go untested: {seldom:?}");
}

/// These have few crashed writes, and some operations that stall, so a draft can go wrong far from where that shows.
#[test]
fn repair_gets_through_long_histories_in_a_few_steps_for_each_operation() {
    let runs = [
        ("cas-register", "--values 5 --crashes 0.01 --keys 5 --lag 5", ORDERED.0, Independent::Yes),
        ("cas-register", "--values 20 --crashes 0.03 --keys 3 --lag 3", ORDERED.0, Independent::Yes),
        ("multi-register", "--values 10 --crashes 0.03", Clocks::LINEARIZABLE, Independent::No),
    ];
    for ((object, flags, clocks, pairs), seed) in runs.into_iter().flat_map(|run| (0..6).map(move |seed| (run, seed))) {
        let flags = format!("--model {object} --operations 3000 --seed {seed} {flags}");
        let text = simulator::simulate(&flags.parse().unwrap()).unwrap().to_string();
        let sample = Sample::read(text, object, None, None, pairs);
        let rules = sample.rules();
        let answer = run(sample.spec(clocks, &rules), &sample.members, "repair", Standing::default(), 30_000).answer;
        assert!(matches!(answer, Answer::Valid(_)), "{flags}");
    }
}
