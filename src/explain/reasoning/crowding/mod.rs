//! More writes must come between two heights of a tally that never falls than there is room for.
//!
//! ```text
//! process 0   read 10   add 2   read 14       after either read of 10 the counter is at least 10, and before either
//! process 1   read 10   add 3   read 14       read of 14 it is at most 14: but the adds between them total 5
//! ```
//!
//! A [`Tally`]'s own laws compare two operations of a cast. This argument takes several on each side, however far apart,
//! as a lost write needs where crashed ones, other processes or stale reads hide it. Here a stale read stands at its
//! own place in the order, where the tally may be a few writes higher than it saw.

mod telling;

use super::proof::{Proof, SHORT};
use super::tally::Tally;
use crate::explain::Subject;
use crate::explain::claim::Claim;
use crate::explain::excerpt::Allowance;
use crate::history::Op;

/// How many writes are looked at before the culprit, and after it.
const WINDOW: [usize; 2] = [1024, 512];
const BANDS_TRIED: usize = 200;
/// A band that needs more witnesses on one side is given up.
const MOST_WITNESSES: usize = 2 * SHORT;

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
    /// A clause: the tally would have to go down from `{low}` to `{high}`.
    pub falls: &'static str,
}

/// The two sides of a band. Heights are negated on the high one, so that on both a larger height is further in.
const LOW: usize = 0;
const HIGH: usize = 1;

/// An operation that bounds the writes on its inner side.
#[derive(Clone, Copy)]
struct Witness<'h, 'a> {
    op: Op<'a>,
    height: i128,
    /// Its own, or that of the operation whose bound it passes on.
    shown: &'h Height<'a>,
}

struct Write<'h, 'a> {
    op: Op<'a>,
    amount: i128,
    shown: Option<&'h Height<'a>>,
    /// On each side, the tightest of those that it has a hard edge with.
    witnesses: [Option<Witness<'h, 'a>>; 2],
    /// On each side, the tightest bound that it is known to keep.
    bounds: [Option<i128>; 2],
}

impl<'h, 'a> Write<'h, 'a> {
    fn new(&(op, amount): &(Op<'a>, i128)) -> Self {
        Self { op, amount, shown: None, witnesses: [None; 2], bounds: [None; 2] }
    }

    /// A low witness and a high one, itself among them, if its own height is out of another's bound.
    fn clash(&self, side: usize) -> Option<[Witness<'h, 'a>; 2]> {
        let (other, own) = (self.witnesses[side]?, self.own_bound(side)?);
        let own = (own < other.height).then_some(Witness { op: self.op, height: -own, shown: self.shown? })?;
        Some(if side == LOW { [other, own] } else { [own, other] })
    }

    fn own_bound(&self, side: usize) -> Option<i128> {
        let before = self.shown?.range[side]?;
        Some(if side == LOW { before } else { -before - self.amount })
    }

    fn is_within(&self, band: [i128; 2]) -> bool {
        self.bounds[LOW] >= Some(band[LOW]) && self.bounds[HIGH] >= Some(band[HIGH])
    }
}

/// A band, and the operations that show too many writes to lie in it.
struct Crowd<'h, 'a> {
    band: [i128; 2],
    witnesses: [Vec<Witness<'h, 'a>>; 2],
    /// The writes that count by their own heights.
    placed: Vec<&'h Height<'a>>,
}

struct Survey<'h, 'a> {
    subject: &'h Subject<'a>,
    heights: &'h Heights<'a>,
    largest: i128,
    /// On each side, the innermost first.
    witnesses: [Vec<Witness<'h, 'a>>; 2],
    /// Those near the culprit that took effect, by invocation.
    writes: Vec<Write<'h, 'a>>,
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
    let mut best: Option<Proof> = None;
    for (band, excess) in survey.crowded_bands().into_iter().take(BANDS_TRIED) {
        let is_good = |proof: &Proof| proof.named.len() <= SHORT / 2 && proof.impossible == culprit.id();
        if best.as_ref().is_some_and(is_good) || allowance.spend(8 * heights.tally.rises.members.len()).is_none() {
            break;
        }
        let proof = survey.crowd(band, excess).and_then(|crowd| survey.tell(&crowd, culprit));
        best = best.into_iter().chain(proof).min_by_key(|proof| proof.rank(culprit.id()));
    }
    best
}

impl<'h, 'a> Survey<'h, 'a> {
    fn new(
        subject: &'h Subject<'a>,
        heights: &'h Heights<'a>,
        culprit: Op<'a>,
        allowance: &Allowance<'_>,
    ) -> Option<Self> {
        let Heights { tally, shown, .. } = heights;
        let largest = tally.rises.members.iter().map(|member| member.1).max()?;
        // Sums then stay far from overflowing.
        let mut numbers = shown.iter().flat_map(|shown| shown.range).flatten().chain([largest, tally.start]);
        if !tally.falls.members.is_empty() || numbers.any(|number| i64::try_from(number).is_err()) {
            return None;
        }
        let place = tally.rises.members.partition_point(|member| member.0.id() < culprit.id());
        let near = place.saturating_sub(WINDOW[0])..tally.rises.members.len().min(place + WINDOW[1]);
        let members = &tally.rises.members[near.clone()];
        let is_near = |op: Op<'a>| {
            (near.start == 0 || op.id() >= members[0].0.id())
                && tally.rises.members.get(near.end).is_none_or(|beyond| op.id() < beyond.0.id())
        };

