//! Each technique earns its place: it decides a simulated history that takes the others twice the steps, or more.
//!
//! Building the shared tables counts as steps here, since that is all that some techniques save.

use rayon::prelude::*;

use super::run::{LINEARIZABLE, Level, ORDERED, REGULAR, SEQUENTIAL, STALE, acceptance, run};
use super::simulated;
use super::users_models::Number;
use crate::model::{Extras, learnable};
use crate::schedule::SCHEDULE;
use crate::search::{Answer, Spec, Standing};

struct Case {
    technique: &'static str,
    object: &'static str,
    level: Level,
    /// The simulator's.
    flags: &'static str,
    edit: fn(String) -> String,
    is_valid: bool,
}

const fn valid(technique: &'static str, object: &'static str, level: Level, flags: &'static str) -> Case {
    Case { technique, object, level, flags, edit: |text| text, is_valid: true }
}

const fn invalid(technique: &'static str, object: &'static str, level: Level, flags: &'static str) -> Case {
    Case { is_valid: false, ..valid(technique, object, level, flags) }
}

fn event(process: usize, kind: &str, f: &str, value: usize) -> String {
    format!("{{:process {}, :type :{kind}, :f :{f}, :value {value}}}\n", 100_000 + process)
}

fn operation(process: usize, f: &str, value: usize) -> String {
    event(process, "invoke", f, value) + &event(process, "ok", f, value)
}

/// Writes crash at the start, and reads at the end need every one of them.
fn with_late_surprises(text: String) -> String {
    let crashed: String = (1..=40).map(|process| event(process, "invoke", "write", process % 5)).collect();
    let reads: String = (1..=40).map(|read| operation(0, "write", 9) + &operation(0, "read", read % 5)).collect();
    crashed + &text + &reads
}

const CASES: &[Case] = &[
    valid("hinted-order", "register", LINEARIZABLE, "--system etcd"),
    valid("short-register", "cas-register", LINEARIZABLE, "--values 5 --clients 5 --operations 200"),
    valid(
        "by-version",
        "versioned-register",
        ORDERED,
        "--values 5 --clients 25 --crashes 0.03 --lag 2 --operations 3000",
    ),
    invalid(
        "lock-sweep",
        "semaphore",
        LINEARIZABLE,
        "--clients 25 --crashes 0.03 --operations 3000 --bug double-grant --seed 1",
    ),
    valid("read-order", "set", LINEARIZABLE, "--values 10 --others 0.4 --crashes 0.03 --operations 3000 --seed 1"),
    valid(
        "unique-queue",
        "fifo-queue",
        LINEARIZABLE,
        "--reads 0.5 --others 0.02 --crashes 0.03 --operations 3000 --seed 1",
    ),
    valid("repeated-queue", "fifo-queue", LINEARIZABLE, "--values 5 --reads 0.5 --crashes 0.03"),
    invalid(
        "stale-read",
        "cas-register",
        LINEARIZABLE,
        "--values 5 --clients 25 --crashes 0.03 --operations 5000 --bug stale-read",
    ),
    valid("zones", "register", LINEARIZABLE, "--system epaxos --clients 20"),
    valid("hinted-sweep", "log", LINEARIZABLE, "--system erwin --views 9 --clients 20"),
    invalid("blocks", "register", REGULAR, "--clients 50 --crashes 0.03 --lag 20 --operations 1500 --seed 16"),
    invalid("room", "counter", LINEARIZABLE, "--clients 25 --crashes 0.03 --lag 8 --operations 2000 --seed 5"),
    invalid("walk", "cas-register", REGULAR, "--values 5 --lag 2 --clients 5 --operations 500 --seed 1"),
    valid("counter-tiling", "counter", STALE[1], "--values 5 --clients 25 --crashes 0.03 --lag 2"),
    valid("counter-offsets", "counter", LINEARIZABLE, "--falls 0.4 --crashes 0.05 --operations 1500"),
    valid(
        "forced-queue",
        "fifo-queue",
        SEQUENTIAL,
        "--model unordered-queue --reads 0.5 --crashes 0.05 --operations 300 --seed 15",
    ),
    invalid("learned-register", "register", LINEARIZABLE, "--clients 25 --bug stale-read"),
    valid("repair", "multi-register", LINEARIZABLE, "--values 5 --clients 25 --crashes 0.03"),
    invalid(
        "relaxation",
        "versioned-register",
        REGULAR,
        "--keys 3 --values 5 --clients 25 --crashes 0.03 --operations 3000 --bug stale-read --seed 2",
    ),
    Case {
        edit: with_late_surprises,
        ..valid("retries", "cas-register", LINEARIZABLE, "--values 5 --clients 5 --operations 4000")
    },
    invalid("propagation", "multi-register", LINEARIZABLE, "--lag 1 --seed 14"),
    valid("stronger-level", "fifo-queue", SEQUENTIAL, "--reads 0.5 --clients 25 --crashes 0.03 --seed 1"),
    invalid("window", "cas-register", REGULAR, "--values 5 --lag 2 --clients 8 --operations 2000 --seed 12"),
];

fn assert_pays(case: &Case) {
    let Case { technique, object, level: (clocks, states), flags, edit, is_valid } = *case;
    let sample = simulated::whole(object, flags, edit);
    let (rules, users) = (sample.rules(), Number { declares_reads: true, has_careless_crashes: false });
    let users = learnable(users, Extras::default());
    let mut spec = Spec { acceptance: acceptance(states), ..sample.spec(clocks, &rules) };
    if technique == "learned-register" {
        spec.model = users.as_ref();
    }

    let with = run(spec, &sample.members, "", Standing::default(), 10_000_000);
    assert_eq!(with.decided_by, Some(technique), "{object} {flags}");
    assert_eq!(matches!(with.answer, Answer::Valid(_)), is_valid, "{technique}");
    let twice = 2 * (with.steps + with.steps_in_tables);
    let without = run(spec, &sample.members, &format!("-{technique}"), Standing::default(), twice);
    let steps = without.steps + without.steps_in_tables;
    println!("{technique}: {} steps; without it {steps}, decided by {:?}", twice / 2, without.decided_by);
    assert!(
        without.decided_by.is_none() || steps >= twice,
        "{technique} saves too little: {steps} against {twice} / 2"
    );
}

#[test]
fn every_technique_halves_the_steps_of_some_history() {
    let names = |case: &Case| case.technique;
    assert!(CASES.iter().map(names).eq(SCHEDULE.0.iter().map(|technique| technique.name)), "one case for each row");
    CASES.par_iter().for_each(assert_pays);
}
