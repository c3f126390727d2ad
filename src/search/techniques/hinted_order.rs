//! The order that the hints spell out, where each required operation has a position.
//!
//! It is only a guess, and the replay judges it, so it needs no argument. In a sound history it is nearly always right,
//! and no graph need be built.

use crate::history::Member;
use crate::order::{Scope, Shape, sort_nearly_sorted};
use crate::search::{Progress, Question, Technique};

pub(in crate::search) static HINTED_ORDER: Technique = Technique::before_the_graph("hinted-order", |question, turn| {
    let Some(order) = by_position(question) else { return Ok(Progress::GaveUp) };
    turn.effort.steps += order.len() as u64;
    Ok(Progress::Guess(order))
});

/// The required operations, in the order of their positions.
pub(crate) fn by_position(question: &Question<'_>) -> Option<Vec<Member>> {
    let Question { spec, members, .. } = *question;
    let [rule] = spec.hints else { return None };
    if !question.is_as_posed() || rule.shape() != Shape::Ladder || spec.scope == Scope::Key && spec.spans_keys(members)
    {
        return None;
    }
    let mut positions = Vec::with_capacity(members.len());
    for &member in members.iter().filter(|member| member.required) {
        positions.push((rule.rung(spec.op(member))?.height, member));
    }
    // The sort is stable, so operations at one position stay in order of invocation.
    sort_nearly_sorted(&mut positions, |&(height, _)| height);
    Some(positions.into_iter().map(|(_, member)| member).collect())
}
