//! The changes to one key's tally, in *classes* whose members stand alike to every operation of a cast. A long history's
//! past is then a few classes, and each count takes a pass over those.

use std::cell::OnceCell;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use crate::certificate::Side;
use crate::history::{NEVER, Op, OpId, Position};
use crate::search::propagate::inference::Node;
use crate::search::propagate::known::Known;
use crate::search::propagate::ledger::{Entry, Ledger};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Holder {
    /// The tally has none, or the change may be anyone's.
    Any,
    /// Into the ledger's.
    Of(usize),
    /// One of those that have no share while the cast runs.
    Idle,
}

/// What two changes must agree on to stand alike.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Likeness {
    holder: Holder,
    is_rise: bool,
    is_sure: bool,
    is_required: bool,
    /// How many of the cast's events come before its invocation, and before its return.
    gaps: [usize; 2],
    /// Where the level tells processes apart.
    process: Option<u32>,
    /// For one that is like no other: it is in the cast, or has hints.
    id: Option<OpId>,
}

pub(super) struct Class<'a> {
    /// Any of its members.
    pub op: Op<'a>,
    /// Its one member, if that is in the cast.
    pub node: Option<Node>,
    pub holder: Holder,
    /// Of all its members together.
    pub amount: i128,
    pub is_sure: bool,
}

pub(super) struct Census<'a> {
    pub key: u32,
    pub ledger: Rc<Ledger<'a>>,
    pub classes: Vec<Class<'a>>,
    /// For each of the ledger's entries.
    class_of_entry: Vec<u32>,
    pub class_of_node: Vec<Option<usize>>,
    /// For each node, the classes that a hard edge puts before it, and those after it.
    edges: Vec<[OnceCell<FixedBitSet>; 2]>,
}

impl<'a> Census<'a> {
    pub fn take(known: &Known<'_, 'a>, key: u32) -> Option<Self> {
        let (spec, ledger) = (known.evidence.spec, known.evidence.ledger(key));
        known.allowance.spend(50 + 3 * ledger.entries.len())?;
        let mut events: Vec<Position> = known.ops.iter().flat_map(|op| [op.invoked(), op.returned()]).collect();
        events.retain(|&at| at != NEVER);
        events.sort_unstable();
        let (first, last) = (*events.first()?, *events.last()?);
        let gap = |at: Position| if at < first { 0 } else { events.partition_point(|&event| event < at) };
        let holder = |number: usize| {
            let stay = &ledger.holders[number];
            if stay.from <= last && stay.until() >= first { Holder::Of(number) } else { Holder::Idle }
        };
        let mut census = Self {
            key,
            ledger: Rc::clone(&ledger),
            classes: Vec::new(),
            class_of_entry: Vec::with_capacity(ledger.entries.len()),
            class_of_node: vec![None; known.ops.len()],
            edges: vec![Default::default(); known.ops.len()],
        };
        let mut numbers = HashMap::default();
        for &Entry { op, amount, is_sure, holder: number } in &ledger.entries {
            let node = (first..=last).contains(&op.invoked()).then(|| known.node(op.id())).flatten();
            let likeness = Likeness {
                holder: number.map_or(Holder::Any, holder),
                is_rise: amount > 0,
                is_sure,
                is_required: op.is_required(),
                gaps: [gap(op.invoked()), gap(op.returned())],
                process: (!spec.in_real_time()).then(|| op.operation().process),
                id: (node.is_some() || spec.is_hinted(op)).then(|| op.id()),
            };
            let number = *numbers.entry(likeness).or_insert_with(|| {
                census.classes.push(Class { op, node, holder: likeness.holder, amount: 0, is_sure });
                census.classes.len() - 1
            });
            census.classes[number].amount += amount;
            census.class_of_entry.push(number as u32);
            node.into_iter().for_each(|node| census.class_of_node[node] = Some(number));
        }
        Some(census)
    }

    pub fn select(&self, test: impl Fn(&Class<'a>) -> bool) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.classes.len());
        set.extend((0..self.classes.len()).filter(|&at| test(&self.classes[at])));
        set
    }

    /// The classes that a hard edge puts on this side of the node's own place.
    pub fn edges(&self, known: &Known<'_, 'a>, node: Node, side: Side) -> &FixedBitSet {
        self.edges[node][side as usize].get_or_init(|| {
            known.allowance.spend(self.classes.len());
            let (spec, op) = (known.evidence.spec, known.ops[node]);
            self.select(
                |class| if side == Side::Before { spec.before(class.op, op) } else { spec.before(op, class.op) },
            )
        })
    }

    /// What these classes change the tally by, without the sign.
    pub fn total(&self, classes: impl Iterator<Item = usize>) -> i128 {
        classes.map(|class| self.classes[class].amount.abs()).sum()
    }

    /// In order of invocation.
    pub fn members(&self, classes: &FixedBitSet) -> Vec<OpId> {
        let entries = self.ledger.entries.iter().zip(&self.class_of_entry);
        entries.filter(|&(_, &class)| classes[class as usize]).map(|(entry, _)| entry.op.id()).collect()
    }
}
