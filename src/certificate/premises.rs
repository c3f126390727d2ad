//! What one step's premises establish.

use super::definitions::{Definitions, Seen};
use super::facts::Range;
use super::step::{Point, Rule, Side, Sight, Source, Tally};
use crate::history::{Op, OpId};

pub(crate) struct Premises<'p, 'a> {
    pub definitions: &'p Definitions<'a>,
    pub rules: Vec<&'p Rule<'a>>,
}

/// An operation's own place in an order, or a stale read's view, which is no later.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Moment {
    op: OpId,
    is_view: bool,
}

impl Moment {
    pub fn own(op: OpId) -> Self {
        Self { op, is_view: false }
    }
}

/// What is known to be on one side of a moment.
pub(crate) struct Beyond<'p, 'a> {
    definitions: &'p Definitions<'a>,
    side: Side,
    /// Those that the premises put there.
    moments: Vec<Moment>,
    /// The moment itself and those of them that took effect: their hard edges count too.
    anchors: Vec<Op<'a>>,
}

impl<'a> Beyond<'_, 'a> {
    /// Whether the write is on that side, if it took effect. One hard edge to an anchor needs no premise of its own,
    /// so that a step can speak of very many writes.
    pub fn has(&self, write: Op<'a>) -> bool {
        self.reason(write).is_some()
    }

    /// The anchor with which the write has a hard edge; or `Some(None)` if the premises place the write itself.
    pub fn reason(&self, write: Op<'a>) -> Option<Option<Op<'a>>> {
        let has_edge = |&anchor: &Op<'a>| match self.side {
            Side::Before => self.definitions.has_edge(write, anchor),
            Side::After => self.definitions.has_edge(anchor, write),
        };
        let is_placed = self.moments.contains(&Moment::own(write.id()));
        if is_placed { Some(None) } else { self.anchors.iter().copied().find(has_edge).map(Some) }
    }
}

impl<'p, 'a> Premises<'p, 'a> {
    /// Where the operation meets the state: its view if it may be stale, and else its own place.
    pub fn view(&self, op: OpId) -> Moment {
        Moment { op, is_view: self.definitions.op(op).is_some_and(|op| self.definitions.may_be_stale(op)) }
    }

    pub fn moment(&self, point: Point) -> Moment {
        if point.side == Side::Before { self.view(point.op) } else { Moment::own(point.op) }
    }

    /// What is known of the tally at a point.
    pub fn height_at(&self, tally: &Tally<'a>, point: Point) -> Option<Range> {
        super::counts::at(self, tally, point)
    }

    /// Whether every valid order has the operation: it returned `:ok`, or it is a source.
    pub fn happened(&self, op: OpId) -> bool {
        self.definitions.op(op).is_some_and(Op::is_required) || self.sources().any(|(_, source)| source == Some(op))
    }

    /// A sight of an operation that took effect.
    pub fn seen(&self, sight: Sight<'a>) -> Option<Seen<'p, 'a>> {
        self.definitions.seen(sight).filter(|_| self.happened(sight.observer))
    }

    pub fn sources(&self) -> impl Iterator<Item = (Sight<'a>, Source)> {
        self.rules.iter().filter_map(|rule| rule.source())
    }

    pub fn source_of(&self, sight: Sight<'a>) -> Option<Source> {
        self.sources().find(|source| source.0 == sight).map(|source| source.1)
    }

    pub fn precedes(&self, a: OpId, b: OpId) -> bool {
        self.reaches(self.view(a), self.view(b))
    }

    pub fn reaches(&self, a: Moment, b: Moment) -> bool {
        self.moments_beyond(a, Side::After).contains(&b)
    }

    pub fn beyond(&self, moment: Moment, side: Side) -> Beyond<'p, 'a> {
        let moments = self.moments_beyond(moment, side);
        let anchors = [&moment].into_iter().chain(moments.iter().filter(|other| self.happened(other.op)));
        let anchors = anchors.filter(|anchor| !anchor.is_view).filter_map(|anchor| self.definitions.op(anchor.op));
        Beyond { definitions: self.definitions, side, anchors: anchors.collect(), moments }
    }

    /// The ends of the chains of premises from a moment. A chain passes only through operations that took effect.
    fn moments_beyond(&self, start: Moment, side: Side) -> Vec<Moment> {
        let link = |rule: &&Rule<'a>| match **rule {
            Rule::Edge { first, second } => Some([first, second].map(Moment::own)),
            _ => Some(rule.ordering()?.map(|op| self.view(op))),
        };
        let links: Vec<_> = self.rules.iter().filter_map(link).collect();
        let (mut reached, mut open) = (Vec::new(), vec![start]);
        while let Some(from) = open.pop() {
            let view_before_its_read = Some([self.view(from.op), Moment::own(from.op)]).filter(|link| link[0].is_view);
            for &[first, second] in links.iter().chain(&view_before_its_read) {
                let (near, far) = if side == Side::After { (first, second) } else { (second, first) };
                if near == from && !reached.contains(&far) {
                    reached.push(far);
                    open.extend(Some(far).filter(|far| self.happened(far.op)));
                }
            }
        }
        reached
    }
}
