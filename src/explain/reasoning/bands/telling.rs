//! Words a band as claims.

use super::Height;
use super::survey::{Band, HIGH, LOW, Survey, Witness};
use crate::explain::claim::Claim;
use crate::explain::reasoning::proof::{Proof, edge};
use crate::history::Op;

impl<'h, 'a> Survey<'h, 'a> {
    /// How many of all the writes pass a test, and their total.
    pub(super) fn sum(&self, test: impl Fn(Op<'a>) -> bool) -> (usize, i128) {
        let passing = self.heights.tally.rises.members.iter().filter(|member| test(member.0));
        passing.fold((0, 0), |(count, total), member| (count + 1, total + member.1))
    }

    pub(super) fn sum_claim(
        &self,
        kind: &'static str,
        wording: &'static str,
        band: &Band<'h, 'a>,
        (count, total): (usize, i128),
    ) -> Claim {
        let tally = &self.heights.tally;
        let claim = tally.claim(kind, wording).with("count", count).with("total", total);
        claim.with("low", band.bounds[LOW]).with("high", -band.bounds[HIGH]).with("noun", tally.rises.noun.words)
    }

    /// The low witness has a hard edge to the high one, and is higher.
    pub(super) fn tell_fall(&self, pair: [Witness<'h, 'a>; 2], culprit: Op<'a>) -> Proof {
        let bounds = pair.map(|witness| witness.height);
        let band = Band { bounds, witnesses: pair.map(|witness| vec![witness]), placed: Vec::new() };
        let conclusion = self.heights.tally.claim("would-fall", self.heights.words.falls);
        let conclusion = conclusion.with("low", bounds[LOW]).with("high", -bounds[HIGH]);
        self.conclude(&band, edge(self.subject, pair[LOW].op, pair[HIGH].op), conclusion, culprit)
    }

    /// `link` joins the two sides' bounds.
    pub(super) fn conclude(&self, band: &Band<'h, 'a>, link: Claim, conclusion: Claim, culprit: Op<'a>) -> Proof {
        let tally = &self.heights.tally;
        let shown = band.witnesses.iter().flatten().map(|witness| witness.shown).chain(band.placed.iter().copied());
        let mut claims = Vec::new();
        for (_, claim) in shown.clone().flat_map(|shown| &shown.shown_by) {
            claims.extend((!claims.contains(claim)).then(|| claim.clone()));
        }
        if tally.start != 0 && band.witnesses.iter().any(Vec::is_empty) {
            claims.push(tally.claim("starts", tally.words.start).with("start", tally.start));
        }
        for side in [LOW, HIGH].into_iter().filter(|&side| !band.witnesses[side].is_empty()) {
            claims.extend(self.bound(band, side));
        }
        let observer = |shown: &Height<'a>| shown.shown_by.as_ref().map_or(shown.op, |by| by.0);
        let last = shown.map(observer).max_by_key(|op| (op.id() == culprit.id(), op.returned()));
        let impossible = last.unwrap_or(culprit);
        claims.extend([link, conclusion.with("impossible", impossible)]);
        Proof::of_claims(impossible, claims)
    }

    /// The claim on one side's witnesses, and the edges by which some of them have their bounds.
    fn bound(&self, band: &Band<'h, 'a>, side: usize) -> impl Iterator<Item = Claim> {
        let (tally, words, witnesses) = (&self.heights.tally, self.heights.words, &band.witnesses[side]);
        let states = witnesses.iter().map(|witness| self.subject.states_visible(witness.shown.op)).max().unwrap_or(1);
        let claim = match side {
            LOW => tally.claim("at-least", words.at_least).with("bound", band.bounds[LOW]),
            _ => tally.claim("at-most", words.at_most).with("bound", -band.bounds[HIGH]),
        };
        let since = match (side == HIGH && states > 1, self.largest) {
            (false, _) => "",
            (_, 1) => ", since a read may miss only {slack} {slack|write|writes}",
            _ => ", since a read may miss only {slack} {slack|write|writes}, and none adds more than {largest}",
        };
        let claim = claim
            .with("ops", &band.ops(side)[..])
            .with("since", since)
            .with("slack", states - 1)
            .with("largest", self.largest);
        let relays = witnesses.iter().filter(|witness| witness.op.id() != witness.shown.op.id());
        let edges = relays.map(move |relay| match side {
            LOW => edge(self.subject, relay.shown.op, relay.op),
            _ => edge(self.subject, relay.op, relay.shown.op),
        });
        [claim].into_iter().chain(edges)
    }
}

impl<'a> Band<'_, 'a> {
    pub(super) fn named_in(&self, claim: Claim) -> Claim {
        let placed = in_order(self.placed.iter().map(|placed| placed.op));
        claim.with("lows", &self.ops(LOW)[..]).with("highs", &self.ops(HIGH)[..]).with("placed", &placed[..])
    }

    fn ops(&self, side: usize) -> Vec<Op<'a>> {
        in_order(self.witnesses[side].iter().map(|witness| witness.op))
    }
}

pub(super) fn in_order<'a>(ops: impl Iterator<Item = Op<'a>>) -> Vec<Op<'a>> {
    let mut ops: Vec<_> = ops.collect();
    ops.sort_unstable_by_key(|op| op.id());
    ops.dedup_by_key(|op| op.id());
    ops
}
