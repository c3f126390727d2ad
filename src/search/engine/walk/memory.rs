//! Keeps a walk within the memory limit. Forgetting the memo is always sound, and costs little if the search is past
//! what it forgets.

use super::Walk;
use crate::error::Cause;
use crate::limits::{Budget, Reservation};
use crate::search::Standing;
use crate::search::engine::memo::Memo;

const STEPS_BETWEEN_WEIGHINGS: u64 = 1024;

/// The search gives up when it has forgotten this many times without getting any further.
const MOST_FRUITLESS_FORGETTINGS: u32 = 3;

/// Entries, detours and spendings are numbered in 32 bits, and none takes fewer than 16 bytes.
const MOST_BYTES: u64 = 16 << 31;

pub(super) struct Memory {
    reservation: Reservation,
    weighed_at: u64,
    /// How many operations had been placed when the search last forgot, and how often it has forgotten there.
    forgot_at: usize,
    forgettings: u32,
}

impl Memory {
    pub fn new(budget: &Budget) -> Self {
        Self { reservation: budget.reserve_spare(), weighed_at: 0, forgot_at: 0, forgettings: 0 }
    }
}

impl Walk<'_, '_> {
    /// Also reports progress.
    pub(super) fn keep_within_memory(&mut self) -> Result<(), Cause> {
        let new_steps = self.point.steps - self.memory.weighed_at;
        if new_steps < STEPS_BETWEEN_WEIGHINGS {
            return Ok(());
        }
        self.memory.weighed_at = self.point.steps;
        let Standing { placed, total, .. } = self.standing();
        self.point.budget.report(new_steps, placed, total);
        if self.weigh().is_ok() {
            return Ok(());
        }
        self.memory.forgettings = if placed > self.memory.forgot_at { 1 } else { self.memory.forgettings + 1 };
        self.memory.forgot_at = placed;
        if self.memory.forgettings > MOST_FRUITLESS_FORGETTINGS {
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
        let bytes = self.memo.bytes() + self.point.bytes() + size_of_val(self.frames.as_slice());
        if bytes as u64 > MOST_BYTES || self.last_detour >= 1 << 31 {
            return Err(Cause::OutOfMemory);
        }
        self.memory.reservation.resize(bytes)
    }
}
