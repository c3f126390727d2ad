//! One history's result, as text, EDN and JSON.

use pine::{Checker, Options, Value};
use serde_json::json;

use crate::support::{Folder, MALFORMED, assert_has, check, keyed, operation, stale, undecidable, valid};

#[test]
fn a_valid_result_says_what_was_checked() {
    let result = Folder::with([("h.edn", &valid())]).run("check h.edn --format json").exits(0).json();
    for (key, value) in [("path", "h.edn"), ("model", "cas-register"), ("consistency", "linearizable")] {
        assert_eq!(result[key], value);
    }
    assert_eq!((&result["valid"], &result["warnings"]), (&json!(true), &json!([])));
    for (key, count) in [("events", 4), ("operations", 2), ("ok", 2), ("crashed", 0), ("peak-concurrency", 1)] {
        assert_eq!(result["stats"][key], count, "{key}");
    }
    for key in ["steps", "backtracks", "read-seconds", "check-seconds", "explain-seconds"] {
        assert!(result["stats"][key].is_number(), "{key}");
    }
}

#[test]
fn an_invalid_result_has_the_keys_of_knossos() {
    let result = check(&stale(), "--format json").exits(1).json();
    assert_eq!(result["valid"], false);
    assert_eq!(result["op"], json!({"process": 1, "type": "ok", "f": "read", "value": 1, "index": 5}));
    assert_eq!(result["previous-ok"]["index"], 3);
    let path = result["final-paths"][0].as_array().unwrap();
    assert_eq!(path[0]["model"], json!({"value": 2}));
    assert!(path.last().unwrap()["model"]["msg"].is_string());
    assert!(result["counterexample"].as_array().unwrap().contains(&result["op"]));
    assert_has(result["explanation"].as_str().unwrap(), "read");
}

#[test]
fn edn_is_one_line_that_reads_back() {
    let run = check(&stale(), "--format edn").exits(1);
    assert_eq!(run.out.lines().count(), 1);
    let result: Value = run.out.parse().unwrap();
    assert_eq!(result.get("valid?"), Some(&Value::from(false)));
    assert_eq!(result.get("op").and_then(|op| op.get("f")), Some(&Value::keyword("read")));
}

#[test]
fn json_drops_the_question_mark_from_our_keys_only() {
    let history = stale().replace(":f :read", ":stale? true, :f :read");
    let outcome = Checker::new(Options::default()).unwrap().check_str(&history).unwrap();
    for result in [check(&history, "--format json").json(), serde_json::to_value(&outcome).unwrap()] {
        assert_eq!((&result["valid"], &result["op"]["stale?"]), (&json!(false), &json!(true)));
    }
}

#[test]
fn a_keyed_result_leads_with_its_earliest_failure() {
    let writes = ["0", "1", "2"].map(|key| keyed(0, "write", key, "1")).concat();
    let history = writes + &keyed(1, "read", "2", "7") + &keyed(1, "read", "1", "1") + &keyed(1, "read", "0", "8");
    let result = check(&history, "--format json").exits(1).json();
    assert_eq!((&result["failures"], &result["unknowns"]), (&json!([0, 2]), &json!([])));
    assert_eq!((&result["key"], &result["op"]["value"]), (&json!(2), &json!([2, 7])));
    assert_eq!(result["results"]["1"]["valid"], true);
    assert_eq!(result["results"]["0"]["op"]["index"], 11);
    assert_has(&check(&history, "").out, "Invalid keys, 2 of 3: 2, 0");
}

#[test]
fn an_unknown_result_gives_its_cause_and_where_the_search_stood() {
    let result = check(&undecidable(), "--format json --time-limit 1s").exits(2).json();
    assert_eq!((&result["valid"], &result["cause"]), (&json!("unknown"), &json!("timeout")));
    assert_eq!(result["standing"]["total"], 1);
}

