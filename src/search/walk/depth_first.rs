//! The walk's stack of choices, and its two moves: on to a new configuration, and back from a failed one.

use super::choices::{Bias, Choice, Chooser, Strategy};
use super::configuration::{Configuration, Mark};
use super::detour::{Detour, Detours};
use super::just_in_time;
use super::memo::{EVERYWHERE, Memo};
use super::memory::Memory;
use super::pool::{ENTANGLED, Shortages};
use crate::error::Cause;
use crate::history::{NEVER, Position};
use crate::search::problem::{Graph, Machines, Node};
use crate::search::tuning::walk::STEPS_BETWEEN_WEIGHINGS;
use crate::search::{Effort, Order, Standing};

/// A configuration with a choice.
struct Frame {
    mark: Mark,
    choice: Choice,
    detour: Detour,
    /// The shortages met in the moves tried so far.
    shortages: Shortages,
}

pub(crate) struct Walk<'p, 'a> {
    current: Configuration<'p, 'a>,
    frames: Vec<Frame>,
    chooser: Chooser,
    memo: Memo,
    detours: Detours,
    memory: Memory,
    /// Steps that are already accounted for, and backtracks that are not.
    effort: Effort,
    fewest_left: usize,
}

impl<'p, 'a> Walk<'p, 'a> {
    pub fn new(graph: Graph<'p, 'a>, machines: Machines<'a>) -> Self {
        let is_just_in_time = graph.reductions.just_in_time && just_in_time::applies(graph.problem, graph.dag);
        Self::with_strategy(graph, machines, if is_just_in_time { Strategy::JustInTime } else { Strategy::General })
    }

    /// Places the writes in the order of their ranks, and never goes back. The caller must know that if any valid order
    /// exists, one has the writes in that order.
    pub fn scripted(graph: Graph<'p, 'a>, machines: Machines<'a>, ranks: Vec<u32>) -> Self {
        Self::with_strategy(graph, machines, Strategy::Scripted(ranks))
    }

    fn with_strategy(graph: Graph<'p, 'a>, machines: Machines<'a>, strategy: Strategy) -> Self {
        let current = Configuration::new(graph, machines);
        let mut walk = Self {
            fewest_left: current.required_left,
            current,
            frames: Vec::with_capacity(64),
            chooser: Chooser::new(graph.problem, strategy),
            memo: Memo::default(),
            detours: Detours::default(),
            memory: Memory::new(graph.budget),
            effort: Effort::default(),
        };
        walk.settle();
        walk.open_frame(Detour::NONE);
        walk
    }

    /// Takes the next untried move that leads to a configuration not yet ruled out. Returns whether there was one.
    pub fn advance(&mut self, bias: Option<&dyn Bias>) -> Result<bool, Cause> {
        self.keep_within_memory()?;
        let has_advanced = [false, true].into_iter().any(|is_late| self.try_moves(is_late, bias));
        // Once a limit is reached every step is refused, which proves nothing.
        self.current.halt.map_or(Ok(has_advanced), Err)
    }

    fn try_moves(&mut self, is_late: bool, bias: Option<&dyn Bias>) -> bool {
        let Some(top) = self.frames.len().checked_sub(1) else { return false };
        let Frame { mark, ref mut choice, detour, .. } = self.frames[top];
        self.chooser.list_untried(&mut self.current, choice, is_late, detour.offers, bias);
        while let Some(next) = self.chooser.take_best(&mut self.frames[top].choice) {
            if self.chooser.try_move(&mut self.current, next) && self.arrive(top) {
                return true;
            }
            self.current.go_back_to(mark);
        }
        false
    }

    /// Settles after a move from a frame, and opens a new one unless the memo rules the configuration out.
    fn arrive(&mut self, from: usize) -> bool {
        self.settle();
        if let Some(shortages) = self.memo.find(&self.current, EVERYWHERE) {
            self.current.shortages |= shortages;
            return false;
        }
        let Frame { mark, ref mut detour, .. } = self.frames[from];
        let detour = self.detours.after_a_move(&mut self.current, (mark, detour), &mut self.memo, &self.chooser);
        detour.map(|detour| self.open_frame(detour)).is_some()
    }

    /// Places what needs no choice: eager operations, and a write that is the only move there is. It stops now and then,
    /// so that memory is still weighed along a history with no choices at all.
    fn settle(&mut self) {
        self.current.place_eager_ops();
        for _ in 0..STEPS_BETWEEN_WEIGHINGS {
            if !self.chooser.try_forced_move(&mut self.current) {
                return;
            }
            self.current.place_eager_ops();
        }
    }

