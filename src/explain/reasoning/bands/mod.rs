//! Counts the writes between two heights of a tally that never falls. They must fill that band exactly.
//!
//! ```text
//! process 0   read 10   add 2   read 14       after either read of 10 the counter is at least 10, and before either
//! process 1   read 10   add 3   read 14       read of 14 it is at most 14: but the adds between them total 5
//! ```
//!
//! A [`Tally`]'s own laws compare two operations of a cast. These arguments take several on each side, however far apart,
//! as a lost or repeated write needs where crashed ones, other processes or stale reads hide it. Here a stale read stands
//! at its own place in the order, where the tally may be a few writes higher than it saw.

mod crowded;
mod sparse;
mod survey;
mod telling;

use super::proof::{Proof, SHORT};
use super::tally::Tally;
use crate::explain::Subject;
use crate::explain::claim::Claim;
use crate::explain::excerpt::Allowance;
use crate::history::Op;
use survey::{HIGH, LOW, Survey};

/// Of each kind.
const BANDS_TRIED: usize = 200;

/// One key's tally, and all that the history shows of it.
pub(crate) struct Heights<'a> {
    pub tally: Tally<'a>,
    pub shown: Vec<Height<'a>>,
    pub words: &'static HeightWords,
}

/// What an operation that took effect shows of the tally.
pub(crate) struct Height<'a> {
    pub op: Op<'a>,
    /// The operation whose result shows it, and the claim that says how, if that is another.
    pub shown_by: Option<(Op<'a>, Claim)>,
    /// The least and the most just before it.
    pub range: [Option<i128>; 2],
}

pub(crate) struct HeightWords {
    /// Sentences on the `{bound}` after `{ops}`, and before them.
    pub at_least: &'static str,
    pub at_most: &'static str,
    /// A clause: `{count}` writes, which come to `{total}`, do not fit between `{low}` and `{high}`.
    pub no_room: &'static str,
    /// A clause: they do not take the tally from `{high}` up to `{low}`.
    pub unfilled: &'static str,
    /// A clause: the tally would have to go down from `{low}` to `{high}`.
    pub falls: &'static str,
}

pub(super) fn prove<'a>(
    subject: &Subject<'a>,
    heights: &Heights<'a>,
    culprit: Op<'a>,
    allowance: &Allowance<'_>,
) -> Option<Proof> {
    let survey = Survey::new(subject, heights, culprit, allowance)?;
    // Without a clash, a write that has a height of its own is in a band just if that is.
    let clashes = survey.writes.iter().flat_map(|write| [write.clash(LOW), write.clash(HIGH)]).flatten();
    if let Some(proof) =
        clashes.map(|pair| survey.tell_fall(pair, culprit)).min_by_key(|proof| proof.rank(culprit.id()))
    {
        return Some(proof);
    }
    let crowded = crowded::bands(&survey).into_iter().take(BANDS_TRIED);
    let crowded = crowded.map(|(band, excess)| crowded::prove(&survey, band, excess, culprit));
    let sparse = sparse::bands(&survey).into_iter().take(BANDS_TRIED);
    let sparse = sparse.map(|(band, lack)| sparse::prove(&survey, band, lack, culprit));
    let mut best: Option<Proof> = None;
    for proof in crowded.chain(sparse) {
        best = best.into_iter().chain(proof).min_by_key(|proof| proof.rank(culprit.id()));
        let is_good = |proof: &Proof| proof.named.len() <= SHORT / 2 && proof.impossible == culprit.id();
        if best.as_ref().is_some_and(is_good) || allowance.spend(8 * heights.tally.rises.members.len()).is_none() {
            break;
        }
    }
    best
}
