//! Too few writes can lie in a band to take the tally across it, as after a write that was repeated, or failed and yet
//! took effect. The bounds are crossed here: a write that keeps either one lies outside the band.

use std::cmp::Reverse;

use super::survey::{Band, HIGH, LOW, Survey};
use super::telling::in_order;
use crate::explain::reasoning::Proof;
use crate::history::Op;

/// From each height, the first band that cannot be filled, and what it lacks. The narrowest come first.
pub(super) fn bands(survey: &Survey<'_, '_>) -> Vec<([i128; 2], i128)> {
    let start = survey.heights.tally.start;
    let mut by_low: Vec<_> = survey.writes.iter().collect();
    by_low.sort_by_key(|write| write.bounds[LOW]);
    let floors = survey.witnesses[HIGH].iter().map(|witness| -witness.height).filter(|&floor| floor > start);
    let mut floors: Vec<_> = [start].into_iter().chain(floors).collect();
    floors.dedup();
    let first_sparse = |floor: i128| {
        let mut above = by_low.iter().filter(|write| write.bounds[HIGH] < Some(-floor)).peekable();
        let mut total = 0;
        let mut reached = survey.witnesses[LOW].iter().rev().map(|witness| witness.height).filter(|&top| top > floor);
        reached.find_map(|top| {
            while let Some(write) = above.next_if(|write| write.bounds[LOW] < Some(top)) {
                total += write.amount;
            }
            (total < top - floor).then_some(([top, -floor], top - floor - total))
        })
    };
    let mut bands: Vec<_> = floors.into_iter().filter_map(first_sparse).collect();
    bands.sort_unstable_by_key(|&(bounds, _)| (bounds[LOW] + bounds[HIGH], bounds));
    bands
}

/// A write is counted in, and needs no witness, while the band would still not be filled.
pub(super) fn prove<'a>(survey: &Survey<'_, 'a>, bounds: [i128; 2], mut lack: i128, culprit: Op<'a>) -> Option<Proof> {
    let mut band = Band::new(bounds);
    for side in [LOW, HIGH] {
        let mut outside: Vec<_> = survey.writes.iter().filter(|write| write.keeps(bounds, side)).collect();
        // The write nearest to the band goes first, since its witness serves the most.
        if side == HIGH {
            outside.sort_by_key(|write| Reverse(write.op.returned()));
        }
        for write in outside {
            match survey.is_held(&band, side, write.op) {
                true => {}
                false if write.amount < lack => lack -= write.amount,
                false => survey.hold(&mut band, side, write)?,
            }
        }
    }
    // Something must show that the tally gets to the top, even if no write follows.
    if band.witnesses[LOW].is_empty() {
        band.witnesses[LOW].push(*survey.witnesses[LOW].iter().rfind(|witness| witness.height >= bounds[LOW])?);
    }
    tell(survey, &band, culprit)
}

/// The writes are counted afresh, in the whole history and by the witnesses alone.
fn tell<'h, 'a>(survey: &Survey<'h, 'a>, band: &Band<'h, 'a>, culprit: Op<'a>) -> Option<Proof> {
    let (tally, has_highs) = (&survey.heights.tally, !band.witnesses[HIGH].is_empty());
    let is_counted = |op| [LOW, HIGH].iter().all(|&side| !survey.is_held(band, side, op));
    let (count, total) = survey.sum(is_counted);
    let (top, floor) = (band.bounds[LOW], -band.bounds[HIGH]);
    if total >= top - floor || !has_highs && floor > tally.start {
        return None;
    }
    let wording = match (count, tally.rises.noun.has_amounts) {
        (0, _) => "No {noun} can come {span}{others}.",
        (_, true) => "The {count} {noun} that can come {span}{others}{comma} {count|totals|total} {total}.",
        (_, false) => "Only {count} {noun} can come {span}{others}.",
    };
    let span = if has_highs { "after {highs} and yet before {lows}" } else { "before {lows}" };
    // A write that is a witness cannot come before or after itself, and yet may lie in the band.
    let is_write = |op: Op<'a>| tally.rises.members.iter().any(|member| member.0.id() == op.id());
    let witnesses = band.witnesses.iter().flatten().map(|witness| witness.op);
    let selves = in_order(witnesses.filter(|&op| is_counted(op) && is_write(op)));
    let others = match (selves.is_empty(), band.placed.is_empty()) {
        (true, true) => "",
        (true, false) => ", apart from {placed}, whose place is known",
        (false, true) => ", counting {selves} {selves|itself|themselves}",
        (false, false) => ", counting {selves} {selves|itself|themselves} but not {placed}, whose place is known",
    };
    let comma = if others.is_empty() { "" } else { "," };
    let sum = |kind, wording| survey.sum_claim(kind, wording, band, (count, total));
    let outside =
        band.named_in(sum("outside-band", wording)).with("span", span).with("others", others).with("comma", comma);
    let outside = outside.with("selves", &selves[..]);
    Some(survey.conclude(band, outside, sum("unfilled", survey.heights.words.unfilled), culprit))
}
