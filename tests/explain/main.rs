//! What Pine says about failures, undecided checks and doubtful histories.

mod counterexamples;
mod proofs;
mod undecided;
mod warnings;

use std::collections::HashMap;
use std::fmt::Write;

use pine::{Checker, Options, Outcome, Value};

/// `flags` are names and values, such as `model set initial #{1}`.
fn options(flags: &str) -> Options {
    let words: Vec<_> = flags.split_whitespace().collect();
    words.chunks(2).fold(Options::default(), |options, flag| options.with(flag[0], flag[1]).unwrap())
}

fn check(flags: &str, history: &str) -> Outcome {
    Checker::new(options(flags)).unwrap().check_str(history).unwrap()
}

fn resource(name: &str) -> String {
    std::fs::read_to_string(format!("{}/test-resources/{name}.edn", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// A history from steps split by `;`, each starting with its process:
///
/// - `0 write 1` is an invocation and its `:ok`, and further fields may follow the value;
/// - `0 begins write 1` is an invocation, which `0 ok 1`, `0 fail 1` or `0 info 1` completes.
fn history(steps: &str) -> String {
    let mut text = String::new();
    let mut open = HashMap::new();
    for step in steps.split(';') {
        let [process, word, rest] = step.trim().splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{step}") };
        let mut event = |kind: &str, f: &str, value: &str| {
            writeln!(text, "{{:process {process}, :type :{kind}, :f :{f}, :value {value}}}").unwrap();
        };
        match word {
            "begins" => {
                let (f, value) = rest.split_once(' ').unwrap();
                open.insert(process, f);
                event("invoke", f, value);
            }
            "ok" | "fail" | "info" => event(word, open[process], rest),
            f => {
                let is_query = matches!(f, "read" | "get" | "dequeue");
                event(
                    "invoke",
                    f,
                    if is_query {
                        "nil"
                    } else {
                        rest.split(" :").next().filter(|_| !rest.starts_with('[')).unwrap_or(rest)
                    },
                );
                event("ok", f, rest);
            }
        }
    }
    text
}

fn explanation(outcome: &Outcome) -> String {
    outcome.data().get("explanation").and_then(Value::as_str).unwrap().to_owned()
}

fn index(event: &Value) -> i64 {
    event.get("index").and_then(Value::as_i64).unwrap()
}

fn counterexample(outcome: &Outcome) -> Vec<i64> {
    outcome.data().get("counterexample").and_then(Value::as_slice).unwrap().iter().map(index).collect()
}
