//! The order that the hints spell out, where they rank each required operation.
//!
//! It is only a guess, and the replay judges it, so it needs no argument. Where the hints are positions in a sound
//! history it is nearly always right, and no graph need be built.

use std::mem::{replace, swap};

use crate::history::{Member, NEVER, OpId, Position};
use crate::order::{Rule, Scope, Shape};
use crate::search::{Progress, Question, Spec, Technique};

pub(in crate::search) static HINTED_ORDER: Technique = Technique::before_the_graph("hinted-order", |question, turn| {
    let Some(order) = by_position(question) else { return Ok(Progress::GaveUp) };
    turn.effort.steps += order.len() as u64;
    Ok(Progress::Guess(order))
});

/// An insertion sort gives way to a general one once it has moved each operation about this far.
const MOVES_PER_OPERATION: usize = 32;
const SPARE_MOVES: usize = 256;

/// Tests use short stretches, so that small histories have several.
const STRETCH: usize = if cfg!(test) { 16 } else { 2048 };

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
    let rule = ranking(question).filter(|rule| rule.shape() == Shape::Ladder)?;
    let in_stretches = |length| sort_in_stretches(question.spec, rule, question.members, length);
    match in_stretches(STRETCH) {
        Err(Unsorted::TooFar) => in_stretches(usize::MAX).ok(),
        order => order.ok(),
    }
}

enum Unsorted {
    NoRank,
    /// An operation belongs more than a quarter of a stretch earlier.
    TooFar,
}

#[derive(Clone, Copy, Default)]
struct Interval {
    id: OpId,
    invoked: Position,
    /// [`NEVER`] unless the level keeps real time.
    returned: Position,
}

/// Sorts each stretch together with the end of the last, so that the ranks stay in the cache.
fn sort_in_stretches(
    spec: Spec<'_>,
    rule: &dyn Rule,
    members: &[Member],
    length: usize,
) -> Result<Vec<Member>, Unsorted> {
    let in_real_time = spec.in_real_time();
    let mut order = Vec::with_capacity(members.len());
    let mut recent = Vec::with_capacity(members.len().min(length.saturating_mul(2)));
    let (mut counted, mut highest_placed) = (Vec::new(), i64::MIN);
    let member = |(_, Interval { id, .. })| Member { id, required: true };
    for stretch in members.chunks(length) {
        for op in stretch.iter().filter(|member| member.required).map(|&member| spec.op(member)) {
            let returned = if in_real_time { op.returned() } else { NEVER };
            let rank = rule.rank(op).ok_or(Unsorted::NoRank)?;
            recent.push((rank, Interval { id: op.id(), invoked: op.invoked(), returned }));
        }
        if sort_by_counting(&recent, &mut counted).is_some() && keeps_real_time(&counted) {
            swap(&mut recent, &mut counted);
        } else {
            sort_by_rank(&mut recent, |a, b| a.returned < b.invoked);
        }
        if recent.first().is_some_and(|&(lowest, _)| lowest < highest_placed) {
            return Err(Unsorted::TooFar);
        }
        let placed = recent.len().saturating_sub(length / 4);
        highest_placed = recent[..placed].last().map_or(highest_placed, |&(rank, _)| rank);
        order.extend(recent.drain(..placed).map(member));
    }
    order.extend(recent.into_iter().map(member));
    Ok(order)
}

/// A stable sort with no branch to mispredict. `None` unless the ranks lie close together, as a log's do.
fn sort_by_counting(ranked: &[(i64, Interval)], sorted: &mut Vec<(i64, Interval)>) -> Option<()> {
    let widen = |(lowest, highest): (i64, i64), &(rank, _): &(i64, _)| (lowest.min(rank), highest.max(rank));
    let (lowest, highest) = ranked.iter().fold((i64::MAX, i64::MIN), widen);
    let span = usize::try_from(highest.checked_sub(lowest)?).ok().filter(|&span| span < 4 * ranked.len())?;
    let mut places = vec![0u32; span + 1];
    ranked.iter().for_each(|&(rank, _)| places[(rank - lowest) as usize] += 1);
    places.iter_mut().fold(0, |below, count| below + replace(count, below));
    sorted.resize(ranked.len(), Default::default());
    for &(rank, interval) in ranked {
        let place = &mut places[(rank - lowest) as usize];
        sorted[*place as usize] = (rank, interval);
        *place += 1;
    }
    Some(())
}

fn keeps_real_time(order: &[(i64, Interval)]) -> bool {
    order.iter().try_fold(0, |latest, (_, op)| (op.returned >= latest).then(|| op.invoked.max(latest))).is_some()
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
