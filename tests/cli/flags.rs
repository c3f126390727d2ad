//! Arguments, help, completions and the manual page.

use crate::support::{Folder, assert_has, check, operation, stale, valid};

#[test]
fn bad_arguments_exit_with_254_and_say_what_is_wrong() {
    let folder = Folder::with([("h.edn", &valid())]);
    for (arguments, complaint) in [
        ("", "Usage"),
        ("chekc", "'check'"),
        ("h.edn", "run 'pine check h.edn'"),
        ("check h.edn --modle register", "--model"),
        ("check h.edn --model regster", "did you mean register?"),
        ("check h.edn --consistency linearisable", "did you mean linearizable?"),
        ("check h.edn --system zookeper", "did you mean zookeeper?"),
        ("check h.edn --time-limit soon", "--time-limit"),
        ("check h.edn --format yaml", "json"),
        ("check h.edn --consistency bounded-staleness", "--staleness"),
        ("check h.edn --report h.edn/out", "cannot make the folder"),
        ("check --\u{202e}x", r"--\u202ex"),
        ("check - -", "only once"),
        ("check", "no store/latest"),
        ("check missing.edn", "missing.edn"),
    ] {
        let run = folder.run(arguments).exits(254);
        assert_has(&run.err, complaint);
        assert_eq!(run.out, "", "{arguments}");
    }
}

#[test]
fn an_option_for_hints_warns_at_a_level_without_them() {
    assert_has(&check(&valid(), "--hint-scope global").exits(0).err, "--hint-scope has no effect on linearizable");
    assert_has(&check(&valid(), "--field hint=term").exits(0).err, "--field has no effect on linearizable");
}

#[test]
fn options_reach_the_check() {
    check(&stale(), "").exits(1);
    check(&stale(), "--consistency sequential").exits(0);
    check(&stale(), "--consistency sequential --order into-writes --order real-time").exits(1);
    check(&operation(0, "read", "-1"), "--initial -1").exits(0);
}

#[test]
fn the_result_names_the_options_that_bear_on_it() {
    let options = "--consistency sequential --order real-time --initial 3 --nil-reads strict";
    assert_has(&check(&stale(), options).out, "not sequential with real-time");
    let result = check(&stale(), &format!("{options} --format json")).json();
    assert_eq!(
        (&result["oracles"], &result["initial"], &result["nil-reads"]),
        (&["real-time"].into(), &3.into(), &"strict".into())
    );
}

#[test]
fn a_report_is_not_taken_for_a_history() {
    let folder = Folder::with([("runs/a.edn", &stale()), ("runs/b.edn", &valid())]);
    folder.run("check runs --report runs/out").exits(1);
    assert_eq!(folder.run("check runs --format json").lines().len(), 2);
}

#[test]
fn the_last_of_a_repeated_option_wins() {
    check(&stale(), "--consistency linearizable --consistency sequential").exits(0);
}

#[test]
fn help_completions_and_the_manual_list_the_same_options() {
    let folder = Folder::with([]);
    let help = folder.run("check --help").exits(0).out;
    assert_has(&help, "pine check store --time-limit 1m");
    let flags: Vec<_> = help.lines().filter_map(|line| line.trim().strip_prefix("--")?.split(' ').next()).collect();
    assert!(flags.len() >= 16, "{flags:?}");
    for command in ["completions bash", "completions zsh", "completions fish", "man"] {
        let text = folder.run(command).exits(0).out.replace("\\-", "-");
        flags.iter().chain(&["zookeeper", "fifo-queue"]).for_each(|word| assert_has(&text, word));
    }
}

#[test]
fn the_docs_list_every_option() {
    let help = Folder::with([]).run("check --help").out;
    for flag in help.lines().filter_map(|line| line.trim().strip_prefix("--")?.split(' ').next()) {
        assert_has(include_str!("../../docs/command-line.md"), &format!("| `--{flag}"));
    }
}

/// A flag written out in a message would reach Clojure's users as a flag, and a misspelt mention would name no option.
#[test]
fn messages_name_only_real_options_and_only_as_data() {
    let help = Folder::with([]).run("check --help").out;
    let flags: Vec<_> = help.lines().filter_map(|line| line.trim().strip_prefix("--")?.split(' ').next()).collect();
    let is_shared =
        |entry: &walkdir::DirEntry| !matches!(entry.file_name().to_str(), Some("cli" | "tests" | "tests.rs"));
    let entries =
        walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).into_iter().filter_entry(is_shared);
    let mut mentions = 0;
    for entry in entries.map(Result::unwrap).filter(|entry| entry.path().extension() == Some("rs".as_ref())) {
        let source = std::fs::read_to_string(entry.path()).unwrap();
        let code = source.lines().take_while(|line| *line != "mod tests {");
        for line in code.filter(|line| !line.trim_start().starts_with("//")) {
            assert!(!flags.iter().any(|flag| line.contains(&format!("--{flag}"))), "{entry:?}: {line}");
            for name in line.split("option(\"").skip(1).filter_map(|rest| rest.split('"').next()) {
                assert!(flags.contains(&name), "{entry:?}: {line}");
                mentions += 1;
            }
        }
    }
    assert!(mentions > 20);
}
