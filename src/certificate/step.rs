//! What a proof is made of.
//!
//! A step speaks of every valid *run*: a valid order, together with what the model leaves open, such as the element that
//! each crashed dequeue took, and so with one source for each sighting. "a precedes b" means: in every run that has both.
//!
//! A read that may be stale has two places in a run: its own, and its *view*, the state that it saw, which is no later.
//! A hard edge is between own places. What any other rule puts in order is the view.

use super::facts::Part;
use crate::edn::Value;
use crate::history::{OpId, Position};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step<'a> {
    pub rule: Rule<'a>,
    /// The numbers of earlier steps.
    pub premises: Vec<usize>,
}

/// What a step says. The file that checks a rule says why it is sound.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Rule<'a> {
    /// A hard edge.
    Edge {
        first: OpId,
        second: OpId,
    },
    /// `first` precedes `second`, which has a higher rank.
    Ranked {
        first: OpId,
        second: OpId,
    },
    /// Contradiction: the two have one rank, and may not.
    Tied {
        ops: [OpId; 2],
    },
    /// `first` precedes the read, which could miss it only by missing all these writes, and so too many.
    Fresh {
        first: OpId,
        read: OpId,
        writes: Vec<OpId>,
    },
    /// Contradiction: each precedes the next, and the last precedes the first.
    Cycle {
        ops: Vec<OpId>,
    },

    /// None of these writes is the source: they follow the observer.
    TooLate {
        sight: Sight<'a>,
        writes: Vec<OpId>,
    },
    /// None of these is the source: the barrier comes between them and the observer, and is in conflict.
    Hidden {
        sight: Sight<'a>,
        barrier: OpId,
        sources: Vec<Source>,
    },
    /// None of these writes is the source: each needs a source itself, and after the barrier they have only each other.
    Unfed {
        sight: Sight<'a>,
        barrier: OpId,
        writes: Vec<OpId>,
    },
    /// The source is one of these, which are in order. With none, a contradiction.
    Sources {
        sight: Sight<'a>,
        possible: Vec<Source>,
    },
    /// The start of a case.
    Suppose {
        sight: Sight<'a>,
        source: Source,
    },
    /// Contradiction. The premises are the possible sources, and for each its supposition and a contradiction.
    Cases {
        sight: Sight<'a>,
    },
    /// `other` precedes the source, since it precedes the observer and is in conflict.
    BeforeSource {
        sight: Sight<'a>,
        other: OpId,
        source: OpId,
    },
    /// The observer precedes `other`, which follows the source and is in conflict.
    AfterObserver {
        sight: Sight<'a>,
        other: OpId,
    },
    /// Contradiction: the two need one source and cannot share one, or need two and have only one.
    Collision {
        sights: [Sight<'a>; 2],
    },
    /// Two operations that take from a queue come in the order of their sources. `given` is one of those pairs, in its
    /// known order, and `shown` is the other.
    SameOrder {
        takers: [OpId; 2],
        given: [OpId; 2],
        shown: [OpId; 2],
    },

    Count(Count<'a>),
    /// `first` precedes `second`, which leaves a tally that never falls higher than `first` finds it.
    Lower {
        tally: Tally<'a>,
        first: OpId,
        second: OpId,
    },
    /// Contradiction: the tally is at least the first height at the first cut and at most the second at the second, and
    /// what is counted between them takes it higher. Or, if it is not too high, the same upside down.
    Balance {
        tally: Tally<'a>,
        is_too_high: bool,
        cuts: [Cut; 2],
        heights: [i128; 2],
    },
    /// The element that this operation took from a FIFO queue went in after the cut.
    Behind {
        taker: OpId,
        cut: Cut,
    },
    /// Contradiction: that is so, and yet one of the tally's elements that went in before the cut is still there.
    Overtakes {
        taker: OpId,
        cut: Cut,
        tally: Tally<'a>,
    },

    /// Contradiction: no order of these operations that the model accepts has all those that returned by `until`.
    /// `last` is the one whose states are reported.
    Exhaustion {
        ops: Vec<OpId>,
        until: Position,
        last: OpId,
    },
}

/// One thing that an operation saw: see [`Facts::sighting`](super::Facts::sighting).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sight<'a> {
    pub observer: OpId,
    pub part: Part<'a>,
}

impl Sight<'_> {
    pub fn whole(observer: OpId) -> Self {
        Self { observer, part: Part::Whole }
    }
}

/// A write, or `None` for the initial state.
pub(crate) type Source = Option<OpId>;

/// A number in one key's state: see [`Facts::change`](super::Facts::change).
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tally<'a> {
    pub key: u32,
    /// The values or owners whose shares it adds up. An empty list stands for all.
    pub holders: Vec<&'a Value>,
}

/// The operations that raise a tally, or those that lower it, between two cuts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Count<'a> {
    pub tally: Tally<'a>,
    pub of_rises: bool,
    /// Whether each of them must be between the cuts. If not, no other can be.
    pub is_sure: bool,
    pub cuts: [Cut; 2],
    /// In order of invocation.
    pub ops: Vec<OpId>,
    /// What they change it by, without the sign.
    pub total: i128,
}

/// A place in an order, between two operations.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cut {
    Start,
    End,
    /// A time: the operation's invocation if the side is before it, and else its return. Where writes keep real time, a run
    /// has a cut with every write that had returned by then before it, and every write that began then or later after it.
    Time(Point),
    /// Whichever of these comes first.
    First(Vec<Point>),
    /// Whichever comes last.
    Last(Vec<Point>),
}

/// Just before the view of an operation that took effect, or just after its own place. Only a stale read's two differ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Point {
    pub op: OpId,
    pub side: Side,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Side {
    Before,
    After,
}

impl<'a> Rule<'a> {
    pub fn is_contradiction(&self) -> bool {
        match self {
            Self::Sources { possible, .. } => possible.is_empty(),
            Self::Tied { .. } | Self::Cycle { .. } | Self::Cases { .. } | Self::Collision { .. } => true,
            Self::Balance { .. } | Self::Overtakes { .. } | Self::Exhaustion { .. } => true,
            _ => false,
        }
    }

    /// The one source that it leaves.
    pub fn source(&self) -> Option<(Sight<'a>, Source)> {
        match self {
            Self::Sources { sight, possible } if possible.len() == 1 => Some((*sight, possible[0])),
            Self::Suppose { sight, source } => Some((*sight, *source)),
            _ => None,
        }
    }

    /// The two operations that it puts in order, unless it is a hard edge.
    pub fn ordering(&self) -> Option<[OpId; 2]> {
        match *self {
            Self::Ranked { first, second } | Self::Lower { first, second, .. } => Some([first, second]),
            Self::Fresh { first, read, .. } => Some([first, read]),
            Self::BeforeSource { other, source, .. } => Some([other, source]),
            Self::AfterObserver { sight, other } => Some([sight.observer, other]),
            Self::SameOrder { shown, .. } => Some(shown),
            _ => self.source().and_then(|(sight, source)| Some([source?, sight.observer])),
        }
    }
}

impl Cut {
    pub fn before(op: OpId) -> Self {
        Self::First(vec![Point { op, side: Side::Before }])
    }

    pub fn points(&self) -> &[Point] {
        match self {
            Self::First(points) | Self::Last(points) => points,
            _ => &[],
        }
    }

    /// Points such that whatever is on this side of any of them is on this side of the cut.
    pub fn points_for(&self, side: Side) -> &[Point] {
        match (self, side) {
            (Self::First(points), Side::After) | (Self::Last(points), Side::Before) => points,
            _ if self.points().len() == 1 => self.points(),
            _ => &[],
        }
    }
}
