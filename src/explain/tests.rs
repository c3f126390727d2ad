//! What only small simulated histories can test, with the insides of a check at hand.

mod facts;
mod forgeries;

use fastrand::Rng;

use super::excerpt::{Allowance, Excerpt};
use super::{Operations, Subject};
use crate::certificate::ByKey;
use crate::limits::Budget;
use crate::model::Acceptance;
use crate::objects::OBJECTS;
use crate::order::{Fields, LEVELS, Level, SYSTEMS};
use crate::search::propagate::{Argument, Evidence, Prover};
use crate::search::{self, Answer, Spec};
use crate::{Checker, Options, Verdict};

const STALENESS: usize = 3;

/// A simulated history that is valid at its level.
struct Trial {
    model: &'static str,
    level: &'static Level,
    system: Option<&'static str>,
    /// The simulator's flags.
    run: String,
    text: String,
}

/// So many for each model and level, times `PINE_CASES`.
fn trials(usual_count: u64, rng: &mut Rng) -> Vec<Trial> {
    let mut trials = Vec::new();
    for (model, level) in OBJECTS.iter().flat_map(|model| LEVELS.iter().map(move |level| (model.name, level))) {
        for seed in search::tests::seeds(usual_count) {
            let system = rng.choice([None, None, Some("etcd")]).flatten();
            // The revision of a lagging read contradicts real time.
            let may_lag = matches!(level.name, "sequential" | "ordered-sequential")
                || level.allows_stale_reads && system.is_none();
            let lag = if may_lag { STALENESS - 1 } else { 0 };
            let run = format!(
                "--model {model} --operations 16 --seed {seed} --lag {lag} --clients {} --keys {} --crashes {} --others {} {} {}",
                rng.usize(2..=4),
                [1, 1, 2][rng.usize(..3)],
                [0.0, 0.3][rng.usize(..2)],
                [0.0, 0.2][rng.usize(..2)],
                ["", "--values 3"][rng.usize(..2)],
                system.map(|system| format!("--system {system}")).unwrap_or_default(),
            );
            let text = simulator::simulate(&run.parse().unwrap()).unwrap().to_string();
            trials.push(Trial { model, level, system, run, text });
        }
    }
    trials
}

impl std::fmt::Debug for Trial {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, {}", self.level.name, self.run)
    }
}

impl Trial {
    /// Runs the test on its history or a damaged copy, unless Pine refuses the copy.
    fn with_subject(&self, text: &str, test: impl FnOnce(&Subject<'_>)) {
        let Self { model: model_name, level, system, .. } = *self;
        let mut options = Options::default().with("model", model_name).unwrap();
        options.set("consistency", &format!("{}{}", level.name, if system.is_some() { "-hints" } else { "" })).unwrap();
        options.capacity = ["semaphore", "reentrant-mutex"].contains(&model_name).then_some(2);
        options.staleness = level.allows_stale_reads.then_some(STALENESS);
        let Ok(outcome) = Checker::new(options).unwrap().check_str(text) else { return assert_ne!(text, self.text) };
        assert!(text != self.text || outcome.verdict() == Verdict::Valid, "{self:?}");

        let checked = outcome.checked.unwrap();
        let (history, model) = (&checked.history, checked.model.as_ref());
        let reads = model.find_reads(history).unwrap();
        let row = SYSTEMS.iter().find(|row| Some(row.name) == system);
        let object = OBJECTS.iter().find(|object| object.name == model_name).unwrap();
        let always_writes = object.always_writes;
        let rules = row
            .map(|row| (row.rules)(Fields { history, columns: &checked.hints, reads: &reads, always_writes }).unwrap());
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
}

/// Only a valid history can test the rule of shrinking to the letter.
#[test]
fn a_valid_history_has_only_valid_excerpts_and_no_impossible_operation() {
    let rng = &mut Rng::with_seed(0);
    for trial in trials(20, rng) {
        trial.with_subject(&trial.text, |subject| assert_sound(subject, rng, &trial));
    }
}

fn assert_sound(subject: &Subject<'_>, rng: &mut Rng, trial: &Trial) {
    let (budget, by_key) = (Budget::unlimited(), ByKey::new(subject.spec.history));
    let ops: Vec<_> = subject.not_failed().collect();
    let (all, allowance) = (Operations { subject, ops: &ops }, &Allowance::new(usize::MAX, &budget));
    let required: Vec<_> = ops.iter().copied().filter(|op| op.is_required()).collect();
    let (closure, definitions) = (subject.explainer.closure(all), subject.definitions(&by_key));
    let evidence = &Evidence::new(subject.spec, definitions.facts().unwrap(), &ops);
    for (nth, &culprit) in required.iter().enumerate() {
        let more = (0..rng.usize(..3)).map(|_| required[rng.usize(..required.len())]);
        let mut excerpt = Excerpt::of(more.chain([culprit]));
        closure.close(&mut excerpt, allowance).unwrap();
        let answer = search::decide(subject.spec, &excerpt.members(), &budget, u64::MAX).unwrap().answer;
        assert!(matches!(answer, Answer::Valid(_)), "{trial:?}: {:#?}", excerpt.ops());

        let proof = Prover { evidence, culprit, allowance }.among(if nth == 0 { &ops } else { excerpt.ops() });
        assert_eq!(proof.as_ref().map(Argument::steps), None, "{trial:?}");
    }
}
