//! The rules about a tally. From one cut to a later one it changes by the operations between them: by no less than those
//! that must be there, and by no more than those that can be.

use super::facts::Range;
use super::premises::Premises;
use super::step::{Count, Cut, Point, Rule, Side, Sight, Tally};
use crate::history::{Op, OpId, Position};

/// A sure count may list too few, and any other too many, which only makes it weaker. A change that is not sure can come
/// any time after its operation, so it is never known to be before a cut.
pub(super) fn count<'a>(premises: &Premises<'_, 'a>, count: &Count<'a>) -> Option<bool> {
    let [from, to] = &count.cuts;
    let (inside_from, outside_from) = (is_on(premises, from, Side::After)?, is_on(premises, from, Side::Before)?);
    let (inside_to, outside_to) = (is_on(premises, to, Side::Before)?, is_on(premises, to, Side::After)?);
    let (mut listed, mut total) = (count.ops.iter().peekable(), 0);
    for (op, change) in
        premises.definitions.changes(&count.tally)?.filter(|(_, change)| (change.amount > 0) == count.of_rises)
    {
        let is_listed = listed.next_if_eq(&&op.id()).is_some();
        total += if is_listed { change.amount.abs() } else { 0 };
        let is_right = match (count.is_sure, is_listed) {
            (true, true) => change.is_sure && premises.happened(op.id()) && inside_from(op) && inside_to(op),
            (false, false) => outside_to(op) || change.is_sure && outside_from(op),
            _ => true,
        };
        if !is_right {
            return Some(false);
        }
    }
    Some(listed.next().is_none() && total == count.total)
}

/// If `second` came first, the tally would have to fall between the two.
pub(super) fn lower<'a>(premises: &Premises<'_, 'a>, tally: &Tally<'a>, first: OpId, second: OpId) -> Option<bool> {
    let left_by_second = before(premises, tally, second)?[0]?.checked_add(own_change(premises, tally, second)?)?;
    Some(first != second && lacks(premises, tally, false)? && before(premises, tally, first)?[1]? < left_by_second)
}

pub(super) fn balance<'a>(
    premises: &Premises<'_, 'a>,
    tally: &Tally<'a>,
    is_too_high: bool,
    cuts: &[Cut; 2],
    [from, to]: [i128; 2],
) -> Option<bool> {
    let rises = total(premises, tally, true, is_too_high, cuts)?;
    let falls = total(premises, tally, false, !is_too_high, cuts)?;
    let reached = from.checked_add(rises - falls)?;
    let is_at_least =
        |cut, height| holds_at(premises, tally, cut, |range| range[0].is_some_and(|least| least >= height));
    let is_at_most = |cut, height| holds_at(premises, tally, cut, |range| range[1].is_some_and(|most| most <= height));
    // The sum needs the first cut to be no later than the second. A write that must be between them shows that.
    let is_in_order = is_no_later(premises, cuts) || if is_too_high { rises > 0 } else { falls > 0 };
    Some(if is_too_high {
        is_in_order && is_at_least(&cuts[0], from)? && is_at_most(&cuts[1], to)? && reached > to
    } else {
        // A tally that never falls is no higher at an earlier cut, so it is too low in either order.
        (is_in_order || lacks(premises, tally, false)?)
            && is_at_most(&cuts[0], from)?
            && is_at_least(&cuts[1], to)?
            && reached < to
    })
}

/// Every copy of the value that went in before the cut had come out before the taker.
pub(super) fn behind<'a>(premises: &Premises<'_, 'a>, taker: OpId, cut: &Cut) -> Option<bool> {
    let seen = premises.seen(Sight::whole(taker))?;
    let tally = Tally { key: seen.key(), holders: vec![seen.sighting.value] };
    Some(left_over(premises, &tally, false, cut, taker)? <= 0)
}

/// In a FIFO queue, all that went in before the taker's own element has come out before it.
pub(super) fn overtakes<'a>(premises: &Premises<'_, 'a>, taker: OpId, cut: &Cut, tally: &Tally<'a>) -> Option<bool> {
    let is_behind = premises.rules.contains(&&Rule::Behind { taker, cut: cut.clone() })
        || premises.source_of(Sight::whole(taker)).flatten().is_some_and(|source| *cut == Cut::before(source));
    let is_on_the_key = premises.seen(Sight::whole(taker))?.key() == tally.key;
    Some(is_behind && is_on_the_key && left_over(premises, tally, true, cut, taker)? > 0)
}

/// How many of a FIFO queue's elements went in before the cut, less those that came out before the taker: the least
/// that this can be, or the most.
fn left_over<'a>(premises: &Premises<'_, 'a>, tally: &Tally<'a>, least: bool, cut: &Cut, taker: OpId) -> Option<i128> {
    let facts = premises.definitions.facts().filter(|facts| facts.is_fifo())?;
    let went_in = total(premises, tally, true, least, &[Cut::Start, cut.clone()])?;
    let came_out = total(premises, tally, false, !least, &[Cut::Start, Cut::before(taker)])?;
    Some(facts.start(&tally.holders) + went_in - came_out)
}

/// What a premise counted. With none, no operation is sure to be there, and none can be only if the history has none.
fn total<'a>(
    premises: &Premises<'_, 'a>,
    tally: &Tally<'a>,
    of_rises: bool,
    is_sure: bool,
    cuts: &[Cut; 2],
) -> Option<i128> {
    let counted = premises.rules.iter().find_map(|rule| match rule {
        Rule::Count(own) if (&own.tally, own.of_rises, own.is_sure, &own.cuts) == (tally, of_rises, is_sure, cuts) => {
            Some(own.total)
        }
        _ => None,
    });
    counted.or_else(|| (is_sure || lacks(premises, tally, of_rises)?).then_some(0))
}

