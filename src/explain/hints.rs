//! Whether a history that fails with hints passes without them, which points to a different kind of bug.

use super::{Subject, key};
use crate::history::Member;
use crate::limits::Budget;
use crate::mention::option;
use crate::order::SystemRow;
use crate::search::{self, Answer};

/// `None` if a search of bounded length cannot tell.
pub(super) fn is_valid_without(subject: &Subject<'_>, members: &[Member], budget: &Budget) -> Option<bool> {
    // Dropping the hints would also drop the rule that keeps each process in its own order.
    if subject.spec.history.has_self_overlaps {
        return None;
    }
    let max_steps = 200_000 + 20 * members.len() as u64;
    match search::decide(subject.spec.without_hints(), members, budget, max_steps).ok()?.answer {
        Answer::Valid(_) => Some(true),
        Answer::Invalid(_) => Some(false),
        Answer::Unknown(..) => None,
    }
}

pub(super) fn sentence(subject: &Subject<'_>, members: &[Member], is_valid_without: Option<bool>) -> String {
    if subject.spec.history.has_self_overlaps {
        return "Each process keeps its own order, also where its operations' times touch.".to_owned();
    }
    let level = subject.level;
    let order = match subject.system {
        Some(system) if !system.is_product() => "the order of its hints".to_owned(),
        Some(system) if system.is_named => format!("{}'s order", system.name),
        Some(system) => format!("the order of its {}", system.name_of_hints()),
        None => "the order of your oracle".to_owned(),
    };
    let mut keys = members.iter().map(|&member| key(subject.spec.op(member)));
    let first_key = keys.next();
    let is_one_of_several = subject.spec.history.keys.len() > 1 && keys.all(|key| Some(key) == first_key);
    let (whole, passes) = if is_one_of_several {
        ("this key", format!("This key by itself is {level}"))
    } else {
        ("the history", level[..1].to_uppercase() + &level[1..])
    };
    match is_valid_without {
        Some(true) => {
            let pitfalls = subject.system.and_then(pitfalls).unwrap_or_default();
            format!(
                "{passes}, but not in {order}: either the system did not keep that order, or it is recorded wrongly.{pitfalls}"
            )
        }
        Some(false) => format!("Without hints, {whole} fails too."),
        None => {
            format!(
                "A short search could not tell whether {whole} passes without hints: try {}.",
                option("consistency").word(level)
            )
        }
    }
}

/// One system's mistakes are no guide to another that has a field of the same name, so a detected system only gets a pointer.
fn pitfalls(system: &SystemRow) -> Option<String> {
    let pitfalls = system.pitfalls?;
    Some(match system.is_named {
        true => format!(" {}", pitfalls()),
        false => format!(
            " If the hints come from {0}, {1} lists the usual mistakes.",
            system.name,
            option("system").word(system.name)
        ),
    })
}
