//! A number that some writes raise and others lower, and that is known at some points: a counter's value, a log's
//! length, a lock's holders. From one such point to the next it changes by what comes between them.
//!
//! ```text
//! |- read 10 -|   |- add 2 -|   |- read 11 -|       add 2 is surely between, so the second read saw at least 12
//!                       |- add 5 ----------         add 5 is possibly between, so it saw at most 17
//! ```

use std::cell::RefCell;

use foldhash::HashMap;

use super::group::{Group, Point, Sides, Span};
use super::known::{Known, Node, Step, StepId};
use crate::explain::claim::Claim;
use crate::explain::excerpt::Operations;
use crate::explain::key;

/// How many earlier points each is compared with, beside the start.
const NEIGHBOURS: usize = 8;

pub(crate) struct Tally<'a> {
    pub start: i128,
    pub rises: Group<'a>,
    pub falls: Group<'a>,
    /// The least and the most that it can be at any time.
    pub range: [Option<i128>; 2],
    pub words: &'static TallyWords,
}

/// Phrases that may name the groups' `{values}`.
pub(crate) struct TallyWords {
    /// Tells the kinds of tally apart, for those who check claims.
    pub name: &'static str,
    /// A sentence on its `{start}`, told unless that is 0.
    pub start: &'static str,
    /// Why an operation is impossible if the tally leaves its range by then, as a clause: too low, and too high.
    pub out_of_range: [&'static str; 2],
    /// The sentence for putting `{first}` before `{second}` because the tally never falls.
    pub never_falls: &'static str,
}

/// What an operation that took effect shows of the tally just before it.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub node: Node,
    /// The operation whose result shows it: often the same.
    pub observer: Node,
    /// The least and the most.
    pub range: [Option<i128>; 2],
    /// What the operation itself adds.
    pub change: i128,
    /// The step that shows it, where the operation does not show it by itself.
    pub basis: Option<StepId>,
    /// Why it is impossible if the tally is at most `{bound}`, which is too low; and if at least, which is too high.
    pub words: [&'static str; 2],
}

impl Mark {
    /// An operation that itself shows the tally to be exactly this.
    pub fn exact(node: Node, tally: i128, change: i128, words: [&'static str; 2]) -> Self {
        Self { node, observer: node, range: [Some(tally); 2], change, basis: None, words }
    }
}

const LEAST: usize = 0;
const MOST: usize = 1;

/// A mark, or a time at which only the tally's range is known.
struct Reading<'a> {
    rises: Sides<'a>,
    falls: Sides<'a>,
    mark: Mark,
}

impl<'a> Tally<'a> {
    /// `marks` are by node.
    pub fn infer(&self, known: &mut Known<'_, 'a>, marks: &[Mark]) -> Option<()> {
        let start = self.reading(known, Point::Start, self.unmarked([Some(self.start); 2]))?;
        let readings = marks.iter().map(|&mark| self.reading(known, Point::At(mark.node), mark));
        let readings = readings.collect::<Option<Vec<_>>>()?;
        for to in &readings {
            let earlier: Vec<_> = readings.iter().filter(|from| known.earlier(to.mark.node)[from.mark.node]).collect();
            let highest = earlier.iter().copied().max_by_key(|from| from.mark.range[LEAST]);
            known.allowance.spend(readings.len())?;
            for from in highest.into_iter().chain(earlier.iter().rev().take(NEIGHBOURS).copied()).chain([&start]) {
                self.compare(known, from, to)?;
            }
        }
        if known.refutations.is_empty() && self.range != [None; 2] {
            self.keep_in_range(known, &start)?;
        }
        if self.falls.members.is_empty() && !known.is_refuted() {
            self.order_by_height(known, marks)?;
        }
        Some(())
    }

    fn unmarked(&self, range: [Option<i128>; 2]) -> Mark {
        Mark { node: 0, observer: 0, range, change: 0, basis: None, words: self.words.out_of_range }
    }

