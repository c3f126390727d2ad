mod files;
mod logs;
mod stores;
mod times;

use std::path::{Path, PathBuf};

use fastrand::Rng;

use super::read_memory;
use crate::error::Halt;
use crate::history::{History, Operation, Wanted};
use crate::limits::Budget;

pub(super) fn read(bytes: impl AsRef<[u8]>) -> History {
    let result = read_memory(bytes.as_ref().to_vec(), &Wanted::default(), &Budget::unlimited());
    result.unwrap_or_else(|halt| panic!("{halt:?} in {}", String::from_utf8_lossy(bytes.as_ref())))
}

pub(super) fn refusal(bytes: impl AsRef<[u8]>) -> String {
    message(read_memory(bytes.as_ref().to_vec(), &Wanted::default(), &Budget::unlimited()))
}

fn message(result: Result<History, Halt>) -> String {
    match result {
        Err(Halt::Error(error)) => error.to_string(),
        other => panic!("expected a refusal, but got {other:?}"),
    }
}

/// Each operation's process, f, value and completion.
pub(super) fn summary(history: &History) -> Vec<String> {
    let line = |op: &Operation| {
        let (process, f) = (&history.processes[op.process as usize], &history.functions[usize::from(op.f)]);
        format!("{process} {f} {} {:?}", op.value, op.completion)
    };
    history.operations.iter().map(line).collect()
}

/// Removes, inserts or replaces a byte or two.
pub(super) fn mutate(rng: &mut Rng, bytes: &mut Vec<u8>) {
    for _ in 0..rng.usize(1..3) {
        let at = rng.usize(..=bytes.len());
        let byte = if rng.u8(..4) == 0 { rng.u8(..) } else { *rng.choice(b"{}[]()\"\\#_^:;, \t\n0189Nn-.").unwrap() };
        let removed = rng.usize(..2).min(bytes.len() - at);
        bytes.splice(at..at + removed, rng.bool().then_some(byte));
    }
}

fn shipped_store() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("test-resources/store")
}

pub(super) fn shipped_run(test: &str) -> PathBuf {
    shipped_store().join(test).read_dir().unwrap().next().unwrap().unwrap().path()
}
