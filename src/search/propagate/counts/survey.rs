//! The places at which one key's tally can be read, and which changes are known to lie on each side of them.

use std::cell::RefCell;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::census::{Census, Holder};
use crate::certificate::{Cut, Point, Range, Side, Tally};
use crate::edn::Value;
use crate::search::propagate::inference::{InferenceId, Node};
use crate::search::propagate::known::Known;
use crate::search::propagate::sources::Observations;

/// A cut of the order, by the cast's nodes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Place {
    Start,
    End,
    Time(Node, Side),
    Point(Node, Side),
}

/// Classes of the census. Each pair has those before a place, and then those after it.
pub(super) struct Sides {
    /// By the place's own hard edges.
    pub direct: [FixedBitSet; 2],
    /// By all that is known.
    pub known: [FixedBitSet; 2],
}

/// What is known of a share of the tally at a place.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub place: Place,
    pub range: Range,
    /// The operation whose result shows it.
    pub observer: Option<Node>,
    /// The inference that shows it, where that is another operation than the place's own.
    pub basis: Option<InferenceId>,
}

/// Some holders' share of the tally, or all of it.
pub(super) struct Share<'a> {
    pub tally: Tally<'a>,
    pub start: i128,
    /// The classes that lower it, and those that raise it.
    pub changes: [FixedBitSet; 2],
    /// Those of them that are known to have had all their effect.
    pub certain: [FixedBitSet; 2],
}

/// It holds for one round, and may lack what that round finds.
pub(super) struct Survey<'a> {
    pub census: Rc<Census<'a>>,
    /// The key's observers that change the tally or require something of it.
    pub nodes: Vec<Node>,
    /// The writes whose heights a sighting tells: each height, with its observer and the inference.
    placed: HashMap<Node, (i128, Node, InferenceId)>,
    /// The classes whose changes come where their operations do, and no later.
    pub prompt: FixedBitSet,
    sides: RefCell<HashMap<Place, Rc<Sides>>>,
}

impl Place {
    pub fn cut(self, known: &Known<'_, '_>) -> Cut {
        match self {
            Self::Start => Cut::Start,
            Self::End => Cut::End,
            Self::Time(node, side) => Cut::Time(Point { op: known.id(node), side }),
            Self::Point(node, side) => Cut::First(vec![Point { op: known.id(node), side }]),
        }
    }

    pub fn node(self) -> Option<Node> {
        if let Self::Point(node, _) = self { Some(node) } else { None }
    }

    /// Whether it is a stale read's own place, and not the state that the read saw.
    pub fn is_after_a_view(self, known: &Known<'_, '_>) -> bool {
        matches!(self, Self::Point(node, Side::After) if known.evidence.states_visible(known.ops[node]) > 1)
    }

    /// The nodes that are known to be on this side of it.
    pub fn relays<'k>(self, known: &'k Known<'_, '_>, side: Side) -> impl DoubleEndedIterator<Item = Node> + 'k {
        let node = self.node().filter(|_| side == Side::Before || !self.is_after_a_view(known));
        let nodes = node.map(|node| if side == Side::Before { known.earlier(node) } else { known.later(node) });
        nodes.into_iter().flat_map(FixedBitSet::ones).filter(move |&relay| Some(relay) != node)
    }
}

impl<'a> Survey<'a> {
    pub fn new(census: Rc<Census<'a>>, nodes: Vec<Node>, observations: &Observations<'a>) -> Self {
        let mut placed = HashMap::default();
        for seen in observations.iter() {
            if let Some((height, (write, why))) = seen.sighting.height.zip(seen.write()) {
                placed.entry(write).or_insert((height, seen.observer, why));
            }
        }
        Self { prompt: census.select(|class| class.is_sure), census, nodes, placed, sides: RefCell::default() }
    }

