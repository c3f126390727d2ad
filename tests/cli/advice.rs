//! What a verdict comes with: doubts about a "valid", a start to try, and a counterexample to keep.

use std::fs;

use pine::{Cause, Checker, Options, Verdict};
use serde_json::json;

use crate::support::{Folder, MALFORMED, Run, assert_has, check, keyed, operation, stale, valid};

fn event(process: u32, kind: &str, f: &str, value: &str) -> String {
    format!("{{:process {process}, :type :{kind}, :f :{f}, :value {value}}}\n")
}

fn around(process: u32, f: &str, [asked, answered]: [&str; 2], meanwhile: &str) -> String {
    event(process, "invoke", f, asked) + meanwhile + &event(process, "ok", f, answered)
}

#[test]
fn a_valid_that_rests_on_nil_says_so() {
    let in_order = operation(1, "txn", "[[:w :p 4]]") + &operation(1, "txn", "[[:w :q 9]]");
    let snapshot = |seen| around(0, "txn", ["[[:r :p nil] [:r :q nil]]", seen], &in_order);
    let vanishes = around(0, "write", ["1", "1"], &(operation(1, "read", "1") + &operation(1, "read", "nil")));
    let versioned = around(0, "write", ["[nil 3]", "[1 3]"], "") + &around(0, "read", ["[nil nil]", "[1 nil]"], "");
    let misses_the_other =
        |process, own, other| keyed(process, "write", own, "1") + &keyed(process, "read", other, "nil");
    let cases = [
        (snapshot("[[:r :p nil] [:r :q 9]]"), "--model multi-register"),
        (vanishes, ""),
        (versioned, "--model versioned-register"),
        (operation(0, "read", "nil") + &operation(0, "add", "1"), "--model counter"),
        (operation(0, "read", "nil") + &valid(), "--initial 0"),
        (misses_the_other(0, ":a", ":b") + &misses_the_other(1, ":b", ":a"), "--consistency sequential"),
    ];
    for (history, flags) in cases {
        assert_has(&check(&history, flags).exits(0).err, "it fails with --nil-reads strict");
        check(&history, &format!("{flags} --nil-reads strict")).exits(1);
    }
    for seen in ["[[:r :p nil] [:r :q nil]]", "[[:r :p 4] [:r :q nil]]"] {
        assert_eq!(check(&snapshot(seen), "--model multi-register").exits(0).err, "");
    }
}

/// The rest is long enough that only the opening is searched again, and ends with a read that tells the two orders apart.
#[test]
fn what_nil_rules_out_early_is_noticed_late() {
    let sets = "[[:r :x nil] [:w :y 1]]";
    let opening = around(0, "txn", [sets, sets], &operation(1, "txn", "[[:w :x 1] [:w :y 2]]"));
    let history = opening + &operation(1, "txn", "[[:w :z 1]]").repeat(300);
    let warnings = |seen| check(&(history.clone() + &operation(1, "txn", seen)), "--model multi-register").exits(0).err;
    assert_has(&warnings("[[:r :y 1]]"), "it fails with --nil-reads strict");
    assert_eq!(warnings("[[:r :y 2]]"), "");
}

#[test]
fn a_valid_in_which_little_succeeded_says_so() {
    let failing = |f, value, count| operation(2, f, value).replace(":ok", ":fail").repeat(count);
    let warning = |history: String| check(&history, "").exits(0).err;
    assert_has(&warning(valid() + &failing("write", "2", 30)), "Only 2 of the 32 operations succeeded");
    assert_has(
        &warning(operation(0, "write", "1").repeat(9) + &valid() + &failing("read", "nil", 20)),
        "1 of the 21 reads",
    );
    assert_has(
        &warning(valid() + &operation(0, "read", "1").repeat(9) + &failing("write", "2", 20)),
        "1 of the 21 writes",
    );
    assert_eq!(warning(valid() + &failing("cas", "[2 3]", 8)), "");
    assert_eq!(warning(valid().repeat(100) + &failing("cas", "[2 3]", 3000)), "");
}

#[test]
fn denied_warnings_make_a_valid_history_unknown_and_change_nothing_else() {
    let lost = operation(0, "write", "1") + &operation(1, "read", "nil");
    let result = check(&lost, "--deny-warnings --format json").exits(2).json();
    assert_eq!((&result["valid"], &result["cause"]), (&json!("unknown"), &json!("warnings")));
    assert_has(&check(&lost, "--deny-warnings").exits(2).out, "unknown (linearizable, but warnings are denied)");
    check(&valid(), "--deny-warnings").exits(0);
    check(&(lost.clone() + &stale()), "--deny-warnings").exits(1);

    let checker = Checker::new(Options::default().with("deny-warnings", "true").unwrap()).unwrap();
    assert_eq!(checker.check_str(&lost).unwrap().verdict(), Verdict::Unknown(Cause::Warnings));
}

