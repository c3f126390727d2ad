//! Between which heights each write must lie, and the operations that show it.

use super::{Height, Heights};
use crate::explain::Subject;
use crate::explain::excerpt::Allowance;
use crate::explain::reasoning::SHORT;
use crate::history::Op;

/// How many writes are looked at before the culprit, and after it.
const WINDOW: [usize; 2] = [1024, 512];
/// A band that needs more witnesses on one side is given up.
const MOST_WITNESSES: usize = 2 * SHORT;

/// A write is at or above its low bound, and at or below its high one. High ones are negated, so that larger is tighter.
pub(super) const LOW: usize = 0;
pub(super) const HIGH: usize = 1;

/// An operation that gives a low bound to the writes that follow it, or a high one to those that precede it.
#[derive(Clone, Copy)]
pub(super) struct Witness<'h, 'a> {
    pub op: Op<'a>,
    pub height: i128,
    /// Its own, or that of the operation whose bound it passes on.
    pub shown: &'h Height<'a>,
}

pub(super) struct Write<'h, 'a> {
    pub op: Op<'a>,
    pub amount: i128,
    pub shown: Option<&'h Height<'a>>,
    /// On each side, the tightest of those that it has a hard edge with.
    pub witnesses: [Option<Witness<'h, 'a>>; 2],
    /// On each side, the tightest bound that it is known to keep.
    pub bounds: [Option<i128>; 2],
}

impl<'h, 'a> Write<'h, 'a> {
    fn new(&(op, amount): &(Op<'a>, i128)) -> Self {
        Self { op, amount, shown: None, witnesses: [None; 2], bounds: [None; 2] }
    }

    /// A low witness and a high one, itself among them, if its own height is out of another's bound.
    pub fn clash(&self, side: usize) -> Option<[Witness<'h, 'a>; 2]> {
        let (other, own) = (self.witnesses[side]?, self.own_bound(side)?);
        let own = (own < other.height).then_some(Witness { op: self.op, height: -own, shown: self.shown? })?;
        Some(if side == LOW { [other, own] } else { [own, other] })
    }

    pub fn own_bound(&self, side: usize) -> Option<i128> {
        let before = self.shown?.range[side]?;
        Some(if side == LOW { before } else { -before - self.amount })
    }

    pub fn has_happened(&self) -> bool {
        self.op.is_required() || self.shown.is_some()
    }

    pub fn keeps(&self, band: [i128; 2], side: usize) -> bool {
        self.bounds[side] >= Some(band[side])
    }
}

/// A low bound and a high one, and the few operations chosen to show which writes keep them.
pub(super) struct Band<'h, 'a> {
    pub bounds: [i128; 2],
    pub witnesses: [Vec<Witness<'h, 'a>>; 2],
    /// The writes that count by their own heights.
    pub placed: Vec<&'h Height<'a>>,
}

impl Band<'_, '_> {
    pub fn new(bounds: [i128; 2]) -> Self {
        Self { bounds, witnesses: Default::default(), placed: Vec::new() }
    }
}

pub(super) struct Survey<'h, 'a> {
    pub subject: &'h Subject<'a>,
    pub heights: &'h Heights<'a>,
    pub largest: i128,
    /// On each side, the tightest first.
    pub witnesses: [Vec<Witness<'h, 'a>>; 2],
    /// Those near the culprit, and earlier crashed ones, by invocation.
    pub writes: Vec<Write<'h, 'a>>,
}

impl<'h, 'a> Survey<'h, 'a> {
    pub fn new(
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

        let mut writes: Vec<_> = tally.rises.members[..near.start]
            .iter()
            .filter(|member| !member.0.is_required())
            .chain(members)
            .map(Write::new)
            .collect();
        let mut witnesses = [Vec::new(), Vec::new()];
        for shown in shown.iter().filter(|shown| is_near(shown.op)) {
            let own = writes.binary_search_by_key(&shown.op.id(), |write| write.op.id()).ok().map(|at| &mut writes[at]);
            let change = own.as_ref().map_or(0, |write| write.amount);
            own.into_iter().for_each(|write| write.shown = Some(shown));
            let missed = i128::from(u32::try_from(subject.states_visible(shown.op) - 1).ok()?) * largest;
            let [least, most] = shown.range;
            witnesses[LOW].extend(least.map(|least| Witness { op: shown.op, height: least + change, shown }));
            witnesses[HIGH].extend(most.map(|most| Witness { op: shown.op, height: -most - missed, shown }));
        }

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

    /// Whether the operations chosen so far show that the write keeps the bound on this side.
    pub fn is_held(&self, band: &Band<'h, 'a>, side: usize, write: Op<'a>) -> bool {
        side == LOW && band.bounds[LOW] <= self.heights.tally.start
            || band.witnesses[side].iter().any(|witness| self.bounds(side, witness, write))
            || band.placed.iter().any(|placed| placed.op.id() == write.id())
    }

    /// Chooses one more operation, so that a write which keeps the bound is shown to.
    pub fn hold(&self, band: &mut Band<'h, 'a>, side: usize, write: &Write<'h, 'a>) -> Option<()> {
        let in_band = self.witnesses[side].iter().take_while(|witness| witness.height >= band.bounds[side]);
        let outermost = in_band.filter(|witness| self.bounds(side, witness, write.op)).min_by_key(|witness| {
            let is_lonely = self.subject.spec.is_read(witness.op) && !self.subject.spec.in_real_time();
            (is_lonely, if side == LOW { witness.op.returned() } else { !witness.op.invoked() })
        });
        match outermost {
            Some(&witness) => band.witnesses[side].push(witness),
            None => band.placed.push(write.shown.filter(|_| write.own_bound(LOW) >= Some(self.heights.tally.start))?),
        }
        (band.witnesses[side].len() + band.placed.len() <= MOST_WITNESSES).then_some(())
    }
}
