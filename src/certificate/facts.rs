//! What an object says of its operations, so that a proof can reason about them without running the model.
//!
//! Each statement is about every sequence of one key's operations that the model accepts, and about an operation as the
//! history records it. The checker trusts them, so `explain/tests/facts.rs` holds each against the model's own steps.

use std::rc::Rc;

use smallvec::SmallVec;

use super::definitions::ByKey;
use crate::edn::Value;
use crate::history::Op;
use crate::model::AnyModel;

/// `None` unless the model is the object's own.
pub(crate) type FactsOf = for<'a> fn(&'a dyn AnyModel, &'a ByKey<'a>) -> Option<SharedFacts<'a>>;

pub(crate) type SharedFacts<'a> = Rc<dyn Facts<'a> + 'a>;

/// Every default says nothing.
pub(crate) trait Facts<'a> {
    /// What the operation leaves for others to see.
    fn written(&self, _op: Op<'a>) -> SmallVec<[Written<'a>; 2]> {
        SmallVec::new()
    }

    /// What the operation saw in one part of the state. In a run it has one *source*: an earlier operation that wrote one
    /// of its `sources`, or else the initial state, with nothing that [hides](Self::hides) it in between.
    fn sighting(&self, _op: Op<'a>, _part: Part<'a>) -> Option<Sighting<'a>> {
        None
    }

    /// The operation's sightings that bear on these parts, or more. Only the search for a proof asks.
    fn sightings(&self, op: Op<'a>, _parts: &[Part<'a>]) -> Vec<(Part<'a>, Sighting<'a>)> {
        self.sighting(op, Part::Whole).map(|sighting| (Part::Whole, sighting)).into_iter().collect()
    }

    /// Whether each part holds just what was last written to it. If so, an operation that saw another value in the
    /// part cannot come between a source and its observer.
    fn holds_the_last_write(&self) -> bool {
        false
    }

    /// Whether the write cannot come between an observer and the source of what it saw in this part.
    fn hides(&self, write: Op<'a>, _observer: Op<'a>, part: Part<'a>) -> bool {
        self.holds_the_last_write() && self.written(write).iter().any(|written| written.part == part)
    }

    /// Whether two different sightings have one source, where the object settles that. If they do, they saw one value.
    fn share_a_source(&self, _a: (Op<'a>, Part<'a>), _b: (Op<'a>, Part<'a>)) -> Option<bool> {
        None
    }

    /// Whether these two, which take from a queue, come in the order of their sources. One that found the queue empty
    /// has no sighting, and counts as its own source.
    fn keep_their_order(&self, _a: Op<'a>, _b: Op<'a>) -> bool {
        false
    }

    /// Whether an element comes out only after all that went in before it.
    fn is_fifo(&self) -> bool {
        false
    }

    /// A scale, and the operation's place on it. Of two on one scale the lower comes first, as with a lock's fences.
    fn rank(&self, _op: Op<'a>) -> Option<(u32, i128)> {
        None
    }

    /// Whether two operations of one rank can both take effect.
    fn may_tie(&self, _a: Op<'a>, _b: Op<'a>) -> bool {
        true
    }

    /// What the operation adds to the object's *tally*: a counter's value, a log's length, a queue's elements, a lock's
    /// holds. A tally may be split among *holders*, such as values or owners. No holders stands for all.
    fn change(&self, _op: Op<'a>) -> Option<Change<'a>> {
        None
    }

    /// These holders' share before any operation.
    fn start(&self, _holders: &[&'a Value]) -> i128 {
        0
    }

    /// The holders that have a share before any operation. Only the search for a proof asks.
    fn first_holders(&self) -> &'a [Value] {
        &[]
    }

    /// What any holders' share keeps within, at all times.
    fn range(&self) -> Range {
        [None; 2]
    }

    /// What these holders' share is just before the operation.
    fn requires(&self, _op: Op<'a>, _holders: &[&'a Value]) -> Range {
        [None; 2]
    }
}

/// The least and the most.
pub(crate) type Range = [Option<i128>; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part<'a> {
    Whole,
    /// Such as one register of several, or one element of a set.
    Named(&'a Value),
    /// Such as one piece of a string, or one version.
    Numbered(i128),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Written<'a> {
    pub part: Part<'a>,
    pub value: &'a Value,
}

#[derive(Clone, Debug)]
pub(crate) struct Sighting<'a> {
    pub value: &'a Value,
    pub sources: SmallVec<[Written<'a>; 1]>,
    /// Whether the initial state can be the source.
    pub is_initial: bool,
    /// The whole tally just before a write that is the source, as an entry's index tells of a log.
    pub height: Option<i128>,
}

impl<'a> Sighting<'a> {
    /// Of a value that was written to the part as it is.
    pub fn of(part: Part<'a>, value: &'a Value, is_initial: bool) -> Self {
        Self { value, sources: SmallVec::from_buf([Written { part, value }]), is_initial, height: None }
    }

    /// Of a value that no write can explain.
    pub fn unwritten(value: &'a Value, is_initial: bool) -> Self {
        Self { value, sources: SmallVec::new(), is_initial, height: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Change<'a> {
    /// `None` if the tally has no holders, or if the change may be anyone's.
    pub holder: Option<&'a Value>,
    /// Never 0.
    pub amount: i128,
    /// If not, the share changes by anything from 0 to the amount, at any time from the operation on.
    pub is_sure: bool,
}

impl<'a> Change<'a> {
    /// An amount that stands for any number.
    pub const UNBOUNDED: i128 = 1 << 80;

    pub fn by(amount: i128) -> Option<Self> {
        (amount != 0).then_some(Self { holder: None, amount, is_sure: true })
    }

    pub fn bears_on(&self, holders: &[&'a Value]) -> bool {
        holders.is_empty() || self.holder.is_none_or(|holder| holders.contains(&holder))
    }
}
