//! The files that `--report` writes. `scripts/test-browser` tries the pages themselves.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pine::{Checker, Model, Op, Options, Value, Verdict};

use crate::support::{Folder, assert_has, operation, stale, undecidable, valid};

#[test]
fn an_invalid_history_gets_a_counterexample_that_fails_by_itself() {
    let folder = Folder::with([("h.edn", &(valid() + &stale() + &valid()))]);
    assert_eq!(folder.run("check h.edn --report out --format json").exits(1).json()["report"], "out/report.html");
    assert_eq!(folder.files(), ["h.edn", "out/counterexample.edn", "out/counterexample.svg", "out/report.html"]);
    assert!(folder.read("out/counterexample.edn").lines().count() <= 7);
    assert_eq!(folder.run("check out/counterexample.edn --format json").exits(1).json()["op"]["index"], 9);
}

#[test]
fn valid_and_unknown_histories_get_a_page_and_no_stale_counterexample() {
    let folder = Folder::with([("bad", &stale()), ("good", &valid()), ("hard", &undecidable())]);
    for (arguments, code, title) in [("good", 0, "<title>valid"), ("hard --time-limit 100ms", 2, "<title>unknown")] {
        folder.run("check bad --report out").exits(1);
        folder.run(&format!("check {arguments} --report out")).exits(code);
        assert_eq!(folder.files(), ["bad", "good", "hard", "out/report.html"]);
        assert_has(&folder.read("out/report.html"), title);
    }
}

#[test]
fn a_counterexample_that_is_being_checked_is_left_alone() {
    let folder = Folder::with([("out/counterexample.edn", &stale())]);
    folder.run("check out/counterexample.edn --consistency sequential --report out").exits(0);
    assert_eq!(folder.read("out/counterexample.edn"), stale());
}

#[test]
fn a_store_gets_a_folder_for_each_run_and_an_index() {
    let folder = Folder::with([("store/a b/1/history.edn", &valid()), ("store/c/1/history.edn", &valid())]);
    assert_has(&folder.run("check store --report out").exits(0).out, "out/index.html");
    assert_eq!(folder.files()[..3], ["out/a_b-1/report.html", "out/c-1/report.html", "out/index.html"]);
    assert_has(&folder.read("out/index.html"), r#"<a href="a_b-1/report.html">store/a b/1</a>"#);
}

#[test]
fn a_report_that_cannot_be_written_leaves_the_verdict() {
    let folder = Folder::with([("h.edn", &stale()), ("out/report.html/in-the-way", "")]);
    let run = folder.run("check h.edn --report out --format json").exits(1);
    assert_has(&run.err, "no report was written");
    assert_eq!(run.json()["valid"], false);
}

#[test]
fn a_history_too_long_for_a_page_keeps_its_failure_there() {
    let history = operation(0, "write", "0").repeat(260_000) + &operation(1, "read", "7654321");
    let folder = Folder::with([("h.edn", &history)]);
    folder.run("check h.edn --report out").exits(1);
    let page = folder.read("out/report.html");
    assert!(page.contains("shows 250000 of the 260001 operations") && page.contains("\"read 7654321\""));
}

#[test]
fn a_page_shows_no_more_than_the_memory_limit_leaves_room_for() {
    let folder = Folder::with([("h.edn", &operation(0, "write", "0").repeat(20_000))]);
    folder.run("check h.edn --report out --memory-limit 8M").exits(0);
    assert_has(&folder.read("out/report.html"), " of the 20000 operations");
    folder.run("check h.edn --report out --memory-limit 80M").exits(0);
    assert!(!folder.read("out/report.html").contains(" of the 20000 operations"));
}

#[test]
fn a_panic_while_drawing_is_an_error_and_leaves_the_verdict() {
    static BROKEN: AtomicBool = AtomicBool::new(false);
    struct Fragile;
    impl Model for Fragile {
        type State = ();
        type Action = ();
        fn initial(&self) {}
        fn action(&self, _: Op<'_>) -> Result<(), String> {
            Ok(())
        }
        fn is_read(&self, (): &()) -> bool {
            false
        }
        fn step(&self, (): &mut (), (): &()) -> bool {
            true
        }
        fn show(&self, (): &()) -> Value {
            assert!(!BROKEN.load(Relaxed));
            Value::NIL
        }
    }
    let outcome = Checker::new(Options::default().with_model(Fragile)).unwrap().check_str(&valid()).unwrap();
    let folder = Folder::with([]);
    BROKEN.store(true, Relaxed);
    assert!(outcome.write_report(folder.path("out")).is_err());
    assert_eq!((outcome.verdict(), folder.files()), (Verdict::Valid, Vec::new()));
}
