//! A *detour* is a run of optional operations that has not yet let any required one happen.
//!
//! It must not go round in circles, so its points enter the memo as soon as they are reached, its start included. And on a
//! register it goes on only to what needs the value that it has just written. Both cuts leave the rest to the detour's
//! start, so its points are remembered only in a section of their own, and never as failures.

use super::Walk;
use crate::search::engine::memo::{EVERYWHERE, Section};
use crate::search::engine::moves::Move;
use crate::search::engine::order_prefix::Mark;
use crate::search::engine::pool::Shortages;

#[derive(Clone, Copy)]
pub(super) struct Detour {
    /// Of the detour that the point is on, or else of those that start from it.
    section: Section,
    pub is_under_way: bool,
    /// On a register, the value that the next operation must need.
    pub offers: Option<u32>,
}

impl Detour {
    pub const NONE: Self = Self { section: EVERYWHERE, is_under_way: false, offers: None };
}

impl Walk<'_, '_> {
    /// Whether the move from `mark` leaves the search on a detour. `None` if that detour has been here with no more spent.
    pub(super) fn detour_since(&mut self, mark: Mark) -> Option<Detour> {
        let (problem, pool) = (self.point.problem, &self.point.frontier.pool);
        let is_idle = |&op: &u32| !problem.required[op as usize] && !pool.class_of(op).is_entangled;
        let Some(op) = self.point.only_op_since(mark).filter(is_idle) else { return Some(Detour::NONE) };

        let previous = &mut self.frames.last_mut()?.detour;
        let section = if previous.section == EVERYWHERE {
            self.last_detour += 1;
            previous.section = self.last_detour;
            self.point.go_back_to(mark);
            self.memo.insert(&self.point, self.last_detour, Shortages::MAX);
            self.try_move(Move::late(0, 0, op));
            self.last_detour
        } else {
            previous.section
        };
        if self.memo.find(&self.point, section).is_some() {
            return None;
        }
        self.memo.insert(&self.point, section, Shortages::MAX);
        Some(Detour {
            section,
            is_under_way: true,
            offers: problem.is_plain_register().then(|| self.point.state_of(op)),
        })
    }
}