#[test]
fn no_start_is_advised_that_stands_in_for_a_write() {
    let backward = |f: &str, old: &str, new: &str| {
        [(0, f, old), (0, f, new), (1, "read", new), (1, "read", old)]
            .map(|(process, f, value)| operation(process, f, value))
            .concat()
    };
    let reads_x = |value| operation(1, "txn", &format!("[[:r :x {value}]]"));
    let in_between =
        |ending| around(0, "txn", ["[[:w :x 1] [:w :x 2]]"; 2], &reads_x(1)).replace(":process 0, :type :ok", ending);
    let cases = [
        (backward("write", "1", "2"), "--consistency sequential", "2"),
        (backward("put", r#""a""#, r#""b""#), "--consistency sequential --model kv", r#""b""#),
        (in_between(":process 0, :type :ok"), "--model multi-register", "{:x,1}"),
        (in_between(":process 0, :type :fail"), "--model multi-register", "{:x,1}"),
        (operation(0, "add", "5") + &operation(0, "read", "10"), "", "5"),
        (
            around(
                0,
                "write",
                ["1", "1"],
                &["1", "2", "1", "2", "1"].map(|value| operation(1, "read", value)).concat(),
            ) + &operation(0, "write", "2"),
            "",
            "",
        ),
    ];
    for (history, flags, start) in cases {
        let run = check(&history, &format!("{flags} --format json")).exits(1);
        assert!(!run.err.contains("--initial") && run.json()["valid-from"].is_null(), "{history}{run:#?}");
        if !start.is_empty() {
            check(&history, &format!("{flags} --initial {start}")).exits(0);
        }
    }
    let written_later = operation(1, "read", "0") + &operation(0, "write", "0");
    assert_eq!(check(&written_later, "--format json").exits(1).json()["valid-from"], 0);
    let one_written = operation(0, "txn", "[[:w :y 1]]") + &operation(1, "txn", "[[:r :x 0] [:r :y 1]]");
    assert_eq!(
        check(&one_written, "--model multi-register --format json").exits(1).json()["valid-from"],
        json!({"x": 0})
    );
}

/// Saves the counterexample, and has a shell run its first line.
#[cfg(unix)]
fn rerun(history: &str, flags: &[&str]) -> (String, Run) {
    let folder = Folder::with([("history", history)]);
    Run::from(folder.command("check history --report .").args(flags).output().unwrap()).exits(1);
    let saved = folder.read("counterexample.edn");
    let arguments = saved.lines().next().unwrap().strip_prefix("; pine ").unwrap();
    let script = format!("exec \"$0\" {arguments}");
    (saved.clone(), folder.program("sh").args(["-c", &script, env!("CARGO_BIN_EXE_pine")]).output().unwrap().into())
}

#[cfg(unix)]
#[test]
fn a_counterexample_begins_with_the_command_that_fails_it() {
    let spaced = r#"{"process": 0, "f": "write", "value": 1, "log place": 2, "latency ms": 3, "call": 10, "return": 20}
                    {"process": 1, "f": "write", "value": 2, "log place": 1, "latency ms": 3, "call": 30, "return": 40}"#;
    let two_starts = keyed(0, "read", "1", "7") + &keyed(0, "read", "0", "4") + &keyed(1, "cas", "0", "[1 5]");
    let cases: [(&str, &[&str]); 7] = [
        (&stale(), &["--time-limit", "1m", "--deny-warnings"]),
        (&two_starts, &["--any-initial"]),
        (&stale(), &["--any-initial"]),
        (spaced, &["--system", "generic", "--field", "hint=log place"]),
        (&operation(0, "read", "2"), &["--initial", "\"it's\\n\""]),
        (&stale().replace(":write", ":store"), &["--alias", "store=write", "--consistency", "regular-sequential"]),
        (&(operation(0, "write", "1") + &operation(0, "read", "nil")), &["--nil-reads", "strict"]),
    ];
    for (history, flags) in cases {
        let (saved, run) = rerun(history, flags);
        assert_eq!(run.code, Some(1), "{saved}{run:#?}");
    }
}

#[test]
fn a_refused_check_leaves_no_old_report() {
    for refused in ["check bad", "check missing", "check stale --model nonsense", "check stale --staleness 2", "check"]
    {
        let folder = Folder::with([("stale", &stale()), ("bad", MALFORMED), ("out/notes", "")]);
        folder.run("check stale --report out").exits(1);
        assert_eq!(folder.files().len(), 6);
        folder.run(&format!("{refused} --report out")).exits(254);
        assert_eq!(folder.files(), ["bad", "out/notes", "stale"], "{refused}");
    }
    let folder = Folder::with([("a", &stale()), ("b", &valid())]);
    folder.run("check a b --report out").exits(1);
    fs::write(folder.path("a"), MALFORMED).unwrap();
    folder.run("check a b --report out").exits(254);
    assert_eq!(folder.files(), ["a", "b", "out/b/report.html", "out/index.html"]);
}

#[test]
fn a_counterexample_that_is_being_checked_is_kept() {
    let folder = Folder::with([("a", &stale()), ("b", &valid())]);
    folder.run("check a --report out").exits(1);
    let saved = folder.read("out/counterexample.edn");
    folder.run("check out/counterexample.edn --model nonsense --report out").exits(254);
    folder.run("check out/counterexample.edn --report out").exits(1);
    assert_eq!(folder.read("out/counterexample.edn"), saved);
}

#[cfg(unix)]
#[test]
fn a_report_that_cannot_be_finished_leaves_no_file() {
    let folder = Folder::with([("stale", &stale())]);
    folder.run("check stale --report out").exits(1);
    // The page is longer than this limit on a file's size, and the counterexample is not.
    let script = "trap '' XFSZ; ulimit -f 8; exec \"$0\" check stale --report out";
    let run = Run::from(folder.program("sh").args(["-c", script, env!("CARGO_BIN_EXE_pine")]).output().unwrap());
    assert_has(&run.exits(1).err, "no report was written");
    assert_eq!(folder.files(), ["stale"]);
}
