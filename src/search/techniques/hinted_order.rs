//! The order that the hints spell out, where they rank each required operation.
//!
//! It is only a guess, and the replay judges it, so it needs no argument. Where the hints are positions in a sound
//! history it is nearly always right, and no graph need be built.

use crate::history::Member;
use crate::order::{Rule, Scope, Shape};
use crate::search::{Progress, Question, Technique};

pub(in crate::search) static HINTED_ORDER: Technique = Technique::before_the_graph("hinted-order", |question, turn| {
    let Some(order) = by_position(question) else { return Ok(Progress::GaveUp) };
    turn.effort.steps += order.len() as u64;
    Ok(Progress::Guess(order))
});

/// An insertion sort gives way to a general one once it has moved each operation about this far.
const MOVES_PER_OPERATION: usize = 32;
const SPARE_MOVES: usize = 256;

/// The rule that ranks the operations, if their ranks compare and the replay can judge a guess.
pub(crate) fn ranking<'a>(question: &Question<'a>) -> Option<&'a dyn Rule> {
    let rule = question.spec.hints.iter().find(|rule| rule.has_ranks())?;
    if !question.is_as_posed() || question.spec.scope == Scope::Key && !question.has_one_key() {
        return None;
    }
    Some(rule.as_ref())
}

/// The required operations, in the order of their ranks, if those are places in a log.
pub(crate) fn by_position(question: &Question<'_>) -> Option<Vec<Member>> {
    let (spec, rule) = (question.spec, ranking(question).filter(|rule| rule.shape() == Shape::Ladder)?);
    let mut ranked = Vec::with_capacity(question.members.len());
    for &member in question.members.iter().filter(|member| member.required) {
        ranked.push((rule.rank(spec.op(member))?, member));
    }
    let in_real_time = spec.in_real_time();
    sort_by_rank(&mut ranked, |a, b| in_real_time && spec.op(a).returns_before(spec.op(b)));
    Some(ranked.into_iter().map(|(_, member)| member).collect())
}

/// A stable sort of operations that are in order of invocation. One that would pass an operation that precedes it stops
/// there and takes that rank, as where reads take their times from different clocks.
pub(crate) fn sort_by_rank<T: Copy>(ranked: &mut [(i64, T)], precedes: impl Fn(T, T) -> bool) {
    let mut moves = 0;
    for next in 1..ranked.len() {
        let (mut rank, op) = ranked[next];
        let mut at = next;
        while at > 0 && ranked[at - 1].0 > rank {
            if precedes(ranked[at - 1].1, op) {
                rank = ranked[at - 1].0;
                break;
            }
            ranked[at] = ranked[at - 1];
            at -= 1;
        }
        ranked[at] = (rank, op);
        moves += next - at;
        if moves > MOVES_PER_OPERATION * next + SPARE_MOVES {
            return ranked.sort_by_key(|&(rank, _)| rank);
        }
    }
}
