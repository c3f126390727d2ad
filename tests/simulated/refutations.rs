//! Each technique that can say "invalid" is run alone on long faulty histories, and the proof checker must agree with it.
//!
//! The checker shares nothing with the search, and a valid history has no proof. `learned-register` is not here, since a
//! user's model has no facts to prove anything from.

use crate::{SEEDS, simulate};

const REGULAR: &str = "--consistency regular-sequential";

/// The techniques that run, the last of which must refute; the simulator's flags; and Pine's.
const CASES: [(&str, &str, &str); 15] = [
    ("short-register", "--model cas-register --values 5 --bug stale-read", ""),
    ("by-version", "--model versioned-register --values 5 --bug stale-read", ""),
    ("lock-sweep", "--model semaphore --bug double-grant", "--model semaphore --capacity 2"),
    ("read-order", "--model set --values 10 --others 0.4 --lag 3", ""),
    ("unique-queue", "--model unordered-queue --reads 0.5", "--model fifo-queue"),
    ("repeated-queue", "--model unordered-queue --reads 0.4 --values 20", "--model fifo-queue"),
    ("stale-read", "--model cas-register --values 5 --bug stale-read", ""),
    ("blocks", "--model register --lag 8", REGULAR),
    ("room", "--model counter --lag 8", ""),
    ("walk", "--model set --reads 0.02 --bug stale-read", ""),
    ("counter-tiling", "--model counter --lag 8", ""),
    ("forced-queue", "--model unordered-queue --reads 0.4", "--model fifo-queue --consistency sequential"),
    ("relaxation", "--model multi-register --lag 4", ""),
    ("propagation", "--model multi-register --lag 4", REGULAR),
    // A window needs a search to have got stuck, and this one cannot refute.
    ("retries,window", "--model cas-register --values 5 --bug stale-read", ""),
];

#[test]
fn each_techniques_refutation_of_a_long_history_is_certified() {
    for ((techniques, workload, level), seed) in CASES.into_iter().flat_map(|case| SEEDS.map(move |seed| (case, seed)))
    {
        let flags = format!("{workload} --operations 2000 --crashes 0.01 --seed {seed}");
        let mut pine = assert_cmd::cargo::cargo_bin_cmd!("pine");
        pine.env("PINE_TECHNIQUES", techniques).args(["check", "-", "--format", "json", "--time-limit", "60s"]);
        let output = pine.args(level.split_whitespace()).write_stdin(simulate(&flags)).output().unwrap();
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(result["valid"], false, "{techniques} on {flags}");
        assert_eq!(result["stats"]["decided-by"].as_str(), techniques.rsplit(',').next(), "{flags}");
        assert_eq!(result["certified"], true, "{techniques} on {flags}");
    }
}
