//! Keeps a walk within the memory limit. Forgetting the memo costs little if the walk is past what it forgets.

use crate::error::Cause;
use crate::limits::{Budget, Reservation};
use crate::search::tuning::walk::{MOST_FRUITLESS_FORGETTINGS, STEPS_BETWEEN_WEIGHINGS};

/// The memo's entries and the pool's spendings are numbered in 32 bits, and none takes fewer than 16 bytes.
const MOST_BYTES: u64 = 16 << 31;

pub(super) struct Memory {
    reservation: Reservation,
    weighed_at: u64,
    /// How many operations had been placed when the walk last forgot, and how often it has forgotten there.
    forgot_at: usize,
    forgettings: u32,
}

impl Memory {
    pub fn new(budget: &Budget) -> Self {
        Self { reservation: budget.reserve_spare(), weighed_at: 0, forgot_at: 0, forgettings: 0 }
    }

    /// `None` until it is time to weigh again.
    pub fn steps_since_weighing(&mut self, steps: u64) -> Option<u64> {
        (steps - self.weighed_at >= STEPS_BETWEEN_WEIGHINGS)
            .then(|| steps - std::mem::replace(&mut self.weighed_at, steps))
    }

    pub fn hold(&mut self, bytes: usize) -> Result<(), Cause> {
        if bytes as u64 > MOST_BYTES { Err(Cause::OutOfMemory) } else { self.reservation.resize(bytes) }
    }

    /// Fails if the walk has forgotten too often without placing more operations than this.
    pub fn allow_forgetting(&mut self, placed: usize) -> Result<(), Cause> {
        self.forgettings = if placed > self.forgot_at { 1 } else { self.forgettings + 1 };
        self.forgot_at = placed;
        if self.forgettings > MOST_FRUITLESS_FORGETTINGS { Err(Cause::OutOfMemory) } else { Ok(()) }
    }
}
