//! The search: depth first over the topological orders of the hard edges.

use super::memo::{self, EVERYWHERE, Memo};
use super::moves::{Move, Moves, dead_write, favourite};
use super::partial_order::{Mark, PartialOrder};
use super::pool::{ENTANGLED, Shortages};
use super::{Effort, Standing, just_in_time};
use crate::error::Cause;
use crate::history::Member;
use crate::limits::Reservation;

const STEPS_BETWEEN_WEIGHINGS: u64 = 1024;

/// Forgetting is given up after this many times in a row that got the search no further.
const MOST_FRUITLESS_FORGETTINGS: u32 = 3;

/// Listing this many moves counts as a step, so that limits are polled however wide the frontier is.
const MOVES_PER_STEP: u64 = 64;

const NOBODY: u32 = u32::MAX;

/// Which moves there are from a point.
pub(super) enum Strategy {
    General,
    JustInTime,
    /// Each write has a rank, and if any valid order exists then one has the writes in that order.
    Scripted(Vec<u32>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Found,
    Exhausted,
    Paused,
}

/// A point with a choice.
struct Frame {
    mark: Mark,
    /// Moves are listed again on return, so that a frame takes constant space.
    last_tried: Option<Move>,
    favourite: u32,
    /// A *detour* is a run of optional operations that has not yet let any required one happen. This is the memo's scope
    /// for the detours from this point, or for the one that it is part of.
    detour: memo::Scope,
    is_on_detour: bool,
    /// On a register's detour, the value that the next operation must need.
    offers: u32,
    shortages: Shortages,
}

pub(super) struct Walk<'p, 'a> {
    point: PartialOrder<'p, 'a>,
    strategy: Strategy,
    frames: Vec<Frame>,
    moves: Moves,
    memo: Memo,
    detours: memo::Scope,
    steps_taken: u64,
    backtracks: u64,
    fewest_left: usize,
    pace: Pace,
}

struct Pace {
    memory: Reservation,

    weighed_at: u64,
    /// How far the search had got when it last forgot, and how often it has forgotten there.
    forgettings: (usize, u32),
}

impl<'p, 'a> Walk<'p, 'a> {
    pub fn new(point: PartialOrder<'p, 'a>, strategy: Strategy) -> Result<Self, Cause> {
        let memory = point.budget.reserve(0)?;
        let mut walk = Self {
            moves: Moves::new(point.problem),
            fewest_left: point.required_left,
            point,
            strategy,
            frames: Vec::with_capacity(64),
            memo: Memo::default(),
            detours: EVERYWHERE,
            steps_taken: 0,
            backtracks: 0,
            pace: Pace { memory, weighed_at: 0, forgettings: (0, 0) },
        };
        walk.settle();
        walk.open_frame(None);
        Ok(walk)
    }

    /// Goes on for about this many steps.
    pub fn run(&mut self, steps: u64) -> Result<Progress, Cause> {
        let pause_at = self.point.steps.saturating_add(steps);
        while self.point.required_left > 0 {
            if self.point.steps >= pause_at {
                return Ok(Progress::Paused);
            }
            self.keep_limits()?;
            let has_advanced = self.advance();
            // Once a limit is reached every step is refused, which proves nothing.
            self.point.halt.map_or(Ok(()), Err)?;
            if !has_advanced && !self.retreat() {
                return Ok(Progress::Exhausted);
            }
        }
        Ok(Progress::Found)
    }