        let mut writes: Vec<_> = members.iter().map(Write::new).collect();
        let mut witnesses = [Vec::new(), Vec::new()];
        for shown in shown.iter().filter(|shown| is_near(shown.op)) {
            let own = writes.binary_search_by_key(&shown.op.id(), |write| write.op.id()).ok().map(|at| &mut writes[at]);
            let change = own.as_ref().map_or(0, |write| write.amount);
            own.into_iter().for_each(|write| write.shown = Some(shown));
            let missed = (subject.states_visible(shown.op) - 1).min(tally.rises.members.len()) as i128 * largest;
            let [least, most] = shown.range;
            witnesses[LOW].extend(least.map(|least| Witness { op: shown.op, height: least + change, shown }));
            witnesses[HIGH].extend(most.map(|most| Witness { op: shown.op, height: -most - missed, shown }));
        }
        writes.retain(|write| write.op.is_required() || write.shown.is_some());

        let mut survey = Self { subject, heights, largest, witnesses, writes };
        for side in [LOW, HIGH] {
            survey.bound_writes(side, allowance)?;
        }
        Some(survey)
    }

    fn bound_writes(&mut self, side: usize, allowance: &Allowance<'_>) -> Option<()> {
        let spec = self.subject.spec;
        let mut tightest = self.tightest_witnesses(side, allowance)?;
        // Where real time orders only writes, a write passes on to other processes what its own process read.
        if spec.clocks.orders_writes() && !spec.in_real_time() {
            let relays = self.writes.iter().zip(tightest).filter(|(write, _)| write.op.is_required());
            let relays = relays.filter_map(|(write, witness)| Some(Witness { op: write.op, ..witness? }));
            self.witnesses[side].extend(relays.filter(|relay| spec.is_read(relay.shown.op)));
            tightest = self.tightest_witnesses(side, allowance)?;
        }
        let start = (side == LOW).then_some(self.heights.tally.start);
        for (write, witness) in self.writes.iter_mut().zip(tightest) {
            write.witnesses[side] = witness;
            write.bounds[side] = witness.map(|witness| witness.height).max(write.own_bound(side)).max(start);
        }
        Some(())
    }

    fn tightest_witnesses(&mut self, side: usize, allowance: &Allowance<'_>) -> Option<Vec<Option<Witness<'h, 'a>>>> {
        allowance.spend(self.writes.len() * self.witnesses[side].len() / 2)?;
        self.witnesses[side].sort_by_key(|witness| -witness.height);
        let tightest = |op| self.witnesses[side].iter().find(|witness| self.bounds(side, witness, op)).copied();
        Some(self.writes.iter().map(|write| tightest(write.op)).collect())
    }

    fn bounds(&self, side: usize, witness: &Witness<'_, 'a>, write: Op<'a>) -> bool {
        let spec = self.subject.spec;
        if side == LOW { spec.before(witness.op, write) } else { spec.before(write, witness.op) }
    }

    /// From each height, the first band that is too full, and by how much. Those with the fewest writes come first.
    fn crowded_bands(&self) -> Vec<([i128; 2], i128)> {
        let mut by_high: Vec<_> = self
            .writes
            .iter()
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

    /// Picks few witnesses. A write is left out, and needs none, while the band would still be too full.
    fn crowd(&self, band: [i128; 2], mut excess: i128) -> Option<Crowd<'h, 'a>> {
        let mut crowd = Crowd { band, witnesses: Default::default(), placed: Vec::new() };
        let mut within: Vec<_> = self.writes.iter().filter(|write| write.is_within(band)).collect();
        for side in [LOW, HIGH] {
            let mut kept = Vec::with_capacity(within.len());
            // The outermost write goes first, since its witness serves the most.
            if side == HIGH {
                within.sort_by_key(|write| std::cmp::Reverse(write.op.returned()));
            }
            for write in within {
                if !self.is_held(&crowd, side, write.op) {
                    if write.amount < excess && !kept.is_empty() {
                        excess -= write.amount;
                        continue;
                    }
                    self.hold(&mut crowd, side, write)?;
                }
                kept.push(write);
            }
            within = kept;
        }
        Some(crowd)
    }

    fn is_held(&self, crowd: &Crowd<'h, 'a>, side: usize, write: Op<'a>) -> bool {
        side == LOW && crowd.band[LOW] <= self.heights.tally.start
            || crowd.witnesses[side].iter().any(|witness| self.bounds(side, witness, write))
            || crowd.placed.iter().any(|placed| placed.op.id() == write.id())
    }

    fn hold(&self, crowd: &mut Crowd<'h, 'a>, side: usize, write: &Write<'h, 'a>) -> Option<()> {
        let in_band = self.witnesses[side].iter().take_while(|witness| witness.height >= crowd.band[side]);
        let outermost = in_band.filter(|witness| self.bounds(side, witness, write.op)).min_by_key(|witness| {
            let is_lonely = self.subject.spec.is_read(witness.op) && !self.subject.spec.in_real_time();
            (is_lonely, if side == LOW { witness.op.returned() } else { !witness.op.invoked() })
        });
        match outermost {
            Some(&witness) => crowd.witnesses[side].push(witness),
            None => crowd.placed.push(write.shown?),
        }
        (crowd.witnesses[side].len() + crowd.placed.len() <= MOST_WITNESSES).then_some(())
    }
}
