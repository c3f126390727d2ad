//! Verdicts on simulated histories, which are far longer than exhaustive search can decide and valid by construction.

mod bugs;
mod corners;
mod crashes;
mod guesses;
mod late;
mod monotone;
mod papers_rules;
mod recorded;
mod refutations;
mod valid;

use std::ops::Range;

const SEEDS: Range<u64> = 0..3;

/// Pine's verdict on a history.
fn is_valid(history: String, check_flags: &str, origin: &str) -> bool {
    let mut pine = assert_cmd::cargo::cargo_bin_cmd!("pine");
    // The limit only turns a search that would never end into a failure that names its history.
    pine.args(["check", "-", "--time-limit", "60s"]).args(check_flags.split_whitespace());
    let output = pine.write_stdin(history).output().unwrap();
    match output.status.code() {
        Some(0) => true,
        Some(1) => false,
        _ => panic!("no verdict from {origin} | pine check - {check_flags}: {output:?}"),
    }
}

fn simulate(flags: &str) -> String {
    simulator::simulate(&flags.parse().unwrap()).unwrap().to_string()
}

#[track_caller]
fn assert_verdict(simulate_flags: &str, check_flags: &str, valid: bool) {
    for seed in SEEDS {
        let flags = format!("{simulate_flags} --seed {seed}");
        let origin = format!("simulate {flags}");
        assert_eq!(is_valid(simulate(&flags), check_flags, &origin), valid, "{origin} | pine check - {check_flags}");
    }
}

#[test]
fn a_seed_fixes_the_history() {
    let with_seed = |seed: u64| simulate(&format!("--system epaxos --crashes 0.1 --seed {seed}"));
    assert_eq!(with_seed(1), with_seed(1));
    assert_ne!(with_seed(1), with_seed(2));
}
