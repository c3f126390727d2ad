//! Pine against an exhaustive search, on seeded small histories.
//!
//! `PINE_CASES=100` runs a hundred times as many, and `PINE_SEED=N` starts from another seed. `PINE_OBJECT=queue`
//! keeps the tests that go model by model to those whose names hold that word.

mod case;
mod claims;
mod data;
mod generate;
mod own;
mod proofs;
mod reference;
mod shrinking;
mod sound;
mod verdicts;

use case::{BUILT_IN_MODELS, Case, LEVELS, Model};
use generate::Theme;
use pine::{Checker, Options, Outcome, Value};

const EVERYTHING: Theme<'static> =
    Theme { models: &BUILT_IN_MODELS, levels: &LEVELS, systems: &[], own_oracle: false, own_validity: false };

fn chosen_models() -> impl Iterator<Item = Model> {
    let word = std::env::var("PINE_OBJECT").unwrap_or_default();
    BUILT_IN_MODELS.into_iter().filter(move |model| model.name().contains(&word))
}

fn seeds(usual_count: u64) -> std::ops::Range<u64> {
    let setting = |name| std::env::var(name).ok().map(|text: String| text.parse::<u64>().expect("a whole number"));
    let first = setting("PINE_SEED").unwrap_or(0);
    first..first + usual_count * setting("PINE_CASES").unwrap_or(1)
}

fn cases(theme: Theme<'_>, usual_count: u64) -> impl Iterator<Item = Case> {
    seeds(usual_count).map(move |seed| generate::case(theme, seed))
}

fn check(case: &Case, history: &str) -> Outcome {
    check_from(own::options(&case.rules), case, history)
}

fn check_from(options: Options, case: &Case, history: &str) -> Outcome {
    let with_flag = |options: Options, (name, value): (&str, String)| options.with(name, &value);
    let options = case.rules.flags().into_iter().try_fold(options, with_flag);
    let outcome = options.and_then(Checker::new).and_then(|checker| checker.check_str(history));
    let outcome = outcome.unwrap_or_else(|error| panic!("{error}\n{history}\nin\n{case}"));
    let owns_a_fault =
        |warning: &String| warning.contains("Please report it") || warning.contains("explaining it failed");
    assert!(!outcome.warnings().iter().any(owns_a_fault), "{outcome}\n{history}\nin\n{case}");
    outcome
}

fn index(event: &Value) -> usize {
    event.get("index").and_then(Value::as_i64).expect("an event has an index") as usize
}
