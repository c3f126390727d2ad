//! What can be said of a failure that has no proof: which technique it rests on, and whether the others agree.

use super::failure::Failure;
use super::subject::Subject;
use crate::history::Member;
use crate::limits::Budget;
use crate::search::{self, Answer, Decision, Effort};

/// The steps that asking again may take: a few, and more for each operation.
const STEPS: (u64, u64) = (300_000, 20);

pub(crate) enum SecondOpinion {
    /// The sentence that says what the verdict rests on.
    Stands(String),
    /// An order that the replay has confirmed, and a warning that the first technique was wrong.
    Overturned(Decision, String),
}

/// Decides the members again, without the technique that refuted them. `effort` is what that took. A failure that had no
/// time or room to be explained has none for this either.
pub(crate) fn second_opinion(
    subject: &Subject<'_>,
    members: &[Member],
    failure: &Failure,
    effort: Effort,
    budget: &Budget,
) -> SecondOpinion {
    let technique = effort.decided_by.unwrap_or("walk");
    let basis = format!("so this verdict rests on the search alone, and on its technique \"{technique}\"");
    if failure.counterexample.is_empty() || budget.poll().is_err() {
        return SecondOpinion::Stands(format!("Not certified: Pine stopped before it had a proof, {basis}."));
    }
    let steps = STEPS.0 + STEPS.1 * members.len() as u64;
    let asked = search::decide_without(technique, subject.spec, members, &budget.half(), steps).ok();
    let others = match asked {
        Some(decision @ Decision { answer: Answer::Valid(_), .. }) => {
            let warning = format!(
                "Pine's technique \"{technique}\" called this history invalid, but a second search found an order that the \
                 replay confirms. The verdict is right, and the technique has a fault. Please report it."
            );
            return SecondOpinion::Overturned(decision, warning);
        }
        Some(Decision { answer: Answer::Invalid(_), effort: Effort { decided_by: Some(other), .. } }) => {
            format!("With that technique off, \"{other}\" finds the same.")
        }
        _ => "With that technique off, a bounded search reached no verdict.".to_owned(),
    };
    SecondOpinion::Stands(format!("Not certified: Pine found no proof, {basis}. {others}"))
}