    /// Takes the next untried move that leads to a point not yet ruled out.
    fn advance(&mut self) -> bool {
        let Some(&Frame { mark, last_tried, .. }) = self.frames.last() else { return false };
        for is_late in [false, true] {
            if is_late && self.point.frontier.pool.live.is_empty()
                || last_tried.is_some_and(|last| last.is_late && !is_late)
            {
                continue;
            }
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

    /// Remembers that this point fails, and goes back to the one before it, if there is one.
    fn retreat(&mut self) -> bool {
        self.fewest_left = self.fewest_left.min(self.point.required_left);
        self.point.most_urgent().into_iter().for_each(|op| self.point.blame(op));
        self.point.add_steps(1);
        let Some(frame) = self.frames.pop().filter(|_| !matches!(self.strategy, Strategy::Scripted(_))) else {
            return false;
        };
        self.point.shortages |= frame.shortages;
        // A detour's points are searched in part only, on the understanding that its start covers the rest.
        if !frame.is_on_detour {
            self.memo.insert(&self.point, EVERYWHERE, self.point.shortages);
        }
        self.backtracks += 1;
        self.frames.last().map(|frame| self.point.go_back_to(frame.mark)).is_some()
    }

    fn list_untried_moves(&mut self, is_late: bool) {
        let Self { point, moves, frames, .. } = self;
        let Some(frame) = frames.last_mut() else { return };
        moves.list.clear();
        match (&self.strategy, is_late) {
            (Strategy::General, false) => moves.list_required(point),
            (Strategy::General, true) if dead_write(point).is_some() => {}
            (Strategy::General, true) => moves.list_optional(point),
            (Strategy::JustInTime, false) => just_in_time::list_required(point, moves),
            (Strategy::JustInTime, true) => just_in_time::list_late(point, moves),
            (Strategy::Scripted(ranks), _) => {
                let writes = point.frontier.ready.iter().filter(|&&op| !point.problem.node(op).eager);
                moves.list.extend(writes.map(|&op| Move::required(1, ranks[op as usize], op)).min());
            }
        }
        point.add_steps(moves.list.len() as u64 / MOVES_PER_STEP);
        if frame.offers != NOBODY {
            moves.list.retain(|next| point.problem.node(next.op).access.needs == frame.offers);
        }
        if is_late {
            let overdraws =
                |op: u32| !point.problem.required[op as usize] && point.frontier.pool.overdraft(op).is_some();
            moves
                .list
                .iter_mut()
                .filter(|next| overdraws(next.op))
                .for_each(|next| next.tier = next.tier.saturating_add(128));
        } else {
            if frame.last_tried.is_none() {
                frame.favourite = favourite(point.problem, &moves.list).unwrap_or(NOBODY);
            }
            moves.list.iter_mut().filter(|next| next.op == frame.favourite).for_each(|next| next.tier = 0);
        }
        if frame.last_tried.is_some() {
            moves.list.retain(|&next| Some(next) > frame.last_tried);
        }
    }

    /// The first move mostly works, so the rest are sorted only if it does not.
    fn take_best_move(&mut self, taken: usize) -> Option<Move> {
        let list = &mut self.moves.list;
        if taken == 1 {
            list.sort_unstable_by(|a, b| b.cmp(a));
        }
        let best = if taken == 0 { (0..list.len()).min_by_key(|&at| list[at])? } else { list.len().checked_sub(1)? };
        let next = list.swap_remove(best);
        self.frames.last_mut()?.last_tried = Some(next);
        Some(next)
    }

    fn try_move(&mut self, next: Move) -> bool {
        if next.is_hidden {
            return self.point.try_hide(next.op);
        }
        let covers =
            matches!(self.strategy, Strategy::JustInTime) && self.point.problem.node(next.op).access.is_blind();
        let now =
            covers.then(|| self.point.most_urgent()).flatten().map(|urgent| self.point.problem.node(urgent).returned);
        let is_placed = self.point.try_place(next.op);
        now.filter(|_| is_placed).into_iter().for_each(|now| self.point.set_cover(now));
        is_placed
    }

    /// Places what needs no choice: eager operations, and a write that is the only thing ready.
    fn settle(&mut self) {
        // Bounded, so that memory is still weighed along a history with no choices at all.
        for _ in 0..STEPS_BETWEEN_WEIGHINGS {
            self.point.place_eager_ops();
            let [only] = self.point.frontier.ready[..] else { return };
            if !self.has_no_alternative(only) || !self.try_move(Move::required(0, 0, only)) {
                return;
            }
        }
        self.point.place_eager_ops();
    }

    fn has_no_alternative(&self, only: u32) -> bool {
        self.point.frontier.pool.live.is_empty() && self.point.problem.node(only).invoked >= self.point.cover.until
    }

    /// Settles after a move from `mark`, and opens a frame there unless the memo rules the point out.
    fn arrive(&mut self, mark: Mark) -> bool {
        self.settle();
        if let Some(shortages) = self.memo.find(&self.point, EVERYWHERE) {
            self.point.shortages |= shortages;
            return false;
        }
        let is_idle = |&op: &u32| {
            !self.point.problem.required[op as usize] && !self.point.frontier.pool.class_of(op).is_entangled
        };
        let Some(op) = self.point.only_op_since(mark).filter(is_idle) else {
            self.open_frame(None);
            return true;
        };
        let detour = self.detour_scope(op, mark);
        let is_new = self.memo.find(&self.point, detour).is_none();
        if is_new {
            self.memo.insert(&self.point, detour, Shortages::MAX);
            self.open_frame(Some((detour, op)));
        }
        is_new
    }

    /// The scope of the detour that `op` begins or continues. Its start is its first entry, so that it cannot loop.
    fn detour_scope(&mut self, op: u32, mark: Mark) -> memo::Scope {
        let Some(frame) = self.frames.last_mut() else { return EVERYWHERE };
        if frame.detour != EVERYWHERE {
            return frame.detour;
        }
        self.detours += 1;
        frame.detour = self.detours;
        self.point.go_back_to(mark);
        self.memo.insert(&self.point, self.detours, Shortages::MAX);
        self.try_move(Move::late(0, 0, op));
        self.detours
    }

    fn open_frame(&mut self, detour: Option<(memo::Scope, u32)>) {
        let shortages = std::mem::take(&mut self.point.shortages);
        self.frames.last_mut().into_iter().for_each(|frame| frame.shortages |= shortages);
        let offers = detour.filter(|_| self.point.problem.is_plain_register()).map(|(_, op)| self.point.state_of(op));
        self.frames.push(Frame {
            mark: self.point.mark(),
            last_tried: None,
            favourite: NOBODY,
            detour: detour.map_or(EVERYWHERE, |(scope, _)| scope),
            is_on_detour: detour.is_some(),
            offers: offers.unwrap_or(NOBODY),
            shortages: if self.point.dag.has_optional_source() { ENTANGLED } else { 0 },
        });
    }

    fn keep_limits(&mut self) -> Result<(), Cause> {
        let steps = self.point.steps;

        if steps - self.pace.weighed_at < STEPS_BETWEEN_WEIGHINGS {
            return Ok(());
        }
        let Standing { placed, total, .. } = self.standing();
        self.point.budget.report(steps - self.pace.weighed_at, placed, total);
        self.pace.weighed_at = steps;
        if self.weigh().is_ok() && self.memo.has_room() && self.detours < 1 << 31 {
            return Ok(());
        }
        // Forgetting is always sound, and costs little if the search is past what it forgets.
        let (reached, times) = self.pace.forgettings;
        self.pace.forgettings = (placed, if placed > reached { 1 } else { times + 1 });
        if self.pace.forgettings.1 > MOST_FRUITLESS_FORGETTINGS {
            return Err(Cause::OutOfMemory);
        }
        self.forget();
        self.weigh()
    }

    pub fn forget(&mut self) {
        self.memo = Memo::default();
        self.point.frontier.pool.forget();
    }

    fn weigh(&mut self) -> Result<(), Cause> {
        self.pace.memory.resize(self.memo.bytes() + self.point.bytes() + size_of_val(self.frames.as_slice()))
    }

    /// The order so far: all of it, once it is found.
    pub fn order(&self) -> Vec<Member> {
        self.point.problem.members(self.point.operations())
    }

    /// How far into the order so far each overdraft is, and of which class.
    pub fn overdrafts(&self) -> impl Iterator<Item = (usize, Shortages)> {
        self.point.overdrafts.iter().copied()
    }

    /// The effort since this was last called.
    pub fn take_effort(&mut self) -> Effort {
        let steps = self.point.steps - std::mem::replace(&mut self.steps_taken, self.point.steps);
        Effort { steps, backtracks: std::mem::take(&mut self.backtracks) }
    }

    pub fn standing(&self) -> Standing {
        let total = self.point.required_total;
        let stuck_at = self.point.blamed.map(|op| self.point.problem.ops[op as usize].id());
        Standing {
            placed: total - self.fewest_left.min(self.point.required_left),
            total,
            stuck_at,
            prefix_fails: false,
        }
    }
}
