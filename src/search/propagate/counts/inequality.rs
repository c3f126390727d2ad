//! Every contradiction by counting has one form: the changes of one kind that must lie between two cuts outweigh, by more
//! than some margin, those of the other kind that can lie between two cuts. This finds few operations that show it.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;

use super::survey::{Place, Share, Survey, is_implied};
use crate::certificate::{Count, Cut, Point, Rule, Side};
use crate::history::Op;
use crate::search::propagate::argument::SHORT;
use crate::search::propagate::inference::{Inference, InferenceId, Node};
use crate::search::propagate::known::Known;

/// With more changes than this, a count names none of their hard edges.
const MOST_NAMED: usize = 2;
/// A cut that needs more operations to place it is given up.
const MOST_ANCHORS: usize = 2 * SHORT;

/// A cut is one place, or several of which any will do: the first or the last of them, whichever tells more.
type Span<'p> = [&'p [Place]; 2];

pub(super) struct Inequality<'p, 'a> {
    pub survey: &'p Survey<'a>,
    pub share: &'p Share<'a>,
    /// Whether it is the rises that must be between, and the falls that can be, or the other way round.
    pub is_of_rises: bool,
    pub must: Span<'p>,
    pub can: Span<'p>,
    pub margin: i128,
}

pub(super) struct Shown {
    /// One for each kind of change that needs it.
    pub counts: Vec<InferenceId>,
    /// Those of the places given that the cuts are made of, if the two spans are one.
    pub places: [Vec<Place>; 2],
    pub cuts: [Cut; 2],
}

/// One side of one cut: the classes shown to be there, and by what.
struct Flank<'p> {
    places: &'p [Place],
    side: Side,
    classes: FixedBitSet,
    /// Each place, perhaps with a node that is known to be on this side of it.
    anchors: Vec<(Place, Option<Node>)>,
}

