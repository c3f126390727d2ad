//! Nothing that may be a history is passed over in a folder, and no stored verdict is contradicted on a guess.

use crate::support::{Folder, Run, assert_has, check, stale, valid};

fn store_with(name: &str, text: &str) -> Folder {
    Folder::with([("store/good/1/history.edn", &valid()), (&format!("store/{name}"), text)])
}

fn check_run(history: &str, results: &str, options: &str) -> Run {
    Folder::with([("run/history.edn", history), ("run/results.edn", results)]).run(&format!("check run {options}"))
}

fn all_said(run: Run) -> String {
    run.out + &run.err
}

#[test]
fn a_history_that_cannot_be_read_is_an_error_that_names_it() {
    let names = [
        "bad/1/history.edn.zst",
        "bad/1/history.jsonl.xz",
        "bad/1/test.jepsen.bz2",
        "bad/1/history.csv",
        "bad/1/test.fressian",
        "bad/20240101T000000.000Z/history.edn.br",
        "ops.json.lz4",
        "old runs.tar.gz",
        "bad/run.zip",
    ];
    for name in names {
        assert_has(&all_said(store_with(name, "process,f,value\n").run("check store").exits(254)), name);
    }
}

#[test]
fn a_run_does_not_fall_back_from_a_packed_history_to_its_log() {
    let log = "INFO jepsen.util - 0\t:invoke\t:read\tnil\n";
    for run in ["20240101T000000.000Z", "copy"] {
        let [packed, logged, results] =
            ["history.edn.zst", "jepsen.log", "results.edn"].map(|name| format!("{run}/{name}"));
        let folder = Folder::with([(&packed, ""), (&logged, log), (&results, "{:valid? false}")]);
        assert_has(&folder.run(&format!("check {run}")).exits(254).err, "history.edn.zst: Pine does not undo");
    }
}

#[test]
fn histories_outside_runs_are_checked_too_and_other_files_are_not() {
    let log =
        ["0\t:invoke\t:read\tnil", "0\t:ok\t:read\t7"].map(|event| format!("INFO jepsen.util - {event}\n")).concat();
    for (name, text) in [("bad/1/history.json", stale()), ("ops.edn", stale()), ("bad/1/jepsen.log", log)] {
        store_with(name, &text).run("check store").exits(1);
    }
    for (name, text) in [
        ("notes.edn", "{:nodes 5}"),
        ("verdicts.json", r#"{"valid":true,"stats":{"processes":2}}"#),
        ("latency.csv", "p50,p90,p99\n"),
        ("build.log", "done\n"),
    ] {
        store_with(name, text).run("check store").exits(0);
    }
    assert_has(&all_said(store_with("bad/1/results.edn", "{:valid? false}").run("check store").exits(254)), "bad/1");
}

#[test]
#[cfg(unix)]
fn a_pipe_among_a_stores_files_does_not_hang() {
    let cases = [
        ("bad/history.edn", 254, "pipe"),
        ("bad/ops.jsonl", 254, "pipe"),
        ("good/1/results.edn", 0, "results.edn cannot be read"),
        ("good/1/test.jepsen", 0, "valid"),
        ("bad/server.log", 0, "valid"),
    ];
    for (name, code, said) in cases {
        let folder = store_with("bad/README", "");
        assert!(folder.program("mkfifo").arg(format!("store/{name}")).status().unwrap().success());
        let mut command = assert_cmd::Command::from_std(folder.command("check store"));
        let run = Run::from(command.timeout(std::time::Duration::from_secs(60)).output().unwrap());
        assert_has(&all_said(run.exits(code)), said);
    }
}

#[test]
fn results_from_which_nothing_is_taken_get_a_warning() {
    for results in ["{:valid? true}", "{:timeline {:valid? true}, :valid? true}", "{:ok true}", "[]", "nil", ""] {
        assert_has(&check_run(&valid(), results, "").exits(0).err, "options and verdict are unknown");
    }
    assert_has(&store_with("good/1/results.edn.zst", "").run("check store").exits(0).err, "results.edn.zst");
}

#[test]
fn only_the_same_question_can_disagree() {
    let history =
        "{:process 0, :type :invoke, :f :write, :value 1} {:process 0, :type :ok, :f :write, :value 1, :rev 1}";
    let failed = |options| format!("{{:valid? false, :consistency :x, :warnings [], :options {{{options}}}}}");
    let by_function = failed(r#":consistency :linearizable-hints, :system :etcd, :unstored {:fields {:revision "f"}}"#);
    let cases = [
        (&by_function, "--field revision=rev", "computed the hint :revision with a function"),
        (&by_function, "--stored no --system etcd --field revision=rev", "with a function"),
        (&failed(r#":unstored {:oracles ["f"]}"#), "--stored no", "had oracles of its own"),
        (&failed(r#":unstored {:model "my.Model"}"#), "--model register", "a model of its own"),
        (&failed(":nil-reads :strict"), "--stored no", "had --nil-reads strict"),
        (&failed(":model :register"), "--initial 3", "did not have --initial 3"),
    ];
    for (results, options, difference) in cases {
        let said = all_said(check_run(history, results, options).exits(0));
        assert_has(&said, difference);
        assert!(!said.contains("DISAGREES"), "{said}");
    }
    assert_has(&check_run(history, &failed(":model :register"), "--time-limit 9").err, "DISAGREES");
}

#[test]
fn knossos_may_blame_an_operation_that_returned_while_the_culprit_was_pending() {
    let history = "{:index 0, :process 0, :type :invoke, :f :write, :value [nil 1]}
        {:index 1, :process 1, :type :invoke, :f :read, :value [nil nil]}
        {:index 2, :process 1, :type :ok, :f :read, :value [1 1]}
        {:index 3, :process 0, :type :ok, :f :write, :value [2 1]}";
    assert_eq!(check(history, "--format json").exits(1).json()["op"]["index"], 3);
    for (index, standing) in [(2, "agrees with the stored verdict"), (0, "at another operation")] {
        let results = format!("{{:valid? false, :configs ({{:model #my.Versioned{{}}}}), :op {{:index {index}}}}}");
        assert_has(&check_run(history, &results, "").exits(1).err, standing);
    }
}

#[test]
fn a_key_field_that_knossos_did_not_see_makes_no_keys() {
    let history = valid().replace(":write,", ":write, :key 1,").replace(":read,", ":read, :key 2,");
    check(&history, "").exits(1);
    let run = check_run(&history, "{:valid? true, :configs (), :model #knossos.model.Register{:value 1}}", "").exits(0);
    assert!(!run.err.contains("--initial"), "{}", run.err);
}
