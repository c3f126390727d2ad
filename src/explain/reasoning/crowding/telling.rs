//! Words a crowded band as claims.

use super::{Crowd, HIGH, Height, LOW, Survey, Witness};
use crate::explain::claim::Claim;
use crate::explain::reasoning::proof::{Proof, edge};
use crate::history::Op;

impl<'h, 'a> Survey<'h, 'a> {
    /// The writes are counted afresh, in the whole history and by the witnesses alone.
    pub(super) fn tell(&self, crowd: &Crowd<'h, 'a>, culprit: Op<'a>) -> Option<Proof> {
        let tally = &self.heights.tally;
        let (low, high) = (crowd.band[LOW], -crowd.band[HIGH]);
        let [lows, highs] = [LOW, HIGH].map(|side| crowd.ops(side));
        let placed = in_order(crowd.placed.iter().map(|placed| placed.op));
        let is_inside = |op: Op<'a>| {
            (op.is_required() || placed.iter().any(|own| own.id() == op.id()))
                && [LOW, HIGH].iter().all(|&side| self.is_held(crowd, side, op))
        };
        let inside = tally.rises.members.iter().filter(|member| is_inside(member.0));
        let (count, total) = inside.fold((0usize, 0), |(count, total), member| (count + 1, total + member.1));
        if count == 0 || total <= high - low || highs.is_empty() || lows.is_empty() && low > tally.start {
            return None;
        }

        let wording = match tally.rises.noun.has_amounts {
            true => "The {count} {noun} that must {span}{others}{comma} {count|totals|total} {total}.",
            false => "In all, {count} {noun} must {span}{others}.",
        };
        let span = if lows.is_empty() { "precede {highs:or}" } else { "follow {lows:or} and precede {highs:or}" };
        let [others, comma] =
            if placed.is_empty() { [""; 2] } else { [", or be {placed:or}, whose place is known", ","] };
        let sum = |kind, wording| {
            let claim = tally.claim(kind, wording).with("count", count).with("total", total);
            claim.with("low", low).with("high", high).with("noun", tally.rises.noun.words)
        };
        let within = sum("within-band", wording).with("span", span).with("others", others).with("comma", comma);
        let within = within.with("lows", &lows[..]).with("highs", &highs[..]).with("placed", &placed[..]);
        Some(self.conclude(crowd, within, sum("no-room", self.heights.words.no_room), culprit))
    }

    /// The low witness has a hard edge to the high one, and is higher.
    pub(super) fn tell_fall(&self, pair: [Witness<'h, 'a>; 2], culprit: Op<'a>) -> Proof {
        let band = pair.map(|witness| witness.height);
        let crowd = Crowd { band, witnesses: pair.map(|witness| vec![witness]), placed: Vec::new() };
        let conclusion = self.heights.tally.claim("would-fall", self.heights.words.falls);
        let conclusion = conclusion.with("low", band[LOW]).with("high", -band[HIGH]);
        self.conclude(&crowd, edge(self.subject, pair[LOW].op, pair[HIGH].op), conclusion, culprit)
    }

    /// `link` joins the two sides' bounds.
    fn conclude(&self, crowd: &Crowd<'h, 'a>, link: Claim, conclusion: Claim, culprit: Op<'a>) -> Proof {
        let tally = &self.heights.tally;
        let shown = crowd.witnesses.iter().flatten().map(|witness| witness.shown).chain(crowd.placed.iter().copied());
        let mut claims = Vec::new();
        for (_, claim) in shown.clone().flat_map(|shown| &shown.shown_by) {
            claims.extend((!claims.contains(claim)).then(|| claim.clone()));
        }
        if !crowd.witnesses[LOW].is_empty() {
            claims.extend(self.bound(crowd, LOW));
        } else if tally.start != 0 {
            claims.push(tally.claim("starts", tally.words.start).with("start", tally.start));
        }
        claims.extend(self.bound(crowd, HIGH));
        let observer = |shown: &Height<'a>| shown.shown_by.as_ref().map_or(shown.op, |by| by.0);
        let last = shown.map(observer).max_by_key(|op| (op.id() == culprit.id(), op.returned()));
        let impossible = last.unwrap_or(culprit);
        claims.extend([link, conclusion.with("impossible", impossible)]);
        Proof::of_claims(impossible, claims)
    }

    /// The claim on one side's witnesses, and the edges by which some of them have their bounds.
    fn bound(&self, crowd: &Crowd<'h, 'a>, side: usize) -> impl Iterator<Item = Claim> {
        let (tally, words, witnesses) = (&self.heights.tally, self.heights.words, &crowd.witnesses[side]);
        let states = witnesses.iter().map(|witness| self.subject.states_visible(witness.shown.op)).max().unwrap_or(1);
        let claim = match side {
            LOW => tally.claim("at-least", words.at_least).with("bound", crowd.band[LOW]),
            _ => tally.claim("at-most", words.at_most).with("bound", -crowd.band[HIGH]),
        };
        let since = match (side == HIGH && states > 1, self.largest) {
            (false, _) => "",
            (_, 1) => ", since a read may miss only {slack} {slack|write|writes}",
            _ => ", since a read may miss only {slack} {slack|write|writes}, and none adds more than {largest}",
        };
        let claim = claim
            .with("ops", &crowd.ops(side)[..])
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

impl<'a> Crowd<'_, 'a> {
    fn ops(&self, side: usize) -> Vec<Op<'a>> {
        in_order(self.witnesses[side].iter().map(|witness| witness.op))
    }
}

fn in_order<'a>(ops: impl Iterator<Item = Op<'a>>) -> Vec<Op<'a>> {
    let mut ops: Vec<_> = ops.collect();
    ops.sort_unstable_by_key(|op| op.id());
    ops.dedup_by_key(|op| op.id());
    ops
}