/// Whether nothing raises the tally, or else whether nothing lowers it.
fn lacks<'a>(premises: &Premises<'_, 'a>, tally: &Tally<'a>, rises: bool) -> Option<bool> {
    Some(premises.definitions.changes(tally)?.all(|(_, change)| (change.amount > 0) != rises))
}

/// A test of whether a write is known to be on one side of the cut. `None` if an order need not have the cut.
fn is_on<'a>(premises: &Premises<'_, 'a>, cut: &Cut, side: Side) -> Option<impl Fn(Op<'a>) -> bool> {
    exists(premises, cut).then_some(())?;
    let time = time(premises, cut);
    let beyond = |&point: &Point| (point, premises.beyond(premises.moment(point), side));
    let points: Vec<_> = cut.points_for(side).iter().map(beyond).collect();
    Some(move |write: Op<'a>| match (cut, time) {
        (Cut::Start, _) => side == Side::After,
        (Cut::End, _) => side == Side::Before,
        (_, Some(time)) if side == Side::Before => write.is_required() && write.returned() <= time,
        (_, Some(time)) => write.invoked() >= time,
        _ => points.iter().any(|(point, beyond)| point.op == write.id() && point.side != side || beyond.has(write)),
    })
}

fn exists(premises: &Premises<'_, '_>, cut: &Cut) -> bool {
    match cut {
        Cut::Start | Cut::End => true,
        Cut::Time(_) => time(premises, cut).is_some() && premises.definitions.clocks.orders_writes(),
        Cut::First(points) | Cut::Last(points) => {
            !points.is_empty() && points.iter().all(|point| premises.happened(point.op))
        }
    }
}

fn time(premises: &Premises<'_, '_>, cut: &Cut) -> Option<Position> {
    let Cut::Time(point) = cut else { return None };
    let op = premises.definitions.op(point.op)?;
    Some(if point.side == Side::Before { op.invoked() } else { op.returned() })
}

fn is_no_later(premises: &Premises<'_, '_>, cuts: &[Cut; 2]) -> bool {
    let precedes = |a: Point, b: Point| match a.op == b.op {
        true => a.side == Side::Before || b.side == Side::After,
        false => premises.reaches(premises.moment(a), premises.moment(b)),
    };
    match cuts {
        [Cut::Start, _] | [_, Cut::End] => true,
        [from @ Cut::Time(_), to @ Cut::Time(_)] => time(premises, from) <= time(premises, to),
        [from, to] => {
            let (from, to) = (from.points_for(Side::After), to.points_for(Side::Before));
            from.iter().any(|&a| to.iter().any(|&b| precedes(a, b)))
        }
    }
}

/// Whether what is known of the tally at the cut passes the test, whichever of its points the cut is.
fn holds_at<'a>(
    premises: &Premises<'_, 'a>,
    tally: &Tally<'a>,
    cut: &Cut,
    test: impl Fn(Range) -> bool,
) -> Option<bool> {
    let facts = premises.definitions.facts().filter(|_| exists(premises, cut))?;
    Some(match cut {
        Cut::Start => test([Some(facts.start(&tally.holders)); 2]),
        Cut::End | Cut::Time(_) => test(facts.range()),
        _ => cut.points().iter().all(|&point| at(premises, tally, point).is_some_and(&test)),
    })
}

pub(super) fn at<'a>(premises: &Premises<'_, 'a>, tally: &Tally<'a>, point: Point) -> Option<Range> {
    let definitions = premises.definitions;
    let shifts = match point.side {
        Side::Before => [0; 2],
        // Between a stale read's view and its own place lie fewer than K writes, which could be the largest.
        Side::After if definitions.may_be_stale(definitions.op(point.op)?) => {
            let missed = i128::from(u32::try_from(definitions.acceptance.states_seen() - 1).ok()?);
            let amounts: Vec<_> =
                premises.definitions.changes(tally)?.map(|(_, change)| change.amount).chain([0]).collect();
            [missed.checked_mul(*amounts.iter().min()?)?, missed.checked_mul(*amounts.iter().max()?)?]
        }
        Side::After => [own_change(premises, tally, point.op)?; 2],
    };
    let [least, most] = before(premises, tally, point.op)?;
    Some([least.and_then(|least| least.checked_add(shifts[0])), most.and_then(|most| most.checked_add(shifts[1]))])
}

/// The tally just before an operation: by a sighting whose source it is, or else by what it requires itself.
fn before<'a>(premises: &Premises<'_, 'a>, tally: &Tally<'a>, id: OpId) -> Option<Range> {
    let (definitions, op) = (premises.definitions, premises.definitions.op_on(tally.key, id)?);
    let mut sights = premises.sources().filter(|source| source.1 == Some(id) && tally.holders.is_empty());
    match sights.find_map(|(sight, _)| definitions.seen(sight)?.sighting.height) {
        Some(height) => Some([Some(height); 2]),
        None => Some(definitions.facts()?.requires(op, &tally.holders)),
    }
}

/// `None` unless it is sure.
fn own_change<'a>(premises: &Premises<'_, 'a>, tally: &Tally<'a>, id: OpId) -> Option<i128> {
    let change = premises.definitions.facts()?.change(premises.definitions.op_on(tally.key, id)?);
    match change.filter(|change| change.bears_on(&tally.holders)) {
        Some(change) => change.is_sure.then_some(change.amount),
        None => Some(0),
    }
}
