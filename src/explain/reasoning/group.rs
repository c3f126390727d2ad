//! Sums up a described set of writes, such as "the adds that had returned when the read began", in place of listing it.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::known::{Known, Node, Step};
use crate::edn::Value;
use crate::explain::claim::Claim;
use crate::history::{NEVER, Op, Position};

/// More members than this are counted, and not named.
const MOST_NAMED: usize = 2;
/// How many operations a point may borrow hard edges from, on each side.
const MOST_RELAYS: usize = 4;

/// All the writes of some kind on one key, each with a positive weight.
pub(crate) struct Group<'a> {
    pub noun: Noun,
    /// For the noun's `{values}`.
    pub values: Vec<Value>,
    pub members: Vec<(Op<'a>, i128)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Noun {
    /// Tells the kinds of group apart, for those who check claims.
    pub name: &'static str,
    /// Such as `add{count||s}`.
    pub words: &'static str,
    /// Whether the weights are amounts, and not all 1.
    pub has_amounts: bool,
}

/// A place in any valid order.
#[derive(Clone, Copy)]
pub(crate) enum Point<'a> {
    Start,
    /// Where the operation takes effect. It is on neither side itself.
    At(Node),
    /// After the writes that had returned when this one began, and before it and those invoked later.
    /// Only at a level that orders writes by real time.
    Invocation(Op<'a>),
    /// The same for its return.
    Return(Op<'a>),
    End,
}

/// Which members are on each side of a point: before it, and after it.
pub(crate) struct Sides<'a> {
    pub point: Point<'a>,
    /// The nodes through whose hard edges members are known to be on that side.
    relays: [SmallVec<[Node; 2]>; 2],
    surely: [FixedBitSet; 2],
    possibly: [FixedBitSet; 2],
}

/// The members between two points, the first of which must not follow the second.
#[derive(Clone, Copy)]
pub(crate) enum Span<'p, 'a> {
    Surely(&'p Sides<'a>, &'p Sides<'a>),
    Possibly(&'p Sides<'a>, &'p Sides<'a>),
}

const BEFORE: usize = 0;
const AFTER: usize = 1;

impl<'a> Group<'a> {
    /// Each member weighs 1.
    pub fn counting(noun: Noun, values: Vec<Value>, members: impl IntoIterator<Item = Op<'a>>) -> Self {
        Self { noun, values, members: members.into_iter().map(|op| (op, 1)).collect() }
    }

    fn select(&self, test: impl Fn(Op<'a>) -> bool) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.members.len());
        (0..self.members.len()).filter(|&at| test(self.members[at].0)).for_each(|at| set.insert(at));
        set
    }

    pub fn sides(&self, known: &Known<'_, 'a>, point: Point<'a>) -> Option<Sides<'a>> {
        known.allowance.spend(30 + 3 * self.members.len())?;
        let by_clock = |at: Position| [self.select(|op| op.returned() <= at), self.select(|op| op.invoked() >= at)];
        let mut relays = [SmallVec::new(), SmallVec::new()];
        let mut own = None;
        let mut surely = match point {
            Point::Start => [self.select(|_| false), self.select(|_| true)],
            Point::End => [self.select(|_| true), self.select(|_| false)],
            Point::Invocation(op) => by_clock(op.invoked()),
            Point::Return(op) => by_clock(op.returned().min(NEVER - 1)),
            Point::At(node) => {
                own = Some(known.ops[node].id());
                [BEFORE, AFTER].map(|side| self.beside(known, node, side, &mut relays[side]))
            }
        };
        let (others, required) = (self.select(|op| Some(op.id()) != own), self.select(Op::is_required));
        let mut possibly = [others.clone(), others];
        for side in [BEFORE, AFTER] {
            possibly[1 - side].difference_with(&surely[side]);
            surely[side].intersect_with(&required);
        }
        Some(Sides { point, relays, surely, possibly })
    }

    /// The members on one side of a node: by its own hard edges, and by those of the nearest writes known to be there.
    fn beside(&self, known: &Known<'_, 'a>, node: Node, side: usize, relays: &mut SmallVec<[Node; 2]>) -> FixedBitSet {
        let (ops, spec) = (known.ops, known.subject.spec);
        let is_beyond =
            |op: Op<'a>, near: Op<'a>| if side == BEFORE { known.is_hard(op, near) } else { known.is_hard(near, op) };
        let mut found = self.select(|op| is_beyond(op, ops[node]));
        // Where real time orders both, the nearer operation has all the edges of the farther.
        let is_transitive = spec.in_real_time() || spec.clocks.orders_writes() && !spec.is_read(ops[node]);
        let mut tried: SmallVec<[Node; MOST_RELAYS]> = SmallVec::new();
        let mut nodes = if side == BEFORE { known.earlier(node).ones() } else { known.later(node).ones() };
        while let Some(relay) = if side == BEFORE { nodes.next_back() } else { nodes.next() } {
            let is_implied = is_transitive && is_beyond(ops[relay], ops[node])
                || tried.iter().any(|&near| is_beyond(ops[relay], ops[near]));
            if is_implied || relay == node || !known.happened(relay) || spec.is_read(ops[relay]) {
                continue;
            }
            known.allowance.spend(self.members.len());
            let more = self
                .select(|op| op.id() != ops[node].id() && (op.id() == ops[relay].id() || is_beyond(op, ops[relay])));
            if !more.is_subset(&found) {
                found.union_with(&more);
                relays.push(relay);
            }
            tried.push(relay);
            if tried.len() == MOST_RELAYS {
                break;
            }
        }
        known.allowance.spend(ops.len());
        found
    }

    pub fn between<'p>(&'p self, span: Span<'p, 'a>) -> impl Iterator<Item = (Op<'a>, i128)> + 'p {
        let (after, before) = match span {
            Span::Surely(from, to) => (&from.surely[AFTER], &to.surely[BEFORE]),
            Span::Possibly(from, to) => (&from.possibly[AFTER], &to.possibly[BEFORE]),
        };
        after.intersection(before).map(|at| self.members[at])
    }

    pub fn total(&self, span: Span<'_, 'a>) -> i128 {
        self.between(span).map(|(_, weight)| weight).sum()
    }

    /// Says how many members are in the span, and their total.
    pub fn sum_up(&self, known: &Known<'_, 'a>, span: Span<'_, 'a>) -> Step<'a> {
        let mut members: Vec<_> = self.between(span).map(|(op, _)| op).collect();
        members.sort_unstable_by_key(|op| op.id());
        let (is_sure, is_named) = (matches!(span, Span::Surely(..)), (1..=MOST_NAMED).contains(&members.len()));
        let wording = match (is_sure, is_named, self.noun.has_amounts) {
            _ if members.is_empty() => "No {noun} {span}{relayed}.",
            (true, true, _) => "{members} {span}{relayed}.",
            (true, false, true) => "The {count} {noun} that {span}{relayed} total {total}.",
            (true, false, false) => "In all, {count} {noun} {span}{relayed}.",
            (false, true, _) => "The only {noun} that {span}{relayed} {count|is|are} {members}.",
            (false, false, true) => "The {count} {noun} that {span}{relayed} total {total}.",
            (false, false, false) => "Only {count} {noun} {span}{relayed}.",
        };
        let claim = Claim::new(if is_sure { "surely-between" } else { "possibly-between" }, wording)
            .with("group", self.noun.name)
            .with("noun", self.noun.words)
            .with("values", self.values.clone())
            .with("count", members.len())
            .with("total", self.total(span))
            .with_any("members", is_named.then_some(&members[..]));
        let mut step = span.described(known, claim);
        if let Span::Surely(from, to) = span {
            for &member in members.iter().filter(|_| is_named) {
                let ends = [from.point.at(known).map(|from| (from, member)), to.point.at(known).map(|to| (member, to))];
                step.edges.extend(ends.into_iter().flatten().filter(|&(first, second)| known.is_hard(first, second)));
            }
            // The edges say it all, if there is one for each member and each end.
            let ends = 1 + usize::from(!matches!(from.point, Point::Start));
            if is_named && step.edges.len() == ends * members.len() && step.orderings.is_empty() {
                step.claim.wording = "";
            }
        }
        step
    }
}

impl<'a> Point<'a> {
    fn at(self, known: &Known<'_, 'a>) -> Option<Op<'a>> {
        match self {
            Self::At(node) => Some(known.ops[node]),
            _ => None,
        }
    }

