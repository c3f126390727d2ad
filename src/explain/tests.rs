//! Only a valid history can test the rule of shrinking to the letter: each of its excerpts must be valid,
//! and no argument may show one of its operations to be impossible.

use super::excerpt::{Allowance, Excerpt};
use super::reasoning::Prover;
use super::{Operations, Subject};
use crate::limits::Budget;
use crate::model::Acceptance;
use crate::objects::OBJECTS;
use crate::order::{Fields, LEVELS, Level, SYSTEMS};
use crate::search::{self, Answer, Spec};
use crate::{Checker, Options, Verdict};

const SEEDS: u64 = 20;
const STALENESS: usize = 3;

#[test]
fn a_valid_history_has_only_valid_excerpts_and_no_impossible_operation() {
    let rng = &mut fastrand::Rng::with_seed(0);
    for (model, level) in OBJECTS.iter().flat_map(|model| LEVELS.iter().map(move |level| (model.name, level))) {
        for seed in 0..SEEDS {
            let system = rng.choice([None, None, Some("etcd")]).flatten();
            // The revision of a lagging read contradicts real time.
            let may_lag = matches!(level.name, "sequential" | "ordered-sequential")
                || level.allows_stale_reads && system.is_none();
            let lag = if may_lag { STALENESS - 1 } else { 0 };
            let run = format!(
                "--model {model} --operations 16 --seed {seed} --lag {lag} --clients {} --keys {} --crashes {} {} {}",
                rng.usize(2..=4),
                rng.usize(1..=2),
                [0.0, 0.2][rng.usize(..2)],
                ["", "--values 3"][rng.usize(..2)],
                system.map(|system| format!("--system {system}")).unwrap_or_default(),
            );
            let history = simulator::simulate(&run.parse().unwrap()).unwrap().to_string();
            with_subject(&history, model, level, system, |subject| assert_sound(subject, rng, &run));
        }
    }
}

fn with_subject(
    text: &str,
    model_name: &'static str,
    level: &Level,
    system: Option<&str>,
    test: impl FnOnce(&Subject<'_>),
) {
    let mut options = Options::default().with("model", model_name).unwrap();
    options.set("consistency", &format!("{}{}", level.name, if system.is_some() { "-hints" } else { "" })).unwrap();
    options.capacity = ["semaphore", "reentrant-mutex"].contains(&model_name).then_some(2);
    options.staleness = level.allows_stale_reads.then_some(STALENESS);
    let outcome = Checker::new(options).unwrap().check_str(text).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Valid, "{}\n{text}", level.name);

    let checked = outcome.checked.unwrap();
    let (history, model) = (&checked.history, checked.model.as_ref());
    let reads = model.find_reads(history).unwrap();
    let row = SYSTEMS.iter().find(|row| Some(row.name) == system);
    let object = OBJECTS.iter().find(|object| object.name == model_name).unwrap();
    let always_writes = object.always_writes;
    let rules =
        row.map(|row| (row.rules)(Fields { history, columns: &checked.hints, reads: &reads, always_writes }).unwrap());
    let spec = Spec {
        history,
        model,
        schedule: &crate::schedule::SCHEDULE,
        reads: &reads,
        clocks: level.clocks,
        hints: rules.as_deref().unwrap_or_default(),
        scope: row.unwrap_or(&SYSTEMS[0]).scope,
        acceptance: if level.allows_stale_reads { Acceptance::Stale(STALENESS) } else { Acceptance::Latest },
    };
    test(&Subject {
        spec,
        explainer: object.explainer,
        level: level.name,
        system: row,
        strict_nil: false,
        initial: None,
    });
}

fn assert_sound(subject: &Subject<'_>, rng: &mut fastrand::Rng, run: &str) {
    let budget = Budget::unlimited();
    let ops: Vec<_> = subject.not_failed().collect();
    let (all, allowance) = (Operations { subject, ops: &ops }, &Allowance::new(usize::MAX, &budget));
    let required: Vec<_> = ops.iter().copied().filter(|op| op.is_required()).collect();
    let (closure, laws) = (subject.explainer.closure(all), subject.explainer.laws(all));
    for (nth, &culprit) in required.iter().enumerate() {
        let more = (0..rng.usize(..3)).map(|_| required[rng.usize(..required.len())]);
        let mut excerpt = Excerpt::of(more.chain([culprit]));
        closure.close(&mut excerpt, allowance).unwrap();
        let answer = search::decide(subject.spec, &excerpt.members(), &budget, u64::MAX).unwrap().answer;
        assert!(matches!(answer, Answer::Valid(_)), "{}, {run}: {:#?}", subject.level, excerpt.ops());

        let Some(laws) = laws.as_deref() else { continue };
        let prover = Prover { all, laws, culprit, allowance };
        let proof = prover.among(if nth == 0 { &ops } else { excerpt.ops() });
        assert_eq!(proof.map(|proof| proof.into_claims()), None, "{}, {run}", subject.level);
    }
}
