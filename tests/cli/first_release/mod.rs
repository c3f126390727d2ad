//! What was written against the first release, commit 410bac4, still works. Nothing in this folder is ever updated.
//!
//! The modules are its examples. `calls.jsonl` has calls of its command: their files, arguments, exit codes and results.

mod own_model;
mod own_oracle;
mod own_validity;

use serde_json::Value as Json;

use crate::support::Folder;

/// Their values are prose, effort, or one of several right answers, so only their form is kept.
const FREE: [&str; 15] = [
    "explanation",
    "warnings",
    "counterexample",
    "edges",
    "final-paths",
    "order",
    "standing",
    "steps",
    "backtracks",
    "read-seconds",
    "check-seconds",
    "explain-seconds",
    "/error/cause",
    "crashed-in-order",
    "valid-without-hints",
];

/// Every key of `old` is in `new`, with the same value, or with the same type where it is free.
fn assert_kept(old: &Json, new: &Json, place: &str, is_free: bool) {
    match (old, new) {
        (Json::Object(old), Json::Object(new)) => {
            for (key, old) in old {
                let place = format!("{place}/{key}");
                let new = new.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                // An operation's value, or a model's state, may be anything in another proof.
                if !(is_free && matches!(key.as_str(), "value" | "model" | "stuck-at")) {
                    assert_kept(
                        old,
                        new,
                        &place,
                        is_free
                            || FREE.iter().any(|free| key == free || free.starts_with('/') && place.ends_with(free)),
                    );
                }
            }
        }
        (Json::Array(old), Json::Array(new)) if is_free => {
            old.iter().zip(new).take(1).for_each(|(old, new)| assert_kept(old, new, place, true));
        }
        _ if is_free => assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{place}"),
        _ => assert_eq!(old, new, "{place}"),
    }
}

fn calls() -> impl Iterator<Item = Json> {
    include_str!("calls.jsonl").lines().map(|line| serde_json::from_str(line).unwrap())
}

fn folder_for(call: &Json) -> Folder {
    let folder = Folder::with([("run/history.edn", call["history"].as_str().unwrap())]);
    if let Some(results) = call["results"].as_str() {
        std::fs::write(folder.path("run/results.edn"), results).unwrap();
    }
    folder
}

#[test]
fn its_flags_exit_codes_and_result_keys_are_kept() {
    for call in calls() {
        let (arguments, folder) = (call["arguments"].as_str().unwrap(), folder_for(&call));
        let run = folder.run(&format!("check run {arguments} --format json"));
        assert_eq!(run.code.map(i64::from), call["code"].as_i64(), "{arguments}: {}", run.err);
        assert_kept(&call["json"], &run.json(), arguments, false);
        for file in call["files"].as_array().unwrap() {
            assert!(folder.path(file.as_str().unwrap()).is_file(), "{file}");
        }
    }
}

/// It did not record where the hints were kept, nor their scope.
#[test]
fn the_results_that_it_stored_are_repeated_or_refused_with_a_flag() {
    for call in calls().filter(|call| call["json"]["valid"].is_boolean()) {
        let (arguments, folder) = (call["arguments"].as_str().unwrap(), folder_for(&call));
        std::fs::write(folder.path("run/results.edn"), call["edn"].as_str().unwrap()).unwrap();
        let run = folder.run("check run --format json");
        if arguments.contains("--field") || arguments.contains("--hint-scope") {
            assert!(run.exits(254).err.contains("--field"), "{arguments}");
        } else {
            assert_eq!(run.json()["valid"], call["json"]["valid"], "{arguments}");
        }
    }
}
