//! The order that the hints spell out, where they rank each required operation.
//!
//! It is only a guess, and the replay judges it, so it needs no argument. Where the hints are positions in a sound
//! history it is nearly always right, and no graph need be built.

use crate::cores::side_by_side;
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
    let in_real_time = spec.in_real_time();
    let precedes = |a, b| in_real_time && spec.op(a).returns_before(spec.op(b));
    let sorted = |members: &[Member]| {
        let mut ranked = Vec::with_capacity(members.len());
        for &member in members.iter().filter(|member| member.required) {
            ranked.push((rule.rank(spec.op(member))?, member));
        }
        sort_by_rank(&mut ranked, precedes);
        Some(ranked)
    };
    let (early, late) = question.members.split_at(question.members.len() / 2);
    let (early, late) = side_by_side(question.members.len(), || sorted(early), || sorted(late));
    let (mut early, late) = (early?, late?);
    let (highest, lowest) =
        (early.last().map_or(i64::MIN, |last| last.0), late.first().map_or(i64::MAX, |first| first.0));
    let mut seam = early.split_off(early.partition_point(|&(rank, _)| rank <= lowest));
    let overlap = late.partition_point(|&(rank, _)| rank < highest);
    seam.extend(&late[..overlap]);
    sort_by_rank(&mut seam, precedes);
    Some(early.iter().chain(&seam).chain(&late[overlap..]).map(|&(_, member)| member).collect())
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
