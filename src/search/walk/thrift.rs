//! A walk that spends a crashed operation only where going back a little way does not help.
//!
//! The usual walk spends one at any dead end, since that is the nearest untried move. Over a long history it can so use up
//! what a late operation really needs, and going back to find each waste takes exponential time. This walk may miss an
//! order, so its failure proves nothing; an order that it finds is real.

use std::ops::RangeInclusive;

use super::Walk;
use crate::error::Cause;
use crate::history::{NEVER, Position};
use crate::search::memo::Memo;

/// How many choices it goes back through, and for how many steps, before it spends. Each further try has four times both.
const FIRST_TRY: (usize, u64) = (16, 512);
const MOST_TRIES: u32 = 5;

/// The times at which spending is allowed, by their ends.
#[derive(Default)]
pub(super) struct Permits(Vec<RangeInclusive<Position>>);

impl Permits {
    pub fn allow(&self, due: Position) -> bool {
        self.0.iter().rev().take_while(|times| *times.end() >= due).any(|times| times.contains(&due))
    }
}

/// The furthest that the walk has got, and what it has tried since.
#[derive(Default)]
struct Front {
    due: Position,
    frames: usize,
    tries: u32,
    tried_from_step: u64,
}

impl Front {
    /// How many frames the present try leaves alone, and the step at which it ends.
    fn bounds(&self) -> (usize, u64) {
        let widening = 2 * self.tries.saturating_sub(1);
        (self.frames.saturating_sub(FIRST_TRY.0 << widening).max(1), self.tried_from_step + (FIRST_TRY.1 << widening))
    }
}

impl Walk<'_, '_> {
    /// Whether it finds an order within about this many steps.
    pub fn run_thriftily(&mut self, steps: u64) -> Result<bool, Cause> {
        let end = self.point.steps.saturating_add(steps);
        self.permits = Some(Permits::default());
        let mut front = Front { due: self.due(), frames: 1, ..Front::default() };
        while self.point.required_left > 0 && self.point.steps < end && front.tries <= MOST_TRIES {
            self.keep_within_memory()?;
            let has_advanced = self.advance();
            if let Some(cause) = self.point.halt {
                return Err(cause);
            }
            let (floor, last_step) = front.bounds();
            if has_advanced && self.due() > front.due {
                front =
                    Front { due: self.due(), frames: self.frames.len(), tries: 0, tried_from_step: self.point.steps };
            } else if !has_advanced && (self.frames.len() <= floor || self.point.steps > last_step || !self.retreat()) {
                self.try_again(&mut front);
            }
        }
        Ok(self.point.required_left == 0)
    }

    /// First it may spend only for the operation that it is stuck at, and after that anywhere on the way there.
    fn try_again(&mut self, front: &mut Front) {
        (front.tries, front.tried_from_step) = (front.tries + 1, self.point.steps);
        self.frames.truncate(front.bounds().0);
        let Some(frame) = self.frames.last_mut() else { return };
        frame.choices = Default::default();
        self.point.go_back_to(frame.mark);
        // What failed may work now.
        self.memo = Memo::default();
        let from = if front.tries == 1 { front.due } else { self.due() };
        self.permits.get_or_insert_default().0.push(from..=front.due);
    }

    /// When the most urgent operation is due.
    pub(super) fn due(&self) -> Position {
        self.point.most_urgent().map_or(NEVER, |op| self.point.timing.due(self.point.problem, op))
    }
}