#[test]
fn a_refused_history_still_prints_a_line() {
    let run = Folder::with([("h.edn", MALFORMED)]).run("check h.edn --format json").exits(254);
    let error = &run.json()["error"];
    assert_eq!((&error["file"], &error["line"], &error["column"]), (&json!("h.edn"), &json!(2), &json!(23)));
    assert_eq!(run.json()["valid"], "unknown");
    assert_has(&run.err, &format!("error: h.edn:2:23: {}", error["cause"].as_str().unwrap()));
}

#[test]
fn warnings_go_to_standard_error_and_into_the_data() {
    let run = check("[]", "--format json").exits(0);
    assert_has(&run.err, run.json()["warnings"][0].as_str().unwrap());
}

#[test]
fn the_order_shown_names_the_crashed_operations_that_it_needs() {
    let crashed = |process, value| format!("{{:process {process}, :type :invoke, :f :write, :value {value}}}\n");
    let crashed_read = "{:process 3, :type :invoke, :f :read}\n";
    let history = crashed(0, 1) + &crashed(1, 2) + crashed_read + &operation(2, "read", "2");
    let result = check(&history, "--show-order --format json").exits(0).json();
    let indexes = |key: &str| result[key].as_array().unwrap().iter().map(|op| op["index"].clone()).collect::<Vec<_>>();
    assert_eq!(indexes("order"), [1, 4]);
    assert_eq!(indexes("crashed-in-order"), [1]);
    assert_has(&check(&history, "--show-order").out, "needs 1 crashed operation");
    assert!(check(&history, "--format json").json().get("order").is_none());
}

#[test]
fn text_gives_the_verdict_first_and_draws_the_counterexample() {
    let text = check(&stale(), "").exits(1).out;
    assert!(
        text.starts_with("standard input: invalid (not linearizable)\n  cas-register model; 3 operations"),
        "{text}"
    );
    assert!(text.lines().any(|line| line.contains("read 1") && line.ends_with("|-| impossible")), "{text}");
}

#[test]
fn a_long_counterexample_is_cut_but_keeps_what_the_proof_names() {
    // No step-by-step proof knows that even numbers have an even sum.
    let history = [operation(1, "add", "4"), operation(0, "add", "2").repeat(39), operation(1, "read", "41")].concat();
    let text = check(&history, "--consistency sequential").exits(1).out;
    assert_has(&text, "Counterexample, in part: 24 of its 41 operations");
    assert!(text.lines().any(|line| line.contains(" read 41 ") && line.ends_with("| impossible")), "{text}");
}

#[test]
fn escape_codes_and_bidi_controls_stay_text_in_every_format() {
    let hostile = "\"a\u{1b}[2J\u{9b}\u{202e}\"";
    let history = keyed(0, "write", hostile, "1") + &keyed(1, "read", hostile, hostile);
    let folder = Folder::with([("in/\u{1b}[31m.edn", &history), ("in/\u{202e}.edn", MALFORMED)]);
    for format in ["text", "edn", "json"] {
        let run = folder.run(&format!("check in --format {format}")).exits(1);
        let all = format!("{}{}", run.out, run.err);
        assert!(!all.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{all:?}");
        assert_has(&all, r"a\u001b[2J\u009b\u202e");
    }
    assert_eq!(folder.run("check in --format json").lines()[0]["failures"][0], hostile.trim_matches('"'));
}

#[test]
fn the_table_tells_the_culprit_from_the_operation_that_the_proof_is_about() {
    let slow = |kind| format!("{{:process 1, :type :{kind}, :f :dequeue, :value nil}}\n");
    let enqueues = ["1", "2"].map(|element| operation(0, "enqueue", element)).concat();
    let history = [slow("invoke"), enqueues, operation(2, "dequeue", "2"), slow("ok")].concat();
    let run = check(&history, "--model fifo-queue").exits(1);
    let row = |mark| run.out.lines().find(|line| line.ends_with(mark)).unwrap_or_else(|| panic!("{}", run.out));
    assert_has(row("| impossible"), "dequeue 2");
    assert_has(row("| stops being valid here"), "dequeue nil");
}
