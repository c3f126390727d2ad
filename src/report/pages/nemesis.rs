//! When faults were in force, judged by the names of the nemesis's events. Only the drawing depends on it.

use serde::Serialize;

use super::selection::Allowance;
use crate::edn::Value;
use crate::history::{History, Position};
use crate::report::escape::{abridged, inert};

const MOST_MARKS: usize = 20_000;
const EVENT_LENGTH: usize = 300;

/// A word that begins a fault, and the words that end it when put in its place: `start-partition`, `stop-partition`.
const REMEDIES: &[(&str, &[&str])] = &[
    ("start", &["stop"]),
    ("pause", &["resume", "unpause"]),
    ("kill", &["start", "restart"]),
    ("crash", &["start", "restart"]),
    ("partition", &[]),
];
/// Each of these, as a whole name, ends every fault.
const CURES: &[&str] = &["stop", "heal", "recover"];

/// An event that is not part of an operation.
#[derive(Serialize)]
pub(super) struct Mark {
    at: Position,
    /// Its `:f`; empty if a client logged it.
    name: String,
    event: String,
}

#[derive(Debug, PartialEq, Serialize)]
pub(super) struct Band {
    name: String,
    pub from: Position,
    /// `None` if the fault was never undone.
    pub to: Option<Position>,
}

pub(super) fn marks(history: &History, allowance: Allowance) -> Vec<Mark> {
    let mark = |&at: &Position| {
        let event = history.event(at);
        let is_client = event.get("process").and_then(Value::as_i64).is_some();
        let name = event.get("f").filter(|_| !is_client).and_then(|f| f.as_keyword().or_else(|| f.as_str()));
        Mark { at, name: inert(name.unwrap_or_default()), event: abridged(inert(&event), EVENT_LENGTH) }
    };
    history.asides.iter().take(MOST_MARKS).take_while(|_| allowance.has_time()).map(mark).collect()
}

pub(super) fn bands(marks: &[Mark]) -> Vec<Band> {
    let named: Vec<_> = marks.iter().filter(|mark| !mark.name.is_empty()).collect();
    // `start` begins a fault, except in a history that uses it to restart what it killed.
    let has = |name: &str| named.iter().any(|mark| mark.name == name);
    let start_is_remedy = (has("kill") || has("crash")) && !has("stop");
    let (mut bands, mut open) = (Vec::new(), Vec::<Band>::new());
    // The nemesis logs each action twice: as it begins, and when it is done.
    for action in named.chunk_by(|a, b| a.name == b.name) {
        let (name, from, to) = (&action[0].name, action[0].at, action[action.len() - 1].at);
        let before = bands.len();
        bands.extend(open.extract_if(.., |band| undoes(name, &band.name)).map(|band| Band { to: Some(to), ..band }));
        let is_remedy = bands.len() > before || is_remedy(name) || (name == "start" && start_is_remedy);
        if is_remedy || open.iter().any(|band| band.name == *name) {
            continue;
        }
        if REMEDIES.iter().any(|(fault, _)| has_word(name, fault)) {
            open.push(Band { name: name.clone(), from, to: None });
        } else {
            bands.push(Band { name: name.clone(), from, to: Some(to) });
        }
    }
    bands.append(&mut open);
    bands.sort_by_key(|band| band.from);
    bands
}

fn undoes(action: &str, fault: &str) -> bool {
    let mut remedies = REMEDIES.iter().filter(|(word, _)| has_word(fault, word));
    CURES.contains(&action)
        || remedies.any(|(word, remedies)| remedies.iter().any(|remedy| fault.replace(word, remedy) == action))
}

fn is_remedy(action: &str) -> bool {
    CURES.iter().chain(&["resume", "unpause", "restart"]).any(|word| has_word(action, word))
}

fn has_word(name: &str, word: &str) -> bool {
    name.split(['-', '_', '/']).any(|part| part == word)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The bands of these events, at positions from 0, as `name from..to`.
    fn bands_of(names: &str) -> Vec<String> {
        let marks = (0..).zip(names.split(' ')).map(|(at, name)| Mark { at, name: name.into(), event: String::new() });
        let text =
            |band: Band| format!("{} {}..{}", band.name, band.from, band.to.map_or(String::new(), |to| to.to_string()));
        bands(&marks.collect::<Vec<_>>()).into_iter().map(text).collect()
    }

    #[test]
    fn a_fault_lasts_until_its_remedy_is_done() {
        assert_eq!(bands_of("start start stop stop start start"), ["start 0..3", "start 4.."]);
        assert_eq!(bands_of("partition heal"), ["partition 0..1"]);
    }

    #[test]
    fn faults_of_different_kinds_overlap() {
        let bands = bands_of("start-partition quorum-pause stop-partition kill quorum-resume start");
        assert_eq!(bands, ["start-partition 0..2", "quorum-pause 1..4", "kill 3..5"]);
    }

    #[test]
    fn a_remedy_with_nothing_to_undo_is_no_fault() {
        assert_eq!(bands_of("kill start resume start stop-partition"), ["kill 0..1"]);
    }

    #[test]
    fn any_other_action_lasts_while_it_runs() {
        assert_eq!(bands_of("member-add member-add bump-clock bump-clock"), ["member-add 0..1", "bump-clock 2..3"]);
    }
}
