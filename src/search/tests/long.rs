//! No technique that can say "invalid" says so, alone, of a long history that is valid by construction.
//!
//! The plain search stops at a few dozen operations, and the techniques that are likeliest to be wrong exist for
//! thousands. `tests/simulated/refutations.rs` has the long histories with faults.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::run::{LINEARIZABLE, Level, ORDERED, REGULAR, SEQUENTIAL, STALE, acceptance, run};
use super::sample::seeds;
use super::simulated;
use crate::objects::OBJECTS;
use crate::schedule::SCHEDULE;
use crate::search::{Answer, Method, Spec, Standing};

const OPERATIONS: usize = 1500;
const STEPS: u64 = 20_000;

/// Each level, with how many writes its reads may miss.
const LEVELS: [(Level, usize); 6] =
    [(LINEARIZABLE, 0), (LINEARIZABLE, 0), (STALE[1], 2), (REGULAR, 0), (ORDERED, 3), (SEQUENTIAL, 3)];

/// Returns the techniques that did some work on the history.
fn try_each_refuter(object: &str, seed: u64) -> Vec<&'static str> {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let ((clocks, states), lag) = LEVELS[seed as usize % LEVELS.len()];
    let (clients, crashes) = ([3, 5, 10, 25][rng.usize(..4)], [0.0, 0.01, 0.05][rng.usize(..3)]);
    let (values, others) = (["", "--values 5"][rng.usize(..2)], [0.0, 0.0, 0.05][rng.usize(..3)]);
    // A set's reads are as long as the history.
    let reads = if object == "set" && values.is_empty() { 0.02 } else { 0.4 };
    let keys = if lag > 0 && rng.usize(..3) == 0 { 2 } else { 1 };
    let flags = format!(
        "--operations {OPERATIONS} --seed {seed} --keys {keys} --clients {clients} --crashes {crashes} --lag {lag} --reads {reads} --others {others} {values}"
    );
    let sample = simulated::whole(object, &flags, |text| text);
    let rules = sample.rules();
    let spec = Spec { acceptance: acceptance(states), ..sample.spec(clocks, &rules) };
    let required: Vec<_> = sample.members.iter().filter(|member| member.required).collect();

    let refuters = SCHEDULE.0.iter().filter(|technique| !matches!(technique.method, Method::Guesses(_)));
    let has_worked = |name: &&str| {
        let stuck = Standing::suspecting(required[rng.usize(..required.len())].id);
        let ran = run(spec, &sample.members, name, stuck, STEPS);
        assert!(!matches!(ran.answer, Answer::Invalid(_)), "{name} refutes {object} {flags}, {clocks:?}");
        ran.steps + ran.steps_in_tables > 0
    };
    refuters.map(|technique| technique.name).filter(has_worked).collect()
}

#[test]
fn no_technique_refutes_a_long_valid_history() {
    let cases: Vec<_> = OBJECTS
        .iter()
        .zip(0..)
        .flat_map(|(object, at)| seeds(12).map(move |seed| (object.name, 1000 * at + seed)))
        .collect();
    let tried: BTreeSet<_> = cases.into_par_iter().flat_map(|(object, seed)| try_each_refuter(object, seed)).collect();
    for technique in SCHEDULE.0.iter().filter(|technique| !matches!(technique.method, Method::Guesses(_))) {
        // No built-in object is a user's model; `worth` gives that technique a long history.
        assert!(
            tried.contains(technique.name) || technique.name == "learned-register",
            "{} is untried",
            technique.name
        );
    }
}
