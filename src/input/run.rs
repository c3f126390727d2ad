//! Chooses among the histories that a run directory holds.

use std::path::Path;

use super::read_file;
use crate::error::{Error, Halt};
use crate::history::{FieldPath, History};
use crate::limits::Budget;

/// The files that hold a run's history, best first.
pub(super) const RUN_FILES: [&str; 6] =
    ["history.edn", "history.edn.gz", "test.jepsen", "test.jepsen.gz", "history.txt", "history.txt.gz"];

/// The directory of a file that is named as a run's history is.
pub(crate) fn run_of(file: &Path) -> Option<&Path> {
    let name = file.file_name()?;
    file.parent().filter(|_| RUN_FILES.iter().any(|&known| name == known))
}

/// Reads the first of the run's files that is whole, or else the one that gets furthest.
pub(super) fn read(run: &Path, wanted: &[FieldPath], budget: &Budget) -> Result<History, Halt> {
    let mut best: Option<(&str, History)> = None;
    let mut errors = Vec::new();
    let mut passed_over = Vec::new();
    for name in RUN_FILES.into_iter().filter(|name| run.join(name).symlink_metadata().is_ok()) {
        let events_so_far = best.as_ref().map(|(_, history)| history.event_count);
        // Most of a history with its hints is worth more than all of it without.
        if is_table(name) && events_so_far > Some(0) {
            break;
        }
        match read_file(&run.join(name), wanted, budget) {
            Ok(history) if Some(history.event_count) > events_so_far => {
                let is_whole = history.event_count > 0 && history.warnings.is_empty();
                if let Some((partial, _)) = best.replace((name, history)) {
                    passed_over.push(format!("{partial} is incomplete"));
                }
                if is_whole {
                    break;
                }
            }
            Ok(_) => {}
            Err(Halt::Error(error)) => {
                passed_over.push(describe(name, &error));
                errors.push(error);
            }
            Err(limit) => return Err(limit),
        }
    }
    // An empty file must not make a run with an unreadable history pass.
    match best.filter(|(_, history)| history.event_count > 0 || errors.is_empty()) {
        Some((name, mut history)) => {
            history.warnings.splice(0..0, note(name, &passed_over));
            Ok(history)
        }
        None => Err(refusal(run, &errors, &passed_over).into()),
    }
}

fn is_table(name: &str) -> bool {
    name.starts_with("history.txt")
}

fn describe(name: &str, error: &Error) -> String {
    let line = error.line().map(|line| format!("line {line}: ")).unwrap_or_default();
    format!("{name} cannot be read ({line}{})", error.cause())
}

/// Says which file was used, unless it is the usual one.
fn note(used: &str, passed_over: &[String]) -> Option<String> {
    let reason = match passed_over {
        [] if used.starts_with("history.edn") => return None,
        [] => "the run has no history.edn".into(),
        _ => passed_over.join(" and "),
    };
    let loss = if is_table(used) { " It has no hints or other extra fields." } else { "" };
    Some(format!("Read {used}, because {reason}.{loss}"))
}

fn refusal(run: &Path, errors: &[Error], passed_over: &[String]) -> Error {
    let Some(first) = errors.first() else {
        return Error::input("this directory has no history.edn, test.jepsen or history.txt").in_file(run);
    };
    let causes: Vec<_> = [first.cause()].into_iter().chain(passed_over[1..].iter().map(String::as_str)).collect();
    Error::input(causes.join("; also, ")).at(first.line(), first.column()).in_file(first.file().unwrap_or(run))
}