    fn open_frame(&mut self, detour: Detour) {
        let shortages = std::mem::take(&mut self.current.shortages);
        if let Some(previous) = self.frames.last_mut() {
            previous.shortages |= shortages;
        }
        let shortages = if self.current.dag.has_optional_source() { ENTANGLED } else { 0 };
        self.frames.push(Frame { mark: self.current.mark(), choice: Choice::default(), detour, shortages });
    }

    /// Remembers that this configuration fails, and goes back to the one before it. Returns whether there is one.
    pub fn retreat(&mut self) -> bool {
        self.note_dead_end();
        if let Some(stuck) = self.current.most_urgent() {
            self.current.blame(stuck);
        }
        let Some(failed) = self.frames.pop().filter(|_| self.chooser.has_alternatives()) else { return false };
        self.current.shortages |= failed.shortages;
        if !failed.detour.is_under_way {
            self.memo.insert(&self.current, EVERYWHERE, self.current.shortages);
        }
        self.effort.backtracks += 1;
        let Some(previous) = self.frames.last() else { return false };
        self.current.go_back_to(previous.mark);
        true
    }

    /// Goes back to the choice at this depth, as if none of its moves had been tried.
    pub fn start_again_from(&mut self, depth: usize) {
        self.note_dead_end();
        self.frames.truncate(depth);
        if let Some(frame) = self.frames.last_mut() {
            frame.choice = Choice::default();
            self.current.go_back_to(frame.mark);
        }
    }

    fn note_dead_end(&mut self) {
        self.fewest_left = self.fewest_left.min(self.current.required_left);
        self.current.add_steps(1);
    }

    /// Drops the memo, which is always sound.
    pub fn forget(&mut self) {
        self.memo = Memo::default();
        self.current.frontier.pool.forget();
    }

    /// Now and then weighs the walk, drops the memo if need be, and reports progress.
    fn keep_within_memory(&mut self) -> Result<(), Cause> {
        let Some(new_steps) = self.memory.steps_since_weighing(self.current.steps) else { return Ok(()) };
        let Standing { placed, total, .. } = self.standing();
        self.current.budget.report(new_steps, placed, total);
        if self.weigh().is_ok() {
            return Ok(());
        }
        self.memory.allow_forgetting(placed)?;
        self.forget();
        self.weigh()
    }

    fn weigh(&mut self) -> Result<(), Cause> {
        if self.detours.are_used_up() {
            return Err(Cause::OutOfMemory);
        }
        self.memory.hold(self.memo.bytes() + self.current.weigh() + size_of_val(self.frames.as_slice()))
    }

    pub fn is_finished(&self) -> bool {
        self.current.required_left == 0
    }

    /// The order so far: all of it, once the walk is finished.
    pub fn order(&self) -> Order {
        self.current.problem.members(self.current.operations())
    }

    /// How many choices lead to the current configuration.
    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    /// When the most urgent operation is due.
    pub fn due(&self) -> Position {
        self.current.due().unwrap_or(NEVER)
    }

    /// The last operation, by completion, that the walk has failed to place.
    pub fn blamed(&self) -> Option<&Node> {
        self.current.blamed.map(|op| self.current.problem.node(op))
    }

    /// After a dead end: whether the operations taken for reads were reads in every state that they could meet.
    pub(super) fn reads_were_reads(&mut self) -> Result<bool, Cause> {
        let (in_real_time, budget) = (self.current.problem.spec.in_real_time(), self.current.budget);
        for machine in &mut self.current.machines {
            if !machine.reads_were_reads(in_real_time, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn steps(&self) -> u64 {
        self.current.steps
    }

    /// The effort since this was last called.
    pub(super) fn take_effort(&mut self) -> Effort {
        let before = std::mem::replace(&mut self.effort, Effort { steps: self.current.steps, ..Effort::default() });
        Effort { steps: self.current.steps - before.steps, ..before }
    }

    pub fn standing(&self) -> Standing {
        let total = self.current.required_total;
        let placed = total - self.fewest_left.min(self.current.required_left);
        let stuck_at = self.current.blamed.map(|op| self.current.problem.id(op));
        Standing { placed, total, stuck_at, prefix_fails: false }
    }
}
