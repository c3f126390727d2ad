//! The order that the hints spell out, where they rank each required operation by its place in a log.
//!
//! In a sound history it is nearly always right, and neither the model nor the graph need be compiled.

use std::mem::{replace, swap};

use crate::error::Cause;
use crate::history::{Member, NEVER, OpId, Position};
use crate::order::{Rule, Shape};
use crate::search::tuning::hints::{SORTED_AT_ONCE, TRIES_PER_OPERATION};
use crate::search::{Order, Question, Spec, Turn};

pub(crate) fn hinted_order(question: &Question<'_>, turn: &mut Turn) -> Result<Option<Order>, Cause> {
    let Some(rule) = question.ranking().filter(|rule| rule.shape() == Shape::Ladder) else { return Ok(None) };
    let in_stretches = |length| sort_in_stretches(question.spec, rule, question.members, length);
    let order = match in_stretches(SORTED_AT_ONCE) {
        Err(Unsorted::TooFar) => in_stretches(usize::MAX).ok(),
        order => order.ok(),
    };
    turn.spend(order.as_ref().map_or(0, Vec::len))?;
    Ok(order)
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
        // An insertion sort takes quadratic time where operations move far.
        if moves > TRIES_PER_OPERATION * next {
            return ranked.sort_by_key(|&(rank, _)| rank);
        }
    }
}
