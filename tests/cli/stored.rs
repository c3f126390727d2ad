//! A stored run is checked as its test did.

use pine::{Checker, Options, Verdict};
use serde_json::json;

use crate::support::{Folder, Run, assert_has, check, keyed, operation, stale, valid};

fn check_run(history: &str, results: &str, options: &str) -> Run {
    Folder::with([("run/history.edn", history), ("run/results.edn", results)]).run(&format!("check run {options}"))
}

/// The result that a test with these options stores.
fn result_of(history: &str, options: &str) -> String {
    check(history, &format!("{options} --format edn")).out
}

fn with_code(verdict: bool, options: &str) -> String {
    format!("{{:valid? {verdict}, :consistency :linearizable, :warnings [], :options {{{options}}}}}")
}

fn knossos(verdict: &str, rest: &str) -> String {
    format!("{{:linear {{:valid? {verdict}, :configs (), {rest}}}, :valid? {verdict}}}")
}

fn from_0() -> String {
    operation(0, "read", "0") + &valid()
}

/// Linearizable, but the read misses the write with the later `:rev`.
fn misordered() -> String {
    "{:process 0, :type :invoke, :f :write, :value 1} {:process 1, :type :invoke, :f :write, :value 2}
     {:process 0, :type :ok, :f :write, :value 1, :rev 1} {:process 1, :type :ok, :f :write, :value 2, :rev 2}
     {:process 0, :type :invoke, :f :read} {:process 0, :type :ok, :f :read, :value 1, :rev 2}"
        .to_owned()
}

/// Each process misses the write that the other made first.
fn crossed() -> String {
    keyed(0, "write", ":a", "1")
        + &keyed(1, "write", ":b", "1")
        + &keyed(0, "read", ":b", "9")
        + &keyed(1, "read", ":a", "9")
}

#[test]
fn each_kind_of_option_is_stored_and_decides_the_verdict_again() {
    let lost = operation(0, "write", "1") + &operation(0, "read", "nil");
    let reordered = operation(0, "enqueue", "1") + &operation(0, "enqueue", "2") + &operation(0, "dequeue", "2");
    let across_keys = (keyed(0, "write", "0", "1") + &keyed(0, "read", "1", "nil"))
        .replace(":ok, :f :write", ":ok, :hint 2, :f :write")
        .replace(":ok, :f :read", ":ok, :hint 1, :f :read");
    let pairs = operation(0, "write", "[0 1]") + &operation(0, "write", "[1 1]") + &keyed(0, "read", "0", "1");
    let permits = operation(0, "acquire", "nil") + &operation(1, "acquire", "nil");
    let renamed = operation(0, "broadcast", "1") + &operation(0, "read", "[1]");
    let cases = [
        (from_0(), "--initial 0"),
        (from_0(), "--any-initial"),
        (reordered, "--model unordered-queue"),
        (stale(), "--consistency sequential"),
        (stale(), "--consistency bounded-staleness --staleness 2"),
        (operation(1, "read", "1") + &operation(0, "write", "1"), "--consistency sequential --order session"),
        (misordered(), "--system etcd --field revision=rev"),
        (across_keys, "--consistency linearizable-hints --hint-scope global"),
        (pairs, "--independent no"),
        (lost, "--nil-reads strict"),
        (permits, "--model semaphore --capacity 2"),
        (renamed, "--alias broadcast=add"),
    ];
    for (history, options) in cases {
        let (results, expected) = (result_of(&history, options), check(&history, options).code);
        let again = check_run(&history, &format!("{{:workload {results}}}"), "--format json");
        assert_eq!((again.code, &again.json()["stored"][0]["agrees"]), (expected, &json!(true)), "{options}");
        assert_ne!(check_run(&history, &results, "--stored no").code, expected, "{options}");
    }
}

#[test]
fn it_says_which_options_it_took() {
    let results = format!("{{:linear {}}}", result_of(&from_0(), "--initial 0 --jobs 1"));
    let line =
        "With the options of :linear in results.edn: --model cas-register --consistency linearizable --initial 0\n";
    assert_has(&check_run(&from_0(), &results, "").exits(0).out, line);
}

#[test]
fn flags_override_stored_options_one_by_one() {
    let history = operation(0, "read", "0") + &stale();
    let results = result_of(&history, "--initial 0 --consistency bounded-staleness --staleness 2");
    let options = |flags, code| {
        check_run(&history, &results, &format!("{flags} --format json")).exits(code).json()["options"].clone()
    };
    assert_eq!(options("--staleness 1", 1)["initial"], 0);
    assert_eq!(
        options("--consistency sequential", 0),
        json!({"model": "cas-register", "consistency": "sequential", "initial": 0})
    );
    assert_eq!(options("--any-initial", 0)["staleness"], 2);
    check_run(&history, &results, "--staleness 2 --stored no").exits(254);
}

#[test]
fn the_library_and_a_runs_own_file_follow_the_run_too() {
    let folder =
        Folder::with([("run/history.edn", &from_0()), ("run/results.edn", &result_of(&from_0(), "--initial 0"))]);
    folder.run("check run/history.edn").exits(0);
    let verdict = |options| Checker::new(options).unwrap().check_path(folder.path("run")).unwrap().verdict();
    assert_eq!(verdict(Options::default()), Verdict::Valid);
    assert_eq!(verdict(Options::default().with("stored", "no").unwrap()), Verdict::Invalid);
}

