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
    steps: Vec<Step>,
    /// Their completions, which in real time settle most questions.
    returns: Vec<Position>,
    /// How many the last operation reached; the next one reaches about as many.
    cursor: usize,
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
            self.rule.reach(op, &mut |rung| reach.push(rung));
            for rung in reach.drain(..) {
                let ladder = ladders.of(orders.scope.group(op), rung);
                ladder.chains.iter_mut().try_for_each(|chain| self.link_chain(chain, rung.height, target))?;
                self.link_optional(ladder, rung.height, target)?;
            }
        }
        Ok(())
    }

    /// Each operation goes on the most recently extended chain whose end precedes it.
    fn deal(&mut self, ladder: &mut Ladder) -> Result<(), Stop> {
        ladder.unreached.sort_unstable_by(|a, b| b.cmp(a));
        sort_nearly_sorted(&mut ladder.standing, |step| step.0);
        'steps: for step in std::mem::take(&mut ladder.standing) {
            let returned = self.ops[step.1 as usize].returned();
            for at in (0..ladder.chains.len()).rev() {
                let steps = &mut ladder.chains[at].steps;
                if self.link(steps[steps.len() - 1].1, step.1)? {
                    steps.push(step);
                    ladder.chains[at].returns.push(returned);
                    ladder.chains[at..].rotate_left(1);
                    continue 'steps;
                }
            }
            ladder.chains.push(Chain { steps: vec![step], returns: vec![returned], cursor: 0 });
        }
        Ok(())
    }

    fn link_chain(&mut self, chain: &mut Chain, reach: i64, target: u32) -> Result<(), Stop> {
        let near = chain.cursor.saturating_sub(4)..(chain.cursor + 4).min(chain.steps.len());
        let is_near = (near.start == 0 || chain.steps[near.start - 1].0 <= reach)
            && chain.steps.get(near.end).is_none_or(|step| step.0 > reach);
        let range = if is_near { near } else { 0..chain.steps.len() };
        chain.cursor = range.start + chain.steps[range].partition_point(|step| step.0 <= reach);
        let begun = if self.in_real_time { self.ops[target as usize].invoked() } else { 0 };
        for at in (0..chain.cursor).rev() {
            if chain.returns[at] < begun || self.link(chain.steps[at].1, target)? {
                break;
            }
        }
        Ok(())
    }

    /// In real time, an optional operation needs no edge to what begins after one of its successors has returned.
    fn link_optional(&mut self, ladder: &mut Ladder, reach: i64, target: u32) -> Result<(), Stop> {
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

    fn by_the_level(&self, a: Op<'_>, b: Op<'_>) -> bool {
        a.returns_before(b) && (self.in_real_time || self.clocks.iter().any(|clock| clock.before(a, b)))
    }
}
