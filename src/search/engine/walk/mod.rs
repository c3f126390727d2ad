//! The search: depth first over the topological orders of the hard edges.

mod choices;
mod detour;
mod memory;
mod retries;
mod retry_policy;

use choices::{Choices, Strategy};
use detour::Detour;
use memory::Memory;
use retries::Front;
use retry_policy::RetryPolicy;

use super::graph::Graph;
use super::just_in_time;
use super::memo::{EVERYWHERE, Memo, Section};
use super::moves::{Move, Moves};
use super::order_prefix::{Mark, OrderPrefix};
use super::pool::{ENTANGLED, Rations, Shortages};
use super::problem::Machines;
use crate::error::Cause;
use crate::history::Member;
use crate::search::{Effort, Standing};

/// So that memory is still weighed, and progress shown, along a history with no choices at all.
const MOST_FORCED_MOVES: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reached {
    Order,
    /// Every move from the start has failed.
    DeadEnd,
    StepLimit,
}

/// A point with a choice.
struct Frame {
    mark: Mark,
    choices: Choices,
    detour: Detour,
    /// Met in the moves tried so far.
    shortages: Shortages,
}

pub(crate) struct Walk<'p, 'a> {
    point: OrderPrefix<'p, 'a>,
    strategy: Strategy,
    frames: Vec<Frame>,
    moves: Moves,
    memo: Memo,
    last_detour: Section,
    memory: Memory,
    /// `None` unless the walk has [`retries`].
    policy: Option<RetryPolicy>,
    front: Front,
    /// Steps that are already accounted for, and backtracks that are not.
    effort: Effort,
    fewest_left: usize,
}

impl<'p, 'a> Walk<'p, 'a> {
    pub fn new(graph: Graph<'p, 'a>, machines: Machines<'a>, rations: Rations) -> Self {
        let is_just_in_time = graph.reductions.just_in_time && just_in_time::applies(graph.problem, graph.dag);
        let strategy = if is_just_in_time { Strategy::JustInTime } else { Strategy::General };
        Self::with_strategy(OrderPrefix::new(graph, machines, rations), strategy)
    }

    /// Places the writes in the order of their ranks, and never goes back. The caller must know that if any valid order
    /// exists, one has the writes in that order.
    pub fn scripted(graph: Graph<'p, 'a>, machines: Machines<'a>, ranks: Vec<u32>) -> Self {
        Self::with_strategy(OrderPrefix::new(graph, machines, Rations::EXACT), Strategy::Scripted(ranks))
    }

    fn with_strategy(point: OrderPrefix<'p, 'a>, strategy: Strategy) -> Self {
        let mut walk = Self {
            moves: Moves::new(point.problem),
            memory: Memory::new(point.budget),
            fewest_left: point.required_left,
            point,
            strategy,
            frames: Vec::with_capacity(64),
            memo: Memo::default(),
            last_detour: EVERYWHERE,
            policy: None,
            front: Front::default(),
            effort: Effort::default(),
        };
        walk.settle();
        walk.open_frame(Detour::NONE);
        walk
    }

    /// Goes on for about this many steps.
    pub fn run(&mut self, steps: u64) -> Result<Reached, Cause> {
        let pause_at = self.point.steps.saturating_add(steps);
        while self.point.required_left > 0 {
            if self.point.steps >= pause_at {
                return Ok(Reached::StepLimit);
            }
            self.keep_within_memory()?;
            let has_advanced = self.advance();
            // Once a limit is reached every step is refused, which proves nothing.
            if let Some(cause) = self.point.halt {
                return Err(cause);
            }
            if self.policy.is_some() {
                self.retry_unless(has_advanced);
            } else if !has_advanced && !self.retreat() {
                return Ok(Reached::DeadEnd);
            }
        }
        Ok(Reached::Order)
    }

    /// Takes the next untried move that leads to a point not yet ruled out.
    fn advance(&mut self) -> bool {
        let Some(&Frame { mark, .. }) = self.frames.last() else { return false };
        for is_late in [false, true] {
            self.list_untried_moves(is_late);
            for taken in 0.. {
                let Some(next) = self.take_best_move(taken) else { break };
                if self.try_move(next) && self.arrive(mark) {
                    return true;
                }
                self.point.go_back_to(mark);
            }
        }
        false
    }

    /// Settles after a move from `mark`, and opens a frame there unless the memo rules the point out.
    fn arrive(&mut self, mark: Mark) -> bool {
        self.settle();
        if let Some(shortages) = self.memo.find(&self.point, EVERYWHERE) {
            self.point.shortages |= shortages;
            return false;
        }
        let Some(detour) = self.detour_since(mark) else { return false };
        self.open_frame(detour);
        true
    }

    /// Places what needs no choice: eager operations, and a write that is the only move there is.
    fn settle(&mut self) {
        self.point.place_eager_ops();
        for _ in 0..MOST_FORCED_MOVES {
            if !self.forced_move().is_some_and(|forced: Move| self.try_move(forced)) {
                return;
            }
            self.point.place_eager_ops();
        }
    }

    fn open_frame(&mut self, detour: Detour) {
        let shortages = std::mem::take(&mut self.point.shortages);
        if let Some(previous) = self.frames.last_mut() {
            previous.shortages |= shortages;
        }
        let shortages = if self.point.dag.has_optional_source() { ENTANGLED } else { 0 };
        self.frames.push(Frame { mark: self.point.mark(), choices: Choices::default(), detour, shortages });
    }

    /// Remembers that this point fails, and goes back to the one before it, if there is one.
    fn retreat(&mut self) -> bool {
        self.fewest_left = self.fewest_left.min(self.point.required_left);
        if let Some(stuck) = self.point.most_urgent() {
            self.point.blame(stuck);
        }
        self.point.add_steps(1);
        let Some(failed) = self.frames.pop().filter(|_| self.strategy.has_alternatives()) else { return false };
        self.point.shortages |= failed.shortages;
        if !failed.detour.is_under_way {
            self.memo.insert(&self.point, EVERYWHERE, self.point.shortages);
        }
        self.effort.backtracks += 1;
        let Some(previous) = self.frames.last() else { return false };
        self.point.go_back_to(previous.mark);
        true
    }

    /// The order so far: all of it, once it is found.
    pub fn order(&self) -> Vec<Member> {
        self.point.problem.members(self.point.operations())
    }

    /// How far into the order so far each overdraft is, and of which class.
    pub fn overdrafts(&self) -> impl Iterator<Item = (usize, Shortages)> {
        self.point.overdrafts.iter().copied()
    }

    /// After a dead end: whether the operations taken for reads were reads in every state that they could meet.
    pub fn reads_were_reads(&mut self) -> Result<bool, Cause> {
        let (in_real_time, budget) = (self.point.problem.spec.in_real_time(), self.point.budget);
        for machine in &mut self.point.machines {
            if !machine.reads_were_reads(in_real_time, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn into_machines(self) -> Machines<'a> {
        self.point.machines
    }

    /// The effort since this was last called.
    pub fn take_effort(&mut self) -> Effort {
        let before = std::mem::replace(&mut self.effort, Effort { steps: self.point.steps, ..Effort::default() });
        Effort { steps: self.point.steps - before.steps, ..before }
    }

    pub fn standing(&self) -> Standing {
        let total = self.point.required_total;
        let placed = total - self.fewest_left.min(self.point.required_left);
        let stuck_at = self.point.blamed.map(|op| self.point.problem.ops[op as usize].id());
        Standing { placed, total, stuck_at, prefix_fails: false }
    }
}
