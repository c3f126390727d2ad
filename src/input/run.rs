//! Chooses among the histories that a run directory holds.

use std::path::Path;

use super::file::{self, Role};
use super::names::{Named, histories_by_other_names, refuse_special_file};
use super::source::Source;
use crate::error::{Error, Halt};
use crate::history::{History, Wanted};
use crate::limits::Budget;

/// The files that hold a run's history, best first.
pub(super) const RUN_FILES: [&str; 6] =
    ["history.edn", "history.edn.gz", "test.jepsen", "test.jepsen.gz", "history.txt", "history.txt.gz"];

/// The last resort, and all that some killed runs leave.
pub(super) const LOGS: [&str; 2] = ["jepsen.log", "jepsen.log.gz"];

/// The directory of a file that is named as a run's history is. A pipe can be read only once, so it is in no run.
pub(crate) fn run_of(file: &Path) -> Option<&Path> {
    let name = file.file_name()?;
    let is_usual =
        RUN_FILES.iter().chain(&LOGS).any(|&known| name == known) || name.as_encoded_bytes().starts_with(b"history.");
    file.parent().filter(|_| is_usual && refuse_special_file(file).is_ok())
}

/// Reads the first of the run's files that is whole, or else the one that gets furthest.
pub(super) fn read(run: &Path, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    let mut best: Option<(String, History)> = None;
    let mut errors = Vec::new();
    let mut passed_over = Vec::new();
    let exists = |name: &&str| run.join(name).symlink_metadata().is_ok();
    let usual = |wants_fields| {
        let names = RUN_FILES.into_iter().chain(LOGS).filter(move |name| has_fields(name) == wants_fields);
        names.filter(exists).map(str::to_owned)
    };
    let others = std::iter::once(run).flat_map(histories_by_other_names);
    let others = others.filter_map(|file| Some(file.file_name()?.to_string_lossy().into_owned()));
    let mut is_packed = false;
    for name in usual(true).chain(others).chain(usual(false)) {
        let (name, path) = (name.as_str(), run.join(&name));
        let events_so_far = best.as_ref().map(|(_, history)| history.event_count);
        // Most of a history with its hints is worth more than all of it without, and so is one that needs unpacking.
        if !has_fields(name) && (events_so_far > Some(0) || is_packed) {
            break;
        }
        let packing = Named::of(&path).and_then(|named| named.refusal(&path));
        is_packed |= packing.is_some() && has_fields(name);
        let opened = packing.map_or_else(|| refuse_special_file(&path), Err).map_err(Halt::from);
        let source = opened.and_then(|()| Source::open(&path, None, budget));
        match file::read(source, Some(&path), role(name), wanted, budget) {
            // A run that was killed before its first operation has shown nothing.
            Ok(history) if role(name) == Role::Log && history.event_count == 0 => {}
            Ok(history) if Some(history.event_count) > events_so_far => {
                let is_whole = history.event_count > 0 && !history.is_partial;
                if let Some((partial, _)) = best.replace((name.to_owned(), history)) {
                    passed_over.push(format!("{partial} is incomplete"));
                }
                if is_whole {
                    break;
                }
            }
            Ok(_) => {}
            Err(Halt::Error(error)) => {
                passed_over.push(describe(&error));
                errors.push(error);
            }
            Err(limit) => return Err(limit),
        }
    }
    // An empty file must not make a run with an unreadable history pass.
    let Some((name, mut history)) = best.filter(|(_, history)| history.event_count > 0 || errors.is_empty()) else {
        return Err(refusal(run, &errors).into());
    };
    history.warnings.splice(0..0, note(&name, &passed_over));
    if let Some(log) = LOGS.into_iter().find(exists).filter(|_| history.is_partial && role(&name) != Role::Log) {
        history.warnings.push(format!("The run's {log} may have more events, without hints: name it to check it."));
    }
    Ok(history)
}

fn role(name: &str) -> Role {
    match name {
        _ if name.starts_with("history.edn") || name.starts_with("history.txt") => Role::History,
        _ if LOGS.contains(&name) => Role::Log,
        _ => Role::Export,
    }
}

fn has_fields(name: &str) -> bool {
    !name.starts_with("history.txt") && !LOGS.contains(&name)
}

fn describe(error: &Error) -> String {
    let name = error.file().and_then(Path::file_name).unwrap_or_default().display();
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
    let loss = if has_fields(used) { "" } else { " It has no hints or other extra fields." };
    let end = if role(used) == Role::Log { " If the run was killed, the log ends where it did." } else { "" };
    Some(format!("Read {used}, because {reason}.{loss}{end}"))
}

fn refusal(run: &Path, errors: &[Error]) -> Error {
    let Some((first, others)) = errors.split_first() else {
        let cause = "this directory has no history.edn, test.jepsen or history.txt, and no jepsen.log with events";
        return Error::input(cause).in_file(run);
    };
    let causes: Vec<_> = [first.cause().to_owned()].into_iter().chain(others.iter().map(describe)).collect();
    Error::input(causes.join("; also, ")).at(first.line(), first.column()).in_file(first.file().unwrap_or(run))
}
