//! Each technique, alone, on a register and a counter written as a user's model, with and without their tables of steps.

use super::sample::{PLAIN, ROUGH_POSITIONS, Recipe, Sample, WRITES, seeds};
use super::techniques::{Tally, try_each_part};
use crate::edn::Value;
use crate::history::Op;
use crate::limits::Budget;
use crate::model::{Acceptance, Extras, Model, learnable};
use crate::order::Clocks;
use crate::search::Spec;

pub struct Number {
    pub declares_reads: bool,
    /// Its cas compares only if it is known to have happened, so that a prefix allows more than a register's does.
    pub has_careless_crashes: bool,
}

#[derive(PartialEq, Eq, Hash)]
pub enum Action {
    Read(Option<i64>),
    Cas(Option<i64>, i64),
    Add(i64),
}

impl Model for Number {
    type State = i64;
    type Action = Action;

    fn initial(&self) -> i64 {
        0
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        let number = |value: &Value| value.as_i64().unwrap();
        Ok(match (op.f(), op.value().as_slice()) {
            ("cas", Some([_, new])) if self.has_careless_crashes && !op.is_required() => Action::Cas(None, number(new)),
            ("cas", Some([old, new])) => Action::Cas(Some(number(old)), number(new)),
            ("write", _) => Action::Cas(None, number(op.value())),
            ("add", _) => Action::Add(number(op.value())),
            _ => Action::Read(op.value().as_i64().filter(|_| op.is_required())),
        })
    }

    fn is_read(&self, action: &Action) -> bool {
        self.declares_reads && matches!(action, Action::Read(_))
    }

    fn step(&self, state: &mut i64, action: &Action) -> bool {
        match *action {
            Action::Read(Some(seen)) | Action::Cas(Some(seen), _) if seen != *state => return false,
            Action::Read(_) => {}
            Action::Cas(_, new) => *state = new,
            Action::Add(amount) => *state += amount,
        }
        true
    }

    fn show(&self, &state: &i64) -> Value {
        state.into()
    }
}

#[test]
fn each_technique_agrees_with_the_plain_search_on_users_models() {
    let short = Recipe { operations: 20, ..PLAIN };
    let recipes = [
        short,
        Recipe { values: 0, ..short },
        Recipe { values: 0, hints: Some(("generic", ROUGH_POSITIONS)), ..short },
        Recipe { operations: 14, keys: 2, ..short },
        Recipe { operations: 14, least_add: Some(0), ..short },
    ];
    let mut tally = Tally::new();
    for seed in seeds(400) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (clocks, acceptance, most) = match rng.usize(..8) {
            0 => (Clocks::SEQUENTIAL, Acceptance::Latest, 12),
            1 => (WRITES, Acceptance::Latest, 12),
            2 => (Clocks::LINEARIZABLE, Acceptance::Stale(2), 16),
            _ => (Clocks::LINEARIZABLE, Acceptance::Latest, usize::MAX),
        };
        let recipe = recipes[rng.usize(..recipes.len())];
        let mut sample = Sample::new(seed, Recipe { operations: recipe.operations.min(most), ..recipe });
        let mut model = learnable(
            Number { declares_reads: rng.bool(), has_careless_crashes: rng.usize(..4) == 0 },
            Extras::default(),
        );
        if rng.bool() {
            model = model.fitted_to(&mut sample.history, &Budget::unlimited()).unwrap().unwrap();
        }
        let (rules, reads) = (sample.rules(), model.find_reads(&sample.history).unwrap());
        let spec = Spec { model: model.as_ref(), reads: &reads, acceptance, ..sample.spec(clocks, &rules) };
        try_each_part(spec, &sample.members, &|| format!("seed {seed}:\n{}", sample.text), &mut tally);
    }
    for part in
        [("learned-register", true), ("learned-register", false), ("short-register", true), ("stale-read", false)]
    {
        assert!(tally[&part] >= 10, "{part:?} goes untested: {tally:?}");
    }
}
