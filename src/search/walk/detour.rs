//! A *detour* is a run of optional operations that has not yet let any required one happen.
//!
//! It must not go round in circles, so its configurations enter the memo as soon as they are reached, its start included.
//! And on a register it goes on only to what needs the value that it has just written. Both cuts leave the rest to the
//! detour's start, so its configurations are remembered only in a section of their own, and never as failures.

use super::choices::Chooser;
use super::configuration::{Configuration, Mark};
use super::memo::{EVERYWHERE, Memo, Section};
use super::moves::Move;
use super::pool::Shortages;

#[derive(Clone, Copy)]
pub(super) struct Detour {
    /// The section of the detour that the configuration is on, or else of those that start from it.
    section: Section,
    pub is_under_way: bool,
    /// On a register, the value that the next operation must need.
    pub offers: Option<u32>,
}

impl Detour {
    pub const NONE: Self = Self { section: EVERYWHERE, is_under_way: false, offers: None };
}

/// Gives each detour its section of the memo.
#[derive(Default)]
pub(super) struct Detours {
    last_section: Section,
}

impl Detours {
    /// The detour, if any, on which a move from `mark` leaves the walk. `None` if it has been here with no more spent.
    pub fn after_a_move(
        &mut self,
        current: &mut Configuration<'_, '_>,
        (mark, previous): (Mark, &mut Detour),
        memo: &mut Memo,
        chooser: &Chooser,
    ) -> Option<Detour> {
        let (problem, pool) = (current.problem, &current.frontier.pool);
        let is_idle = |&op: &u32| !problem.required[op as usize] && !pool.class_of(op).is_entangled;
        let Some(op) = current.only_op_since(mark).filter(is_idle) else { return Some(Detour::NONE) };

        if previous.section == EVERYWHERE {
            self.last_section += 1;
            previous.section = self.last_section;
            current.go_back_to(mark);
            memo.insert(current, previous.section, Shortages::MAX);
            chooser.try_move(current, Move::late(0, 0, op));
        }
        if memo.find(current, previous.section).is_some() {
            return None;
        }
        memo.insert(current, previous.section, Shortages::MAX);
        let offers = problem.is_plain_register().then(|| current.state_of(op));
        Some(Detour { section: previous.section, is_under_way: true, offers })
    }

    /// Whether the sections' numbers are about to overflow.
    pub fn are_used_up(&self) -> bool {
        self.last_section >= Section::MAX / 2
    }
}
