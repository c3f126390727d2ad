//! Pipes, signals and colour.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Stdio};

use serde_json::{Value as Json, json};

use crate::support::{Folder, Run, assert_has, stale, undecidable, valid};

/// Starts `pine` with a standard input that stays open and silent.
fn start(folder: &Folder, arguments: &str) -> Child {
    folder.command(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn finish(mut child: Child) -> Run {
    let _open = child.stdin.take();
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_silent_pipe_obeys_the_time_limit() {
    let folder = Folder::with([]);
    assert!(folder.program("mkfifo").arg("pipe").status().unwrap().success());
    for path in ["-", "pipe"] {
        let run = finish(start(&folder, &format!("check {path} --time-limit 100ms --format json"))).exits(2);
        assert_eq!(run.json()["cause"], "timeout");
    }
}

#[test]
fn ctrl_c_keeps_finished_verdicts_and_leaves_the_rest_unknown() {
    let folder = Folder::with([("good", &valid()), ("hard", &undecidable())]);
    let mut child = start(&folder, "check good hard - hard --jobs 2 --format json");
    let mut lines =
        BufReader::new(child.stdout.take().unwrap()).lines().map(|line| line.unwrap().parse::<Json>().unwrap());
    // The first result arrives while the others run, which also shows that the handler is in place.
    assert_eq!(lines.next().unwrap()["valid"], true);
    assert!(folder.program("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap().success());
    let rest: Vec<_> = lines.map(|line| json!([line["valid"], line["cause"]])).collect();
    assert_eq!(rest, vec![json!(["unknown", "interrupted"]); 3]);
    finish(child).exits(2);
}

#[test]
fn a_closed_pipe_is_no_error_and_the_exit_code_stays_true() {
    let folder = Folder::with([("good", &valid()), ("bad", &stale())]);
    for (arguments, code) in [("check good good bad", 1), ("check good", 0), ("man", 0), ("--help", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::from(folder.command(arguments).stdout(writer).output().unwrap()).exits(code);
        assert_eq!(run.err, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_result_that_cannot_be_written_is_an_error() {
    let full = std::fs::File::create("/dev/full").unwrap();
    let run = Run::from(Folder::with([("good", &valid())]).command("check good").stdout(full).output().unwrap());
    assert_has(&run.exits(255).err, "cannot write the results");
}

/// What a terminal receives from `pine`, by way of util-linux's `script`.
#[cfg(target_os = "linux")]
fn on_terminal(folder: &Folder, environment: &str, arguments: &str) -> String {
    let line = format!("stty cols 120; TERM=xterm {environment} '{}' {arguments}", env!("CARGO_BIN_EXE_pine"));
    let mut script = folder.program("script");
    let mut child =
        script.args(["-qc", &line, "/dev/null"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut screen = String::new();
    child.stdout.take().unwrap().read_to_string(&mut screen).unwrap();
    child.wait().unwrap();
    screen
}

#[cfg(target_os = "linux")]
#[test]
fn colour_follows_the_terminal_and_no_color() {
    let folder = Folder::with([("bad", &stale())]);
    assert_has(&on_terminal(&folder, "", "check bad"), "\x1b[31minvalid");
    assert_has(&on_terminal(&folder, "NO_COLOR=1", "check bad"), "bad: invalid");
    assert!(!folder.run("check bad").out.contains('\x1b'));
}

#[cfg(target_os = "linux")]
#[test]
fn a_long_search_shows_progress_on_a_terminal_only() {
    let folder = Folder::with([("hard", &undecidable()), ("good", &valid())]);
    assert_has(&on_terminal(&folder, "", "check hard --time-limit 1500ms"), "operations placed");
    assert_has(&on_terminal(&folder, "", "check good hard --time-limit 1500ms"), "1/2 histories");
    assert!(!folder.run("check hard --time-limit 600ms").err.contains("placed"));
}
