//! Counts the writes between two heights of a tally that never falls. They must fill that *band* exactly.
//!
//! ```text
//! process 0   read 10   add 2   read 14       after either read of 10 the counter is at least 10, and before either
//! process 1   read 10   add 3   read 14       read of 14 it is at most 14: but the adds between them total 5
//! ```
//!
//! A lost or repeated write needs this where crashed writes, other processes or stale reads hide it from any two places.

use std::cmp::Reverse;

use super::balance::contradiction;
use super::survey::{Place, Reading, Share, Survey};
use crate::certificate::Side;
use crate::search::propagate::known::Known;
use crate::search::tuning::propagation::BANDS_TRIED;

/// A class of writes, and the heights between which it is known to lie.
struct Bounded {
    amount: i128,
    low: i128,
    high: i128,
    is_certain: bool,
}

pub(super) fn infer<'a>(known: &mut Known<'_, 'a>, survey: &Survey<'a>, share: &Share<'a>) -> Option<()> {
    let mut readings = survey.all_readings(known, share).concat();
    // Sums then stay far from overflowing.
    readings.retain(|reading| reading.range.iter().flatten().all(|&height| i64::try_from(height).is_ok()));
    if !share.changes[0].is_clear() || readings.is_empty() {
        return Some(());
    }
    known.allowance.spend(readings.len() * survey.census.classes.len())?;
    let writes = bounded(known, survey, share, &readings);
    let at_least = |height| readings.iter().copied().filter(move |reading| reading.range[0] >= Some(height));
    let at_most =
        |height| readings.iter().copied().filter(move |reading| reading.range[1].is_some_and(|most| most <= height));
    let start = || vec![survey.start(share)];
    // The reading nearest to the band comes first, to stand for a cut that no write needs.
    let lows = |height| sorted(at_least(height).collect(), |reading| reading.range[0]);
    let highs = |height| sorted(at_most(height).collect(), |reading| Reverse(reading.range[1]));
    let crowded = crowded(&writes).into_iter().take(BANDS_TRIED);
    let crowded =
        crowded.map(|[low, high]| (true, [if low <= share.start { start() } else { lows(low) }, highs(high)]));
    let sparse = sparse(&writes, &readings, share.start).into_iter().take(BANDS_TRIED);
    let sparse = sparse.map(|[low, high]| (false, [if low <= share.start { start() } else { highs(low) }, lows(high)]));
    for (is_too_high, [from, to]) in crowded.chain(sparse) {
        let Some((inference, used)) = contradiction(known, survey, share, is_too_high, [&from, &to]) else { continue };
        let observers = used.iter().filter_map(|reading| reading.observer);
        let last = observers.max_by_key(|&node| (known.id(node) == known.culprit, known.ops[node].returned()))?;
        known.refute(last, inference);
    }
    Some(())
}

fn sorted<K: Ord>(mut readings: Vec<Reading>, key: impl Fn(&Reading) -> K) -> Vec<Reading> {
    readings.sort_by_key(key);
    readings
}

fn bounded<'a>(known: &Known<'_, 'a>, survey: &Survey<'a>, share: &Share<'a>, readings: &[Reading]) -> Vec<Bounded> {
    let classes = survey.census.classes.iter().enumerate();
    let unbounded = |(at, class): (usize, &super::census::Class<'a>)| Bounded {
        amount: class.amount,
        low: share.start,
        high: i128::MAX,
        is_certain: share.certain[1][at],
    };
    let mut writes: Vec<_> = classes.map(unbounded).collect();
    for reading in readings.iter().filter(|reading| matches!(reading.place, Place::Point(..))) {
        let sides = survey.sides(known, reading.place);
        if let Some(least) = reading.range[0] {
            sides.known[Side::After as usize].ones().for_each(|at| writes[at].low = writes[at].low.max(least));
        }
        if let Some(most) = reading.range[1] {
            sides.known[Side::Before as usize].ones().for_each(|at| writes[at].high = writes[at].high.min(most));
        }
    }
    writes
}

/// From each height, the first band that has more in it than there is room for. The narrowest come first.
fn crowded(writes: &[Bounded]) -> Vec<[i128; 2]> {
    let mut by_high: Vec<_> = writes.iter().filter(|write| write.is_certain && write.high < i128::MAX).collect();
    by_high.sort_unstable_by_key(|write| write.high);
    let first_crowded = |low: i128| {
        let mut total = 0;
        by_high.chunk_by(|a, b| a.high == b.high).find_map(|equals| {
            total += equals.iter().filter(|write| write.low >= low).map(|write| write.amount).sum::<i128>();
            (total > (equals[0].high - low).max(0)).then_some([low, equals[0].high])
        })
    };
    narrowest(by_high.iter().map(|write| write.low).collect(), first_crowded)
}

/// From each height, the first band that all the writes which can lie in it do not fill. The narrowest come first.
fn sparse(writes: &[Bounded], readings: &[Reading], start: i128) -> Vec<[i128; 2]> {
    let mut by_low: Vec<_> = writes.iter().collect();
    by_low.sort_unstable_by_key(|write| write.low);
    let mut reached: Vec<_> = readings.iter().filter_map(|reading| reading.range[0]).collect();
    reached.sort_unstable();
    let first_sparse = |low: i128| {
        let (mut above, mut total) = (by_low.iter().filter(|write| write.high > low).peekable(), 0);
        reached.iter().filter(|&&high| high > low).find_map(|&high| {
            while let Some(write) = above.next_if(|write| write.low < high) {
                total += write.amount;
            }
            (total < high - low).then_some([low, high])
        })
    };
    let lows = readings.iter().filter_map(|reading| reading.range[1]).filter(|&low| low > start);
    narrowest(lows.chain([start]).collect(), first_sparse)
}

fn narrowest(mut lows: Vec<i128>, first_from: impl Fn(i128) -> Option<[i128; 2]>) -> Vec<[i128; 2]> {
    lows.sort_unstable();
    lows.dedup();
    let mut bands: Vec<_> = lows.into_iter().filter_map(first_from).collect();
    bands.sort_unstable_by_key(|&[low, high]| (high - low, low));
    bands
}