impl<'p, 'a> Inequality<'p, 'a> {
    /// The two flanks inside the span of what must be between, and then the two outside the other span.
    fn flanks(&self, known: &Known<'_, 'a>) -> [Flank<'p>; 4] {
        let flank = |places: &'p [Place], side: Side| {
            let mut classes = FixedBitSet::with_capacity(self.survey.census.classes.len());
            places.iter().for_each(|&place| classes.union_with(&self.survey.sides(known, place).known[side as usize]));
            Flank { places, side, classes, anchors: Vec::new() }
        };
        [
            flank(self.must[0], Side::After),
            flank(self.must[1], Side::Before),
            flank(self.can[0], Side::Before),
            flank(self.can[1], Side::After),
        ]
    }

    /// The classes that must be between, and those that can be.
    fn between(&self, flanks: &[Flank<'_>; 4]) -> [FixedBitSet; 2] {
        let mut must = &self.share.certain[usize::from(self.is_of_rises)] & &flanks[0].classes;
        must.intersect_with(&flanks[1].classes);
        let mut can = self.share.changes[usize::from(!self.is_of_rises)].clone();
        can.difference_with(&(&flanks[2].classes & &self.survey.prompt));
        can.difference_with(&flanks[3].classes);
        [must, can]
    }

    fn holds(&self, flanks: &[Flank<'_>; 4]) -> bool {
        let [must, can] = self.between(flanks).map(|classes| self.survey.census.total(classes.ones()));
        must - can > self.margin
    }

    /// `None` if it does not hold, or takes too many operations to show.
    pub fn show(&self, known: &mut Known<'_, 'a>) -> Option<Shown> {
        known.allowance.spend(30 + self.survey.census.classes.len() / 4)?;
        let mut flanks = self.flanks(known);
        self.holds(&flanks).then_some(())?;
        (0..flanks.len()).try_for_each(|at| self.anchor(known, &mut flanks, at))?;
        let is_one_span = self.must == self.can;
        let places_of = |at: usize| {
            let own = [at].into_iter().chain(is_one_span.then_some(at ^ 2)).flat_map(|at| &flanks[at].anchors);
            let mut places: Vec<_> = own.map(|anchor| anchor.0).collect();
            places.sort_unstable();
            places.dedup();
            if places.is_empty() { vec![flanks[at].places[0]] } else { places }
        };
        let places = [0, 1, 2, 3].map(places_of);
        // Only one kind of change is counted between cuts of several places, and that kind's flanks say which they are.
        let side_of = |at: usize| flanks[if self.is_of_rises { at % 2 } else { 2 + at % 2 }].side;
        let cuts = [0, 1, 2, 3].map(|at| cut(known, &places[at], side_of(at)));
        let [must, can] = self.between(&flanks);
        let mut counts = Vec::new();
        if !must.is_clear() {
            let inference = self.count(known, true, &must, &flanks[..2], [cuts[0].clone(), cuts[1].clone()]);
            counts.push(known.note(inference));
        }
        if !self.share.changes[usize::from(!self.is_of_rises)].is_clear() {
            let inference = self.count(known, false, &can, &flanks[2..], [cuts[2].clone(), cuts[3].clone()]);
            counts.push(known.note(inference));
        }
        let ([from, to, ..], [first, last, ..]) = (cuts, places);
        Some(Shown { counts, places: [first, last], cuts: [from, to] })
    }

    /// Starts a flank again from its hard edges, and adds the anchor that brings most until the inequality holds again.
    fn anchor(&self, known: &Known<'_, 'a>, flanks: &mut [Flank<'p>; 4], at: usize) -> Option<()> {
        let (survey, Flank { places, side, .. }) = (self.survey, &flanks[at]);
        let (places, side) = (*places, *side);
        let brought_by = |(place, relay): (Place, Option<Node>)| {
            let mut classes = survey.sides(known, place).direct[side as usize].clone();
            relay.into_iter().for_each(|relay| survey.add_relay(known, &mut classes, relay, side));
            classes
        };
        let with_all = self.between(flanks);
        flanks[at].classes.clear();
        if let [place] = *places {
            flanks[at].classes = brought_by((place, None));
            flanks[at].anchors.push((place, None));
        }
        if self.holds(flanks) {
            return Some(());
        }
        let mut is_offered = FixedBitSet::with_capacity(known.ops.len());
        let mut offers: Vec<_> = places.iter().map(|&place| (place, None)).collect();
        for &place in places {
            let relays = place.relays(known, side).filter(|&relay| !is_implied(known, place, relay, side));
            offers.extend(relays.filter(|&relay| !is_offered.put(relay)).map(|relay| (place, Some(relay))));
        }
        let offers: Vec<_> = offers.into_iter().map(|anchor| (anchor, brought_by(anchor))).collect();
        while !self.holds(flanks) {
            known.allowance.spend(offers.len() * (4 + survey.census.classes.len() / 64))?;
            let lacking = &with_all[at / 2] ^ &self.between(flanks)[at / 2];
            let worth = |((place, relay), classes): &&((Place, Option<Node>), FixedBitSet)| {
                // A relay costs a step more, and more still if it takes inference to place.
                let is_near = |(node, relay): (Node, Node)| known.hard[node][relay] || known.hard[relay][node];
                let cost = place.node().zip(*relay).map_or(2, |pair| if is_near(pair) { 3 } else { 5 });
                (30 * classes.intersection_count(&lacking) / cost, Reverse(cost))
            };
            let (anchor, classes) =
                offers.iter().max_by_key(worth).filter(|_| flanks[at].anchors.len() < MOST_ANCHORS)?;
            flanks[at].classes.union_with(classes);
            flanks[at].anchors.push(*anchor);
        }
        // A later anchor may bring all that an earlier one did.
        for spare in (usize::from(places.len() == 1)..flanks[at].anchors.len()).rev() {
            let (anchor, classes) = (flanks[at].anchors.remove(spare), flanks[at].classes.clone());
            let Flank { anchors, classes: fewer, .. } = &mut flanks[at];
            fewer.clear();
            anchors.iter().for_each(|&other| fewer.union_with(&brought_by(other)));
            if !self.holds(flanks) {
                flanks[at].anchors.insert(spare, anchor);
                flanks[at].classes = classes;
            }
        }
        Some(())
    }

    fn count(
        &self,
        known: &Known<'_, 'a>,
        is_sure: bool,
        classes: &FixedBitSet,
        flanks: &[Flank<'_>],
        cuts: [Cut; 2],
    ) -> Inference<'a> {
        let (census, of_rises) = (&self.survey.census, self.is_of_rises == is_sure);
        known.allowance.spend(census.ledger.entries.len());
        let (ops, total) = (census.members(classes), census.total(classes.ones()));
        let is_few = is_sure && ops.len() <= MOST_NAMED;
        let points = cuts.iter().flat_map(Cut::points).filter_map(|point| known.node(point.op));
        let happened =
            points.chain(classes.ones().filter(|_| is_sure).filter_map(|class| census.classes[class].node)).collect();
        let mut inference =
            Inference::new(Rule::Count(Count { tally: self.share.tally.clone(), of_rises, is_sure, cuts, ops, total }));
        inference.happened = happened;
        // The changes that the count says something of: those that it lists, or else those that it leaves out.
        let at_issue = if is_sure { classes.clone() } else { &self.share.changes[usize::from(of_rises)] ^ classes };
        let mut edges = Vec::new();
        for flank in flanks {
            for &(place, relay) in &flank.anchors {
                if let Some((node, relay)) = place.node().zip(relay) {
                    inference = if flank.side == Side::Before {
                        inference.given(relay, node)
                    } else {
                        inference.given(node, relay)
                    };
                    inference = inference.needing(relay);
                }
            }
            edges.extend(
                at_issue.intersection(&flank.classes).filter_map(|class| flank.edge(known, census.classes[class].op)),
            );
        }
        // A reader can tell real time and a process's order from the history, but would have to work out each hint.
        edges.retain(|&[first, second]| is_few || known.evidence.is_hinted(first, second));
        let shown = if edges.len() <= SHORT { 0 } else { edges.len() - 1 };
        inference.edges = edges[shown..].iter().map(|edge| edge.map(Op::id)).collect();
        inference
    }
}

impl Flank<'_> {
    /// The hard edge between the write and one of the anchors, unless it is an anchor itself. One by the level is preferred.
    fn edge<'a>(&self, known: &Known<'_, 'a>, write: Op<'a>) -> Option<[Op<'a>; 2]> {
        let nodes = self.anchors.iter().flat_map(|&(place, relay)| place.node().into_iter().chain(relay));
        nodes.clone().all(|node| known.id(node) != write.id()).then_some(())?;
        let edges = nodes
            .map(|node| if self.side == Side::Before { [write, known.ops[node]] } else { [known.ops[node], write] });
        let edges = edges.filter(|&[first, second]| known.evidence.spec.before(first, second));
        edges.min_by_key(|&[first, second]| known.evidence.is_hinted(first, second))
    }
}

/// The cut that has, on this side, whatever is on this side of any of the places.
fn cut(known: &Known<'_, '_>, places: &[Place], side: Side) -> Cut {
    let points: Vec<Point> = places.iter().flat_map(|place| place.cut(known).points().to_vec()).collect();
    match (places, side) {
        (&[place], _) => place.cut(known),
        (_, Side::After) => Cut::First(points),
        (_, Side::Before) => Cut::Last(points),
    }
}
