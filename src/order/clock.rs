//! The oracles that consistency levels are made of. Each orders some of the pairs in which a returns before b.

use super::rule::{Rule, Rung, Shape};
use crate::history::{NEVER, Op, Position};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    Session,
    RealTime,
    RealTimeWrites,
    WritesBeforeReads,
    IntoWrites,
}

impl Clock {
    pub const ALL: [Self; 5] =
        [Self::Session, Self::RealTime, Self::RealTimeWrites, Self::WritesBeforeReads, Self::IntoWrites];

    pub fn name(self) -> &'static str {
        match self {
            Self::Session => "session",
            Self::RealTime => "real-time",
            Self::RealTimeWrites => "real-time-writes",
            Self::WritesBeforeReads => "writes-before-reads",
            Self::IntoWrites => "into-writes",
        }
    }
}

/// A set of clocks. `Session` is always in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clocks(u8);

impl Clocks {
    pub const SEQUENTIAL: Self = Self(1 << Clock::Session as u8);
    pub const LINEARIZABLE: Self = Self::SEQUENTIAL.with(Clock::RealTime);

    pub const fn with(self, clock: Clock) -> Self {
        Self(self.0 | 1 << clock as u8)
    }

    pub fn has(self, clock: Clock) -> bool {
        self == self.with(clock)
    }

    /// Whether a write that has returned precedes every write invoked later.
    pub fn orders_writes(self) -> bool {
        self.has(Clock::RealTime) || self.has(Clock::RealTimeWrites) || self.has(Clock::IntoWrites)
    }

    /// Whether any of them orders two operations of which `a` returns before `b`.
    #[inline]
    pub fn order(self, a: Op<'_>, b: Op<'_>, reads: &[bool]) -> bool {
        let joins = |clock| ClockRule { clock, reads }.joins(a, b);
        // No early return among these, so that each compiles to a few instructions.
        let plain = [Clock::Session, Clock::RealTime, Clock::RealTimeWrites, Clock::IntoWrites];
        plain.into_iter().fold(false, |any, clock| any | (self.has(clock) & joins(clock)))
            || self.has(Clock::WritesBeforeReads) && joins(Clock::WritesBeforeReads)
    }

    /// A rule for each clock whose edges no other clock here includes.
    pub fn rules(self, reads: &[bool]) -> impl Iterator<Item = ClockRule<'_>> {
        let adds_edges = move |clock: &Clock| match clock {
            Clock::RealTime => true,
            Clock::RealTimeWrites => !self.has(Clock::RealTime) && !self.has(Clock::IntoWrites),
            _ => !self.has(Clock::RealTime),
        };
        let clocks = Clock::ALL.into_iter().filter(move |&clock| self.has(clock)).filter(adds_edges);
        clocks.map(move |clock| ClockRule { clock, reads })
    }
}

pub(crate) struct ClockRule<'a> {
    clock: Clock,
    reads: &'a [bool],
}

impl ClockRule<'_> {
    fn is_read(&self, op: Op<'_>) -> bool {
        self.reads[op.id() as usize]
    }

    #[inline(always)]
    fn joins(&self, a: Op<'_>, b: Op<'_>) -> bool {
        let fit = self.may_leave(a) & self.may_enter(b);
        match self.clock {
            Clock::Session => fit & (a.operation().process == b.operation().process),
            Clock::WritesBeforeReads => fit && a.places().iter().any(|place| b.places().binary_search(place).is_ok()),
            _ => fit,
        }
    }

    /// Two operations are joined only if they share one.
    #[inline]
    fn ladders<'h>(&self, op: Op<'h>) -> &'h [u32] {
        match self.clock {
            Clock::Session => std::slice::from_ref(&op.operation().process),
            Clock::WritesBeforeReads => op.places(),
            _ => &[0],
        }
    }

    #[inline]
    fn rungs_at(&self, op: Op<'_>, height: Position, mut visit: impl FnMut(Rung)) {
        self.ladders(op).iter().for_each(|&ladder| visit(Rung { ladder: ladder.into(), height: height.into() }));
    }

    fn may_leave(&self, a: Op<'_>) -> bool {
        !matches!(self.clock, Clock::RealTimeWrites | Clock::WritesBeforeReads) || !self.is_read(a)
    }

    fn may_enter(&self, b: Op<'_>) -> bool {
        match self.clock {
            Clock::Session | Clock::RealTime => true,
            Clock::RealTimeWrites | Clock::IntoWrites => !self.is_read(b),
            Clock::WritesBeforeReads => self.is_read(b),
        }
    }
}

impl Rule for ClockRule<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        a.returns_before(b) && self.joins(a, b)
    }

    fn reason(&self, _: Op<'_>, _: Op<'_>) -> String {
        match self.clock {
            Clock::Session => "came first in the same process",
            _ => "returned before it began",
        }
        .to_owned()
    }

    fn shape(&self) -> Shape {
        Shape::Ladder
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        let mut first = None;
        self.rungs(a, &mut |rung| first = first.or(Some(rung)));
        first
    }

    #[inline]
    fn rungs(&self, a: Op<'_>, at: &mut dyn FnMut(Rung)) {
        if a.returned() != NEVER && self.may_leave(a) {
            self.rungs_at(a, a.returned(), at);
        }
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        if self.may_enter(b) {
            self.rungs_at(b, b.invoked(), up_to);
        }
    }
}