    pub fn op(self, known: &Known<'_, 'a>) -> Option<Op<'a>> {
        match self {
            Self::Invocation(op) | Self::Return(op) => Some(op),
            _ => self.at(known),
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::At(_) => "at",
            Self::Invocation(_) => "invocation",
            Self::Return(_) => "return",
            Self::End => "end",
        }
    }
}

impl<'a> Span<'_, 'a> {
    /// Gives a claim the span's terms, and the phrases `{span}` and `{relayed}`.
    pub fn described(self, known: &Known<'_, 'a>, claim: Claim) -> Step<'a> {
        let (Self::Surely(from, to) | Self::Possibly(from, to)) = self;
        // What is surely between lies inside both points, and what is not possibly between lies outside one.
        let inner = if matches!(self, Self::Surely(..)) { AFTER } else { BEFORE };
        let (mut relays, mut orderings) = (Vec::new(), SmallVec::new());
        for (sides, side) in [(from, inner), (to, 1 - inner)] {
            let Point::At(node) = sides.point else { continue };
            for &relay in &sides.relays[side] {
                relays.push(known.ops[relay]);
                orderings.push(if side == BEFORE { (relay, node) } else { (node, relay) });
            }
        }
        let claim = claim
            .with("from-point", from.point.name())
            .with_any("from", from.point.op(known))
            .with("to-point", to.point.name())
            .with_any("to", to.point.op(known))
            .with("span", self.words(known, relays.is_empty()))
            .with("relayed", if relays.is_empty() { "" } else { ", going also by the place of {relays}," })
            .with("relays", &relays[..]);
        Step { orderings, ..Step::new(claim) }
    }

    fn words(self, known: &Known<'_, 'a>, is_direct: bool) -> &'static str {
        let (Self::Surely(from, to) | Self::Possibly(from, to)) = self;
        let (spec, is_sure) = (known.subject.spec, matches!(self, Self::Surely(..)));
        let is_by_clock = |node: Node| {
            is_direct
                && spec.in_real_time()
                && spec.hints.is_empty()
                && known.subject.states_visible(known.ops[node]) == 1
        };
        let (surely, possibly) = match (from.point, to.point) {
            (Point::Start, Point::At(node)) if is_by_clock(node) => {
                ("had returned when {to} began", "had begun when {to} returned")
            }
            (Point::Start, Point::At(_)) => ("must precede {to}", "can precede {to}"),
            (Point::Start, Point::Invocation(_)) => ("had returned when {to} began", "had begun before {to} did"),
            (Point::Start, Point::Return(_)) => ("had returned once {to} did", "had begun when {to} returned"),
            (Point::Start, _) => ("took effect in the whole history", "can have taken effect in the whole history"),
            (Point::At(_), _) => ("must come between {from} and {to}", "can come between {from} and {to}"),
            _ => (
                "ran wholly within the time from the start of {from} to the return of {to}",
                "can have taken effect from the start of {from} to the return of {to}",
            ),
        };
        if is_sure { surely } else { possibly }
    }
}
