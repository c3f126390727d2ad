//! Runs as Jepsen stores them.

use std::fs;
use std::path::{Path, PathBuf};

use super::{message, read, shipped_run, shipped_store, summary};
use crate::edn::{Value, View};
use crate::history::{FieldPath, History, Sort, Wanted};
use crate::input::{find_histories, read_path, run_of};
use crate::limits::Budget;

fn read_run(path: &Path) -> History {
    read_path(path, &Wanted::new(vec![FieldPath(vec!["revision".into()])], Sort::File), &Budget::unlimited()).unwrap()
}

fn write(folder: &Path, name: &str, content: impl AsRef<[u8]>) {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, content).unwrap();
}

/// Equal, or the same kind of thing among those that equal nothing else.
fn alike(left: &Value, right: &Value) -> bool {
    match (left.view(), right.view()) {
        (View::Tagged("object", a), View::Tagged("object", b)) if a.as_slice().unwrap()[0].as_str().is_some() => {
            a.as_slice().unwrap()[0] == b.as_slice().unwrap()[0]
        }
        (View::Map(a), View::Map(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.iter().any(|(other, b)| key == other && alike(a, b)))
        }
        _ => left == right || left.to_string() == right.to_string(),
    }
}

/// `PINE_TEST_STORE` names another store to try.
#[test]
fn a_runs_files_hold_the_same_history() {
    let store = std::env::var_os("PINE_TEST_STORE").map_or_else(shipped_store, PathBuf::from);
    let runs = find_histories(&store).into_iter().map(Result::unwrap);
    let runs: Vec<_> = runs.filter(|run| run.join("history.edn").exists()).collect();
    assert!(!runs.is_empty());
    for run in runs {
        let binary = read_run(&run.join("test.jepsen"));
        let text = fs::read_to_string(run.join("history.edn")).unwrap();
        let text = read(text.replace(":with space", r#"#pine/keyword "with space""#));
        for at in 0..text.event_count {
            assert!(alike(&text.event(at), &binary.event(at)), "{}\n{}", text.event(at), binary.event(at));
        }
        for other in [text, read_run(&run.join("history.txt"))] {
            assert_eq!((other.event_count, &other.asides), (binary.event_count, &binary.asides));
            assert_eq!((&other.processes, &other.functions), (&binary.processes, &binary.functions));
            for (a, b) in other.operations.iter().zip(&binary.operations) {
                assert_eq!((a.invoked, a.completed, a.completion, a.f), (b.invoked, b.completed, b.completion, b.f));
                assert!(alike(&a.value, &b.value), "{} and {}", a.value, b.value);
            }
        }
    }
}

#[test]
fn a_run_falls_back_and_says_so() {
    let (source, folder) = (shipped_run("b-independent-stale"), tempfile::tempdir().unwrap());
    let (run, whole) = (folder.path(), read_run(&source));
    let original = |name| fs::read(source.join(name)).unwrap();
    let expect = |used: &str, warning: &str| {
        let history = read_run(run);
        assert_eq!((summary(&history), history.file), (summary(&whole), Some(run.join(used))));
        assert_eq!(history.warnings.concat(), warning);
    };
    assert!(
        message(read_path(run, &Wanted::default(), &Budget::unlimited()))
            .contains("has no history.edn, test.jepsen or history.txt")
    );
    write(run, "history.txt", original("history.txt"));
    expect(
        "history.txt",
        "Read history.txt, because the run has no history.edn. It has no hints or other extra fields.",
    );
    write(run, "test.jepsen", original("test.jepsen"));
    expect("test.jepsen", "Read test.jepsen, because the run has no history.edn.");
    for length in [0, 1000] {
        write(run, "history.edn", &original("history.edn")[..length]);
        expect("test.jepsen", "Read test.jepsen, because history.edn is incomplete.");
    }
    write(run, "history.edn", "{:a}\n");
    expect("test.jepsen", "Read test.jepsen, because history.edn cannot be read (line 1: this key has no value).");
    write(run, "history.edn", original("history.edn"));
    expect("history.edn", "");
}

#[test]
fn an_empty_file_does_not_hide_an_unreadable_one() {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in [("history.edn", ""), ("test.jepsen", "JEPSEN"), ("history.txt", "0\t:ok\t:read\t1\n")] {
        write(folder.path(), name, content);
    }
    let message = message(read_path(folder.path(), &Wanted::default(), &Budget::unlimited()));
    assert!(
        message.contains("test.jepsen: unreadable at byte 6: the file ends in its header; also, history.txt cannot")
    );
}

#[test]
fn a_killed_run_is_checked_from_its_log_if_it_left_nothing_better() {
    let folder = tempfile::tempdir().unwrap();
    let run = folder.path();
    let refusal = || message(read_path(run, &Wanted::default(), &Budget::unlimited()));
    write(run, "jepsen.log", "INFO\t[main] jepsen.core: Running test:\n");
    assert!(refusal().ends_with("and no jepsen.log with events"));
    write(run, "history.edn", "");
    assert_eq!(read_run(run).event_count, 0);
    fs::remove_file(run.join("history.edn")).unwrap();
    for (unwritten, cause) in [(&[][..], "this is empty"), (&[0; 58], "starts with zeros")] {
        write(run, "test.jepsen", unwritten);
        assert!(refusal().contains(cause));
    }
    write(run, "jepsen.log", "INFO\t[jepsen worker 0] jepsen.print: 0\t:invoke\t:write\t1\n");
    let history = read_run(run);
    assert_eq!(summary(&history), ["0 :write 1 Missing"]);
    assert!(history.warnings.concat().starts_with("Read jepsen.log, because test.jepsen cannot be read"));
    write(run, "history.edn", "{:process 0, :type :invoke, :f :write, :value 2}\n{:pro");
    let history = read_run(run);
    assert_eq!(summary(&history), ["0 :write 2 Missing"]);
    assert!(history.warnings.concat().contains("jepsen.log may have more events"));
}

#[test]
fn histories_beside_a_history_edn_are_named_as_skipped() {
    let folder = tempfile::tempdir().unwrap();
    for run in ["loose", "20240101T000000.000Z"] {
        for name in ["history.edn", "results.edn", "b.edn", "a.jsonl", "notes.txt"] {
            write(&folder.path().join(run), name, "");
        }
    }
    assert!(read_run(&folder.path().join("loose")).warnings.concat().contains("skipped: a.jsonl, b.edn. Name"));
    assert_eq!(read_run(&folder.path().join("20240101T000000.000Z")).warnings, [""; 0]);
}

fn found(root: &Path) -> Vec<String> {
    let name = |path: PathBuf| path.strip_prefix(root).unwrap().display().to_string();
    find_histories(root).into_iter().map(|path| name(path.unwrap())).collect()
}

#[test]
#[cfg(unix)]
fn each_run_is_found_once_under_its_own_name() {
    let folder = tempfile::tempdir().unwrap();
    let store = folder.path().join("store");
    let files = [
        "my test/20240101T000000.000Z/history.edn",
        "my test/20240101T000000.000Z/independent/1/history.edn",
        "my test/20240102T000000.000Z/jepsen.log",
        "independent/copy/test.jepsen",
        "independent/copy/independent/1/history.edn",
        "notes.edn",
        "../elsewhere/run/history.txt",
    ];
    files.into_iter().for_each(|file| write(&store, file, ""));
    let run = "my test/20240101T000000.000Z";
    for (target, link) in
        [(run, "latest"), (run, "current"), (".", "loop"), ("gone", "broken"), ("../elsewhere", "old")]
    {
        std::os::unix::fs::symlink(target, store.join(link)).unwrap();
    }
    assert_eq!(found(&store), ["independent/copy", run, "my test/20240102T000000.000Z", "old/run"]);
    assert_eq!(found(&store.join("latest")), [""]);
}

#[test]
fn a_folder_without_runs_gives_its_history_files() {
    let folder = tempfile::tempdir().unwrap();
    assert!(find_histories(folder.path())[0].as_ref().unwrap_err().cause().contains("holds no Jepsen run"));
    write(folder.path(), "etcd_000.log", "");
    assert_eq!(found(folder.path()), ["etcd_000.log"]);
    for file in ["b.edn", "a/c.jsonl.gz", "README.txt", "results.edn", "._b.edn"] {
        write(folder.path(), file, "");
    }
    assert_eq!(found(folder.path()), ["a/c.jsonl.gz", "b.edn"]);
}

#[test]
fn only_a_file_named_as_a_runs_belongs_to_one() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(run_of(&folder.path().join("test.jepsen")), Some(folder.path()));
    assert_eq!(run_of(&folder.path().join("other.edn")), None);
}