    fn reading(&self, known: &Known<'_, 'a>, point: Point<'a>, mark: Mark) -> Option<Reading<'a>> {
        Some(Reading { rises: self.rises.sides(known, point)?, falls: self.falls.sides(known, point)?, mark })
    }

    /// This also finds a fault among concurrent operations, none of which is at fault by itself.
    fn keep_in_range(&self, known: &mut Known<'_, 'a>, start: &Reading<'a>) -> Option<()> {
        let members = self.rises.members.iter().chain(&self.falls.members);
        let nodes = members.filter_map(|(op, _)| known.node(op.id()).filter(|_| op.is_required()));
        let mut nodes: Vec<_> = nodes.filter(|&node| known.is_observer(node)).collect();
        nodes.sort_unstable_by_key(|&node| known.ops[node].returned());
        let at = |known: &Known<'_, 'a>, point, node| {
            self.reading(known, point, Mark { node, observer: node, ..self.unmarked(self.range) })
        };
        if !known.subject.spec.clocks.orders_writes() {
            return nodes.last().map_or(Some(()), |&last| self.compare(known, start, &at(known, Point::End, last)?));
        }
        let mut invocations = Vec::new();
        for node in nodes {
            let to = at(known, Point::Return(known.ops[node]), node)?;
            invocations.push(at(known, Point::Invocation(known.ops[node]), node)?);
            for from in invocations.iter().rev().take(4 * NEIGHBOURS).chain([start]) {
                self.compare(known, from, &to)?;
            }
            if !known.refutations.is_empty() {
                break;
            }
        }
        Some(())
    }

    fn compare(&self, known: &mut Known<'_, 'a>, from: &Reading<'a>, to: &Reading<'a>) -> Option<()> {
        for side in [LEAST, MOST] {
            let (Some(base), Some(limit)) = (from.mark.range[side], to.mark.range[1 - side]) else { continue };
            known.allowance.spend(10 + (self.rises.members.len() + self.falls.members.len()) / 8)?;
            let (rises, falls) = match side {
                LEAST => (Span::Surely(&from.rises, &to.rises), Span::Possibly(&from.falls, &to.falls)),
                _ => (Span::Possibly(&from.rises, &to.rises), Span::Surely(&from.falls, &to.falls)),
            };
            let base = base.saturating_add(from.mark.change);
            let bound = base.saturating_add(self.rises.total(rises) - self.falls.total(falls));
            if side == LEAST && bound <= limit || side == MOST && bound >= limit {
                continue;
            }
            let mut premises: Vec<_> = from.mark.basis.into_iter().chain(to.mark.basis).collect();
            if matches!(from.rises.point, Point::Start) && self.start != 0 {
                premises.push(known.note(Step::new(self.claim("starts", self.words.start).with("start", self.start))));
            }
            for (group, span) in [(&self.rises, rises), (&self.falls, falls)] {
                let is_idle = matches!(span, Span::Surely(..)) && group.total(span) == 0;
                // That nothing can lower a counter goes without saying, unless it is the whole argument.
                let is_plain = group.members.is_empty() && side == LEAST && self.range == [None; 2];
                let rests_on_it = self.rises.noun.has_amounts && self.rises.total(rises) == 0;
                if !is_idle && (!is_plain || rests_on_it) {
                    premises.push(known.note(group.sum_up(known, span)));
                }
            }
            let claim = self
                .claim(["too-high", "too-low"][side], to.mark.words[1 - side])
                .with("from-point", from.rises.point.name())
                .with_any("from", from.rises.point.op(known))
                .with("to-point", to.rises.point.name())
                .with_any("to", to.rises.point.op(known))
                .with("bound", bound);
            let mut step = Step::new(claim).after(premises);
            if let Point::At(node) = from.rises.point {
                step = step.given(node, to.mark.node);
            }
            known.refute(known.ops[to.mark.observer], step);
        }
        Some(())
    }

    /// Puts each mark before the lowest of those that are higher. Transitivity does the rest.
    fn order_by_height(&self, known: &mut Known<'_, 'a>, marks: &[Mark]) -> Option<()> {
        let height = |mark: &Mark| Some(mark.range[LEAST]?.saturating_add(mark.change));
        let mut by_height: Vec<_> = marks.iter().filter(|mark| height(mark).is_some()).collect();
        by_height.sort_by_key(|mark| height(mark));
        for first in marks.iter().filter(|mark| mark.range[MOST].is_some()) {
            let higher = &by_height[by_height.partition_point(|mark| height(mark) <= first.range[MOST])..];
            let others = higher.iter().filter(|second| second.node != first.node);
            let lowest = others.clone().find(|mark| mark.range[MOST].is_some()).and_then(|mark| height(mark));
            for second in others.take_while(|mark| lowest.is_none() || height(mark) <= lowest) {
                known.allowance.spend(10)?;
                let step = || Step::new(self.claim("never-falls", self.words.never_falls));
                known.order(first.node, second.node, || step().after(first.basis.into_iter().chain(second.basis)));
            }
        }
        Some(())
    }

    pub(super) fn claim(&self, kind: &'static str, wording: &'static str) -> Claim {
        Claim::new(kind, wording).with("tally", self.words.name).with("values", self.rises.values.clone())
    }
}

/// An object's tally for each key, made when it is first needed.
pub(crate) struct Tallies<'s, 'a> {
    all: Operations<'s, 'a>,
    of_key: fn(Operations<'s, 'a>, u32) -> Tally<'a>,
    made: RefCell<HashMap<u32, Tally<'a>>>,
}

impl<'s, 'a> Tallies<'s, 'a> {
    pub fn new(all: Operations<'s, 'a>, of_key: fn(Operations<'s, 'a>, u32) -> Tally<'a>) -> Self {
        Self { all, of_key, made: RefCell::default() }
    }

    pub fn infer(&self, known: &mut Known<'_, 'a>, mut marks: Vec<Mark>) -> Option<()> {
        let (ops, mut made) = (known.ops, self.made.borrow_mut());
        marks.sort_by_key(|mark| (key(ops[mark.node]), mark.node));
        for marks in marks.chunk_by(|a, b| key(ops[a.node]) == key(ops[b.node])) {
            let own_key = key(ops[marks[0].node]);
            known.allowance.spend(if made.contains_key(&own_key) { 1 } else { self.all.ops.len() })?;
            made.entry(own_key).or_insert_with(|| (self.of_key)(self.all, own_key)).infer(known, marks)?;
        }
        Some(())
    }
}
