//! A side check for register histories in which crashed operations run short.
//!
//! Many earlier choices change what is left of the crashed operations, few of them matter where the search is stuck,
//! and the search tries every combination. So count only the classes that matter there, and search twice:
//!
//! - *Generously*, with no end to the other classes. If even that fails, the history is invalid. If not, the class that
//!   it overdrew nearest the sticking point is counted from then on.
//! - *Hastily*, with the true amounts, but trying a point again only when less of a counted class is spent.
//!   That can miss an order, but any that it finds is real.

use super::decide::Solver;
use super::pool::{ENTANGLED, Rations, Shortages};

use super::terrain::Terrain;
use super::walk::Progress;
use super::{Answer, Standing};
use crate::error::Cause;

/// An overdraft within this many operations of the sticking point is taken to be its cause.
const NEAR: usize = 64;

pub(super) struct Rationing {
    counted: Shortages,
    /// Whether the hasty search has failed with what is counted now.
    needs_more: bool,
    furthest: usize,
}

impl Rationing {
    pub fn new() -> Self {
        Self { counted: ENTANGLED, needs_more: false, furthest: 0 }
    }

    pub fn run(
        &mut self,
        solver: &mut Solver<'_>,
        terrain: &Terrain<'_, '_>,
        standing: Standing,
        steps: u64,
    ) -> Result<Option<Answer>, Cause> {
        self.furthest = self.furthest.max(standing.placed);
        // A plain register's steps need no machine.
        let machines = &mut Vec::new();
        let end = solver.effort.steps.saturating_add(steps.saturating_mul(2));
        while solver.effort.steps < end {
            let mut generous =
                terrain.walk(machines, Rations { counted: self.counted, is_generous: true }, solver.budget);
            let progress = generous.run(steps);
            solver.effort += generous.take_effort();
            let nearest = generous.overdrafts().min_by_key(|&(placed, _)| placed.abs_diff(self.furthest));
            match (progress?, nearest) {
                (Progress::Exhausted, _) => return Ok(Some(Answer::Invalid(generous.standing()))),
                (Progress::Found, None) => return Ok(Some(Answer::Valid(generous.order()))),
                (progress, Some((placed, class)))
                    if placed.abs_diff(self.furthest) < NEAR || self.needs_more && progress == Progress::Found =>
                {
                    (self.counted, self.needs_more) = (self.counted | class, false);
                    continue;
                }
                _ if self.needs_more => break,
                _ => drop(generous),
            }

            let mut hasty =
                terrain.walk(machines, Rations { counted: self.counted, is_generous: false }, solver.budget);
            let progress = hasty.run(steps);
            solver.effort += hasty.take_effort();
            let went_further = hasty.standing().placed > self.furthest;
            self.furthest = self.furthest.max(hasty.standing().placed);
            match progress? {
                Progress::Found => return Ok(Some(Answer::Valid(hasty.order()))),
                Progress::Exhausted => self.needs_more = !went_further,
                Progress::Paused => break,
            }
        }
        Ok(None)
    }
}