    pub fn share(&self, known: &Known<'_, 'a>, holders: Vec<&'a Value>) -> Share<'a> {
        let census = &self.census;
        known.allowance.spend(4 * census.classes.len());
        let numbers: foldhash::HashSet<_> =
            holders.iter().filter_map(|holder| census.ledger.holders.get_index_of(holder)).collect();
        let is_theirs = |holder| match holder {
            Holder::Of(number) => holders.is_empty() || numbers.contains(&number),
            Holder::Idle => holders.is_empty(),
            Holder::Any => true,
        };
        let changes =
            [false, true].map(|rises| census.select(|class| (class.amount > 0) == rises && is_theirs(class.holder)));
        let certain = census
            .select(|class| class.is_sure && class.node.map_or(class.op.is_required(), |node| known.happened(node)));
        Share {
            start: known.evidence.facts.start(&holders),
            tally: Tally { key: census.key, holders },
            certain: changes.each_ref().map(|changes| changes & &certain),
            changes,
        }
    }

    pub fn start(&self, share: &Share<'a>) -> Reading {
        Reading { place: Place::Start, range: [Some(share.start); 2], observer: None, basis: None }
    }

    /// The share just before an operation and just after it, if the operation or a sighting of it tells.
    pub fn readings(&self, known: &Known<'_, 'a>, share: &Share<'a>, node: Node) -> Option<[Reading; 2]> {
        let (facts, op, holders) = (known.evidence.facts, known.ops[node], &share.tally.holders);
        let required = facts.requires(op, holders);
        let (range, observer, basis) =
            match self.placed.get(&node).filter(|_| required == [None; 2] && holders.is_empty()) {
                Some(&(height, observer, why)) => ([Some(height); 2], observer, Some(why)),
                None => (Some(required).filter(|range| *range != [None; 2] && known.is_observer(node))?, node, None),
            };
        let missed = i128::from(u32::try_from(known.evidence.states_visible(op) - 1).ok()?);
        let shifts = match facts.change(op).filter(|change| change.bears_on(holders)) {
            Some(change) => [change.is_sure.then_some(change.amount)?; 2],
            None => self.census.ledger.extremes.map(|amount| amount.saturating_mul(missed)),
        };
        let after = [0, 1].map(|end| range[end].and_then(|height| height.checked_add(shifts[end])));
        let reading = |side, range| Reading { place: Place::Point(node, side), range, observer: Some(observer), basis };
        Some([reading(Side::Before, range), reading(Side::After, after)])
    }

    /// The readings around each operation that has any, in the order of the cast.
    pub fn all_readings(&self, known: &Known<'_, 'a>, share: &Share<'a>) -> Vec<[Reading; 2]> {
        let is_on_the_key = |node: &Node| known.ops[*node].operation().key == self.census.key;
        let mut nodes: Vec<_> = self.nodes.iter().chain(self.placed.keys()).copied().filter(is_on_the_key).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes.into_iter().filter_map(|node| self.readings(known, share, node)).collect()
    }

    pub fn sides(&self, known: &Known<'_, 'a>, place: Place) -> Rc<Sides> {
        let both = || {
            let direct = [Side::Before, Side::After].map(|side| self.direct(known, place, side));
            let mut sides = Sides { known: direct.clone(), direct };
            for side in [Side::Before, Side::After] {
                let relays = place.relays(known, side).filter(|&relay| !is_implied(known, place, relay, side));
                let count =
                    relays.map(|relay| self.add_relay(known, &mut sides.known[side as usize], relay, side)).count();
                known.allowance.spend(20 + count * (1 + self.census.classes.len() / 256));
            }
            Rc::new(sides)
        };
        Rc::clone(self.sides.borrow_mut().entry(place).or_insert_with(both))
    }

    fn direct(&self, known: &Known<'_, 'a>, place: Place, side: Side) -> FixedBitSet {
        let census = &self.census;
        match place {
            Place::Start => census.select(|_| side == Side::After),
            Place::End => census.select(|_| side == Side::Before),
            Place::Time(node, event) => {
                let time = if event == Side::Before { known.ops[node].invoked() } else { known.ops[node].returned() };
                census.select(|class| match side {
                    Side::Before => class.op.is_required() && class.op.returned() <= time,
                    Side::After => class.op.invoked() >= time,
                })
            }
            // No hard edge leads to a stale read's view.
            Place::Point(node, Side::Before)
                if side == Side::Before && known.evidence.states_visible(known.ops[node]) > 1 =>
            {
                census.select(|_| false)
            }
            Place::Point(node, own_side) => {
                let mut classes = census.edges(known, node, side).clone();
                classes.extend(census.class_of_node[node].filter(|_| own_side != side));
                classes
            }
        }
    }

    /// Adds a node that is on this side of some place, and what its hard edges put further on.
    pub fn add_relay(&self, known: &Known<'_, 'a>, classes: &mut FixedBitSet, relay: Node, side: Side) {
        classes.extend(self.census.class_of_node[relay]);
        if known.happened(relay) && (side == Side::After || known.evidence.states_visible(known.ops[relay]) == 1) {
            classes.union_with(self.census.edges(known, relay, side));
        }
    }
}

/// Real time is transitive, so a node that it puts on one side of a place brings nothing new.
pub(super) fn is_implied(known: &Known<'_, '_>, place: Place, relay: Node, side: Side) -> bool {
    let has_edge = |node: Node| if side == Side::Before { known.hard[relay][node] } else { known.hard[node][relay] };
    known.evidence.spec.has_only_real_time() && place.node().is_some_and(has_edge)
}
