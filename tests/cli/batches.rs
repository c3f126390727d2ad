//! Many histories in one call.

use serde_json::json;

use crate::support::{Folder, MALFORMED, assert_has, stale, undecidable, valid};

fn knossos(verdict: &str) -> String {
    format!("{{:linear {{:valid? {verdict}, :analyzer :wgl, :configs (), :final-paths ()}}, :valid? {verdict}}}")
}

fn store() -> Folder {
    Folder::with([
        ("store/a/1/history.edn", &valid()),
        ("store/a/1/results.edn", &knossos(":unknown")),
        ("store/a/2/history.edn", MALFORMED),
        ("store/b/1/history.edn", &stale()),
        ("store/b/1/results.edn", &knossos("true")),
    ])
}

#[test]
fn results_keep_the_order_given_even_when_the_first_is_slowest() {
    let folder = Folder::with([("hard", &undecidable()), ("good", &valid()), ("bad", &stale())]);
    let lines = folder.run("check hard good bad good --jobs 3 --time-limit 1s --format json").exits(1).lines();
    let results: Vec<_> = lines.iter().map(|line| json!([line["path"], line["valid"]])).collect();
    assert_eq!(json!(results), json!([["hard", "unknown"], ["good", true], ["bad", false], ["good", true]]));
}

#[test]
fn more_results_than_one_write_takes_all_arrive_in_order() {
    let folder = Folder::with([("good", &valid()), ("bad", &stale()), ("broken", MALFORMED)]);
    let names = ["bad", "good", "bad", "bad", "broken"].repeat(60);
    let lines = folder.run(&format!("check {} --format json", names.join(" "))).exits(1).lines();
    assert_eq!(json!(lines.iter().map(|line| &line["path"]).collect::<Vec<_>>()), json!(names));
}

#[test]
fn the_command_can_be_run_from_one_of_rayons_threads() {
    let folder = Folder::with([("good", &valid())]);
    let arguments = ["pine".into(), "check".into(), folder.path("good").into(), folder.path("good").into()];
    assert_eq!(rayon::scope(|_| pine::run_command_line(arguments)), std::process::ExitCode::SUCCESS);
}

#[test]
fn the_exit_code_is_the_gravest() {
    let folder = Folder::with([("hard", &undecidable()), ("good", &valid()), ("bad", &stale())]);
    folder.run("check good good").exits(0);
    folder.run("check good hard --time-limit 100ms").exits(2);
    folder.run("check missing hard --time-limit 100ms").exits(254);
    folder.run("check bad missing").exits(1);
}

#[test]
fn a_store_closes_with_a_table_that_has_the_verdicts_of_knossos() {
    let run = store().run("check store").exits(1);
    assert_has(&run.err, "store/a/2/history.edn:2:23");
    let table = run.out.lines().skip_while(|line| !line.starts_with("verdict")).take(4);
    let without_times =
        |line: &str| line.split_whitespace().filter(|word| !word.contains('.')).collect::<Vec<_>>().join(" ");
    let expected = [
        "verdict stored operations seconds history",
        "valid Knossos unknown 2 store/a/1",
        "error store/a/2",
        "invalid Knossos valid (differs) 3 store/b/1",
    ];
    assert_eq!(table.map(without_times).collect::<Vec<_>>(), expected);
    assert_has(&run.out, "3 histories: 1 valid, 1 invalid, 1 error. Decided 1 that Knossos left unknown.");
}

#[test]
fn knossos_does_not_differ_from_the_answer_to_another_question() {
    let out = store().run("check store/b/1 --consistency regular-sequential").exits(1).out;
    assert_has(&out, "Stored verdict of Knossos (:linear): valid\n");
}

#[test]
fn data_has_the_verdict_of_knossos_where_there_is_one() {
    let lines = store().run("check store --format json").lines();
    assert_eq!(json!(lines.iter().map(|line| &line["knossos"]).collect::<Vec<_>>()), json!(["unknown", null, true]));
}

#[test]
fn nothing_is_written_unless_asked() {
    let folder = store();
    let before = folder.files();
    folder.run("check store").exits(1);
    assert_eq!(folder.files(), before);
}

#[test]
fn a_run_that_two_paths_lead_to_is_checked_once() {
    assert_eq!(store().run("check store/b store --format json").lines().len(), 3);
}

#[test]
fn a_folder_without_histories_is_not_valid() {
    assert_has(&Folder::with([("empty/notes.md", "")]).run("check empty").exits(254).err, "empty");
}

#[cfg(unix)]
#[test]
fn the_default_is_the_latest_run() {
    let folder = store();
    std::os::unix::fs::symlink("b/1", folder.path("store/latest")).unwrap();
    let result = folder.run("check --format json").exits(1).json();
    assert_eq!((&result["path"], &result["file"]), (&json!("store/latest"), &json!("store/latest/history.edn")));
}
