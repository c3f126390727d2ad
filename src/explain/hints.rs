//! Whether a history that fails with hints passes without them, which points to a different kind of bug.

use super::Subject;
use crate::history::Member;
use crate::limits::Budget;
use crate::search::{self, Answer};

/// `None` if a search of bounded length cannot tell.
pub(super) fn is_valid_without(subject: &Subject<'_>, members: &[Member], budget: &Budget) -> Option<bool> {
    let max_steps = 200_000 + 20 * members.len() as u64;
    match search::decide(subject.spec.without_hints(), members, budget, max_steps).ok()?.answer {
        Answer::Valid(_) => Some(true),
        Answer::Invalid(_) => Some(false),
        Answer::Unknown(..) => None,
    }
}

pub(super) fn sentence(subject: &Subject<'_>, is_valid_without: Option<bool>) -> String {
    let level = subject.level;
    let order = match subject.system {
        Some("generic" | "vector-clock") => "the order of its hints".to_owned(),
        Some(system) => format!("{system}'s order"),
        None => "the order of your oracle".to_owned(),
    };
    match is_valid_without {
        Some(true) => format!(
            "{}{}, but not in {order}: either the system did not keep the order that it reported, or the hints are wrong.",
            level[..1].to_uppercase(),
            &level[1..]
        ),
        Some(false) => "The history fails without hints too.".to_owned(),
        None => format!(
            "A short search could not tell whether the history passes without hints: try --consistency {level}."
        ),
    }
}
