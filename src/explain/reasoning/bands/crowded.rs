//! More writes must lie in a band than there is room for, as after a lost write.

use std::cmp::Reverse;

use super::survey::{Band, HIGH, LOW, Survey};
use crate::explain::reasoning::Proof;
use crate::history::Op;

/// From each height, the first band that is too full, and by how much. Those with the fewest writes come first.
pub(super) fn bands(survey: &Survey<'_, '_>) -> Vec<([i128; 2], i128)> {
    let mut by_high: Vec<_> = survey
        .writes
        .iter()
        .filter(|write| write.has_happened())
        .filter_map(|write| Some((write.bounds[LOW]?, write.bounds[HIGH]?, write.amount)))
        .collect();
    by_high.sort_unstable_by_key(|&(_, high, _)| -high);
    let mut lows: Vec<_> = by_high.iter().map(|write| write.0).collect();
    lows.sort_unstable();
    lows.dedup();
    let first_crowded = |low: i128| {
        let (mut count, mut total) = (0, 0);
        by_high.chunk_by(|a, b| a.1 == b.1).find_map(|equals| {
            for write in equals.iter().filter(|write| write.0 >= low) {
                (count, total) = (count + 1, total + write.2);
            }
            let excess = total + low + equals[0].1;
            (count > 0 && excess > 0).then_some((count, [low, equals[0].1], excess))
        })
    };
    let mut bands: Vec<_> = lows.into_iter().filter_map(first_crowded).collect();
    bands.sort_unstable();
    bands.into_iter().map(|(_, band, excess)| (band, excess)).collect()
}

/// A write is left out, and needs no witness, while the band would still be too full.
pub(super) fn prove<'a>(
    survey: &Survey<'_, 'a>,
    bounds: [i128; 2],
    mut excess: i128,
    culprit: Op<'a>,
) -> Option<Proof> {
    let mut band = Band::new(bounds);
    let mut within: Vec<_> =
        survey.writes.iter().filter(|write| write.keeps(bounds, LOW) && write.keeps(bounds, HIGH)).collect();
    within.retain(|write| write.has_happened());
    for side in [LOW, HIGH] {
        let mut kept = Vec::with_capacity(within.len());
        // The outermost write goes first, since its witness serves the most.
        if side == HIGH {
            within.sort_by_key(|write| Reverse(write.op.returned()));
        }
        for write in within {
            if !survey.is_held(&band, side, write.op) {
                if write.amount < excess && !kept.is_empty() {
                    excess -= write.amount;
                    continue;
                }
                survey.hold(&mut band, side, write)?;
            }
            kept.push(write);
        }
        within = kept;
    }
    tell(survey, &band, culprit)
}

/// The writes are counted afresh, in the whole history and by the witnesses alone.
fn tell<'h, 'a>(survey: &Survey<'h, 'a>, band: &Band<'h, 'a>, culprit: Op<'a>) -> Option<Proof> {
    let (tally, [has_lows, has_highs]) =
        (&survey.heights.tally, band.witnesses.each_ref().map(|side| !side.is_empty()));
    let (count, total) = survey.sum(|op| {
        (op.is_required() || band.placed.iter().any(|placed| placed.op.id() == op.id()))
            && [LOW, HIGH].iter().all(|&side| survey.is_held(band, side, op))
    });
    let (low, high) = (band.bounds[LOW], -band.bounds[HIGH]);
    if count == 0 || total <= high - low || !has_highs || !has_lows && low > tally.start {
        return None;
    }
    let wording = match tally.rises.noun.has_amounts {
        true => "The {count} {noun} that must {span}{others}{comma} {count|totals|total} {total}.",
        false => "In all, {count} {noun} must {span}{others}.",
    };
    let span = if has_lows { "follow {lows:or} and precede {highs:or}" } else { "precede {highs:or}" };
    let [others, comma] =
        if band.placed.is_empty() { [""; 2] } else { [", or be {placed:or}, whose place is known", ","] };
    let sum = |kind, wording| survey.sum_claim(kind, wording, band, (count, total));
    let within =
        band.named_in(sum("within-band", wording)).with("span", span).with("others", others).with("comma", comma);
    Some(survey.conclude(band, within, sum("no-room", survey.heights.words.no_room), culprit))
}