#[test]
fn every_pine_checker_is_repeated_and_the_gravest_leads() {
    let [plain, hinted] = ["", "--system etcd --field revision=rev"].map(|options| result_of(&misordered(), options));
    let results = format!("{{:plain {plain}, :hinted {hinted}, :perf {{:valid? true}}, :valid? false}}");
    let result = check_run(&misordered(), &results, "--format json").exits(1).json();
    assert_eq!((&result["repeats"], &result["system"]), (&json!([["hinted"]]), &json!("etcd")));
    assert_eq!(result["other-checks"][0]["valid"], true);
    let stored =
        |name, valid| json!({"checker": [name], "kind": "pine", "valid": valid, "repeated": true, "agrees": true});
    assert_eq!(result["stored"], json!([stored("plain", true), stored("hinted", false)]));
    assert_has(&check_run(&misordered(), &results, "").out, "\nrun: valid (linearizable)\n");
}

#[test]
fn keys_that_the_test_checked_alone_are_checked_alone_at_its_level_only() {
    let of_a_key = with_code(true, ":consistency :sequential, :initial 9, :independent :no");
    let results = format!("{{:results {{:a {of_a_key}, :b {of_a_key}}}, :valid? true}}");
    assert_has(&check_run(&crossed(), &results, "").exits(0).err, "--independent yes");
    check_run(&crossed(), &results, "--consistency sequential").exits(1);
}

#[test]
fn a_disagreement_shows_in_every_format() {
    let results = result_of(&valid(), "");
    let run = check_run(&stale(), &results, "").exits(1);
    assert_has(&run.out, "Stored verdict of Pine: valid, which DISAGREES with this check");
    assert_has(&run.err, "DISAGREES");
    assert_eq!(check_run(&stale(), &results, "--format json").json()["stored"][0]["agrees"], false);
}

#[test]
fn a_guess_is_reported_only_where_it_agrees() {
    let own_model = |verdict| with_code(verdict, r#":unstored {:model "my.Model"}"#);
    assert_has(&check_run(&stale(), &own_model(false), "").exits(1).err, "used a model of its own (my.Model)");
    check_run(&valid(), &own_model(true), "").exits(0);
    for (history, results) in [
        (valid(), own_model(false)),
        (stale(), own_model(true)),
        (stale(), knossos("true", ":model #my.Model{:value 1}")),
    ] {
        let refused = check_run(&history, &results, "--format json").exits(254);
        assert_has(&refused.err, "Give --model");
        assert!(refused.json()["stored"][0]["valid"].is_boolean());
        check_run(&history, &results, "--consistency sequential").exits(254);
        assert_ne!(check_run(&history, &results, "--model register").code, Some(254));
    }
    check_run(&stale(), &knossos(":unknown", ":model #my.Model{:value 1}"), "").exits(1);
}

#[test]
fn a_function_that_was_not_stored_is_asked_for() {
    let results =
        with_code(false, r#":consistency :linearizable-hints, :system :etcd, :unstored {:fields {:revision "f"}}"#);
    assert_has(&check_run(&misordered(), &results, "").exits(254).err, "--field revision=PATH");
    check_run(&misordered(), &results, "--field revision=rev").exits(1);
    check_run(&misordered(), &results, "--consistency linearizable").exits(0);
    let results = with_code(false, r#":unstored {:oracles ["f"]}"#);
    assert_has(&check_run(&misordered(), &results, "").exits(254).err, "--stored no");
}

#[test]
fn the_start_is_taken_from_what_knossos_decided() {
    let passed = knossos("true", "");
    assert_has(&check_run(&from_0(), &passed, "").exits(0).err, "checked with --initial 0");
    check_run(&from_0(), &passed, "--consistency sequential").exits(0);
    check_run(&from_0(), &passed, "--stored no").exits(1);
    assert_eq!(check_run(&from_0(), &knossos(":unknown", ""), "--format json").exits(1).json()["valid-from"], 0);

    let history = operation(0, "read", "0") + &stale();
    for index in [1, 7] {
        let failed = knossos("false", &format!(":op {{:index {index}}}"));
        assert_eq!(check_run(&history, &failed, "--format json").exits(1).json()["op"]["index"], index);
    }
}

#[test]
fn knossos_tells_the_model_that_the_history_cannot() {
    let history = operation(0, "enqueue", "1") + &operation(0, "enqueue", "2") + &operation(0, "dequeue", "2");
    check_run(&history, &knossos("true", ":model #knossos.model.UnorderedQueue{:pending #{1}}"), "").exits(0);
    check_run(&history, &knossos("false", ":model #knossos.model.FIFOQueue{:pending [1 2]}"), "").exits(1);
}

#[test]
fn a_run_that_a_weaker_checker_passed_is_told_what_it_keeps() {
    let history = operation(0, "add", "3") + &operation(1, "read", "0");
    let run = check_run(&history, "{:workload {:valid? true, :errors []}, :valid? true}", "").exits(1);
    assert_has(
        &run.out,
        "invalid (not linearizable), which your test did not claim; it is sequential, and even ordered-sequential\n",
    );
    assert!(!run.out.contains("DISAGREES"), "{}", run.out);
}

#[test]
fn a_refusal_says_that_stored_options_had_a_part_in_it() {
    let results = result_of(&valid(), "--system etcd");
    assert_has(&check_run(&valid(), &results, "").exits(254).err, "--stored no");
    check_run(&valid(), &results, "--consistency linearizable").exits(0);
}

#[test]
fn results_that_cannot_be_read_are_a_warning() {
    assert_has(&check_run(&valid(), "{:valid? true, :options {", "").exits(0).err, "results.edn cannot be read");
}
