//! Small histories, and a folder to run `pine` in.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value as Json;
use tempfile::TempDir;

/// An operation that nothing overlaps. A read's `value` is its result.
pub fn operation(process: u32, f: &str, value: &str) -> String {
    let asked = if f == "read" { "nil" } else { value };
    events(process, f, asked, value)
}

/// The same, on one of several keys.
pub fn keyed(process: u32, f: &str, key: &str, value: &str) -> String {
    let asked = if f == "read" { "nil" } else { value };
    events(process, f, &format!("[{key} {asked}]"), &format!("[{key} {value}]"))
}

fn events(process: u32, f: &str, asked: &str, answered: &str) -> String {
    let event = |kind, value| format!("{{:process {process}, :type :{kind}, :f :{f}, :value {value}}}\n");
    event("invoke", asked) + &event("ok", answered)
}

pub fn valid() -> String {
    operation(0, "write", "1") + &operation(1, "read", "1")
}

/// The read that completes at index 5 returns an overwritten value.
pub fn stale() -> String {
    operation(0, "write", "1") + &operation(0, "write", "2") + &operation(1, "read", "1")
}

pub const MALFORMED: &str = "{:process 0, :type :invoke, :f :read}\n{:process 0, :type :ok]\n";

/// Subset sum: which of many crashed additions make the total that was read? No search decides it in a test's time.
pub fn undecidable() -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let amounts: Vec<i64> = (0..50).map(|_| random.i64(1 << 55..1 << 56)).collect();
    let additions =
        (1..).zip(&amounts).map(|(process, n)| format!("{{:process {process}, :type :invoke, :f :add, :value {n}}}\n"));
    additions.collect::<String>() + &operation(0, "read", &(amounts.iter().sum::<i64>() / 2).to_string())
}

pub struct Folder(TempDir);

impl Folder {
    pub fn with<const N: usize>(files: [(&str, &str); N]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        for (name, text) in files {
            let path = folder.path(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Every file in the folder, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = walkdir::WalkDir::new(&self.0).sort_by_file_name().into_iter().map(Result::unwrap);
        let files = entries.filter(|entry| entry.file_type().is_file());
        files.map(|file| file.path().strip_prefix(&self.0).unwrap().display().to_string()).collect()
    }

    /// A program that will run in this folder, with no say from the environment about colour.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").env_remove("CLICOLOR");
        command
    }

    /// `pine` with these arguments, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_pine"));
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }
}

/// Checks one history, which arrives on standard input.
pub fn check(history: &str, options: &str) -> Run {
    let folder = Folder::with([]);
    assert_cmd::Command::from_std(folder.command(&format!("check - {options}")))
        .write_stdin(history)
        .output()
        .unwrap()
        .into()
}

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }

    pub fn lines(&self) -> Vec<Json> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn json(&self) -> Json {
        let [line] = self.lines().try_into().expect("one line");
        line
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}
