//! The searches that keep only a few ways get through a history with many crashes, and in few steps.

use crate::simulate;

const LEVELS: [(&str, &str); 4] = [
    ("--lag 0", "--consistency linearizable"),
    ("--lag 0", "--consistency regular-sequential"),
    ("--lag 2", "--consistency ordered-sequential"),
    ("--lag 2", "--consistency bounded-staleness --staleness 3"),
];

fn assert_found_alone(technique: &str, workload: &str, most_steps: u64) {
    for (lag, level) in LEVELS {
        let flags = format!("{workload} --values 5 --operations 1000 {lag}");
        let mut pine = assert_cmd::cargo::cargo_bin_cmd!("pine");
        pine.env("PINE_TECHNIQUES", technique).args(["check", "-", "--format", "json"]).args(level.split(' '));
        let output = pine.write_stdin(simulate(&flags)).output().unwrap();
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(result["valid"], true, "{flags} {level}: {result}");
        assert!(result["stats"]["steps"].as_u64().unwrap() < most_steps, "{flags} {level}: {result}");
    }
}

#[test]
fn repair_orders_a_multi_register() {
    assert_found_alone("repair", "--model multi-register --clients 10 --crashes 0.2", 100_000);
}

#[test]
fn a_counter_is_tiled_with_few_totals_of_crashed_adds() {
    assert_found_alone("counter-tiling", "--model counter --clients 25 --crashes 0.1", 60_000);
}
