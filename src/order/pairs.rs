//! Edges of a rule whose ladders only bound where they can be.
//!
//! The required operations on each ladder are dealt, from the bottom up, into *chains* that hard edges order totally.
//! Then b needs an edge only from the last operation of each chain that precedes it. The paper finds that one by
//! bisection, which assumes that the rule's answers are monotone along a chain; a faulty system's are not. Here bisection
//! finds only the last operation that b *reaches*, and a scan goes back from there to the first that precedes b.
//! Sound hints make the chains few and the scans short; any hints give exact edges.

use super::clock::{Clock, ClockRule};
use super::dag::{Edges, Orders};
use super::ladder::{PerLadder, Step, sort_nearly_sorted};
use super::rule::Rule;
use crate::error::Cause;
use crate::history::{NEVER, Op, Position};

const QUESTIONS_BETWEEN_POLLS: u32 = 256;

/// Within this many links of the last target, looking at each beats bisection.
const NEAR: usize = 3;

#[derive(Default)]
struct Ladder {
    /// The required operations, until they are dealt.
    standing: Vec<Step>,
    chains: Vec<Chain>,
    /// A path through an optional operation implies nothing, so each stands alone. Highest first.
    unreached: Vec<Step>,
    /// The optional operations that something has reached, each with the first completion among its successors.
    reached: Vec<(Step, Position)>,
}

struct Chain {
    links: Vec<Link>,
    /// In real time, how many of the first links have returned before every target that is still to come.
    past: usize,
    /// How many the last target reached; the next one reaches about as many.
    reached: usize,
}

#[derive(Clone, Copy)]
struct Link {
    height: i64,
    op: u32,
    /// In real time this settles most questions.
    returned: Position,
}

impl Chain {
    /// The links that a target reaches, from the first that had not returned when it began. Targets come by invocation.
    #[inline]
    fn candidates(&mut self, begun: Position, reach: i64) -> &[Link] {
        let links = &self.links[..];
        while links.get(self.past).is_some_and(|link| link.returned < begun) {
            self.past += 1;
        }
        let is_reached = |at: usize| links.get(at).is_some_and(|link| link.height <= reach);
        if !is_reached(self.past) {
            return &[];
        }
        let from = self.reached.saturating_sub(NEAR).max(self.past);
        let nearby = is_reached(from).then(|| (from + 1..from + 2 * NEAR).find(|&at| !is_reached(at))).flatten();
        self.reached = nearby.unwrap_or_else(|| links.partition_point(|link| link.height <= reach));
        &links[self.past..self.reached]
    }
}

/// Why no more edges are needed.
enum Stop {
    /// Two required operations precede each other, which settles the verdict.
    Cycle,
    Limit(Cause),
}

pub(super) fn add_edges(
    rule: &dyn Rule,
    orders: Orders<'_>,
    ops: &[Op<'_>],
    edges: &mut Edges<'_>,
) -> Result<(), Cause> {
    let clocks = orders.clocks.rules(orders.reads).collect();
    let in_real_time = orders.clocks.has(Clock::RealTime);
    match (Finder { rule, clocks, in_real_time, ops, edges, questions: 0 }).find(orders) {
        Ok(()) | Err(Stop::Cycle) => Ok(()),
        Err(Stop::Limit(cause)) => Err(cause),
    }
}

struct Finder<'a, 'b> {
    rule: &'a dyn Rule,
    clocks: Vec<ClockRule<'a>>,
    in_real_time: bool,
    ops: &'a [Op<'a>],
    edges: &'a mut Edges<'b>,
    questions: u32,
}

impl Finder<'_, '_> {
    fn find(&mut self, orders: Orders<'_>) -> Result<(), Stop> {
        let mut ladders = PerLadder::<Ladder>::new();
        for (index, &op) in (0..).zip(self.ops) {
            if let Some(rung) = self.rule.rung(op) {
                let ladder = ladders.of(orders.scope.group(op), rung);
                if self.edges.is_required(index) { &mut ladder.standing } else { &mut ladder.unreached }
                    .push((rung.height, index));
            }
        }
        ladders.values.iter_mut().try_for_each(|ladder| self.deal(ladder))?;
        let mut reach = Vec::new();
        for (target, &op) in (0..).zip(self.ops) {
            let begun = if self.in_real_time { op.invoked() } else { 0 };
            self.rule.reach(op, &mut |rung| reach.push(rung));
            for rung in reach.drain(..) {
                let ladder = ladders.of(orders.scope.group(op), rung);
                for chain in &mut ladder.chains {
                    for link in chain.candidates(begun, rung.height).iter().rev() {
                        if link.returned < begun || self.link(link.op, target)? {
                            break;
                        }
                    }
                }
                self.link_optional(ladder, rung.height, target)?;
            }
        }
        Ok(())
    }

    /// Each operation goes on the most recently extended chain whose end precedes it.
    fn deal(&mut self, ladder: &mut Ladder) -> Result<(), Stop> {
        ladder.unreached.sort_unstable_by(|a, b| b.cmp(a));
        sort_nearly_sorted(&mut ladder.standing, |step| step.0);
        'steps: for (height, op) in std::mem::take(&mut ladder.standing) {
            let link = Link { height, op, returned: self.ops[op as usize].returned() };
            for at in (0..ladder.chains.len()).rev() {
                let links = &mut ladder.chains[at].links;
                if self.link(links[links.len() - 1].op, op)? {
                    links.push(link);
                    ladder.chains[at..].rotate_left(1);
                    continue 'steps;
                }
            }
            ladder.chains.push(Chain { links: vec![link], past: 0, reached: 0 });
        }
        Ok(())
    }

    /// In real time, an optional operation needs no edge to what begins after one of its successors has returned.
    fn link_optional(&mut self, ladder: &mut Ladder, reach: i64, target: u32) -> Result<(), Stop> {
        if ladder.reached.is_empty() && ladder.unreached.is_empty() {
            return Ok(());
        }
        ladder
            .reached
            .extend(std::iter::from_fn(|| ladder.unreached.pop_if(|step| step.0 <= reach)).map(|step| (step, NEVER)));
        let op = self.ops[target as usize];
        ladder.reached.retain(|&(_, overtaken)| !self.in_real_time || op.invoked() < overtaken);
        for ((height, source), overtaken) in &mut ladder.reached {
            if *height <= reach && self.link(*source, target)? {
                *overtaken = op.returned().min(*overtaken);
            }
        }
        Ok(())
    }

    /// Whether a precedes b. If it does by the rule and not by the level, the edge is added.
    #[inline(always)]
    fn link(&mut self, a: u32, b: u32) -> Result<bool, Stop> {
        self.questions = self.questions.wrapping_add(1);
        if self.questions.is_multiple_of(QUESTIONS_BETWEEN_POLLS) {
            self.edges.account().map_err(Stop::Limit)?;
        }
        let (first, second) = (self.ops[a as usize], self.ops[b as usize]);
        if self.by_the_level(first, second) {
            return Ok(true);
        }
        if a == b || !self.rule.before(first, second) {
            return Ok(false);
        }
        self.edges.add(a, b);
        if self.edges.is_required(a) && self.by_the_level(second, first) { Err(Stop::Cycle) } else { Ok(true) }
    }

    #[inline(always)]
    fn by_the_level(&self, a: Op<'_>, b: Op<'_>) -> bool {
        a.returns_before(b) && (self.in_real_time || self.by_a_clock(a, b))
    }

    #[inline(never)]
    fn by_a_clock(&self, a: Op<'_>, b: Op<'_>) -> bool {
        self.clocks.iter().any(|clock| clock.before(a, b))
    }
}
