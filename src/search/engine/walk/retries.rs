//! A walk that gets past a sticking point by going over the stretch before it again, differently each time.
//!
//! The usual walk takes the nearest untried move. That has two faults in a long history, each of which takes exponential
//! time to undo:
//!
//! - At any dead end it spends a crashed operation, or one that stays in flight for long, and can so use up what a late
//!   operation needs. This walk spends those only where going back a little way does not help.
//! - It tries all that follows a bad choice before it changes that. This walk soon starts the stretch again, and puts off
//!   a few operations picked at random, above all those that give what the stuck operation needs.
//!
//! It may miss an order, so its failure proves nothing; an order that it finds is real.

use super::Walk;
use super::retry_policy::{RetryPolicy, Stock};
use crate::history::{NEVER, Position};
use crate::model::ANY;
use crate::search::engine::graph::Graph;
use crate::search::engine::memo::Memo;
use crate::search::engine::pool::Rations;
use crate::search::engine::problem::Machines;

/// The choices in the shortest stretch, and the steps allowed for each. Longer stretches are tried more seldom.
const SHORTEST_STRETCH: usize = 16;
const STEPS_FOR_A_CHOICE: u64 = 32;

/// What each of the first tries may spend, and whether anywhere in the stretch or only for the stuck operation.
/// Later tries may spend as the last does, and put operations off.
const FIRST_TRIES: [(Stock, bool); 5] = [
    (Stock::Slow, true),
    (Stock::Required, false),
    (Stock::Required, true),
    (Stock::Crashed, false),
    (Stock::Crashed, true),
];

/// The furthest that the walk has got, and what it has tried since.
#[derive(Clone, Copy, Default)]
pub(super) struct Front {
    due: Position,
    frames: usize,
    tries: usize,
    tried_from_step: u64,
}

impl Front {
    /// How many frames the present try leaves alone, and the step at which it ends.
    fn bounds(&self) -> (usize, u64) {
        let stretch = SHORTEST_STRETCH * ruler_sequence(self.tries.saturating_sub(FIRST_TRIES.len()).max(1));
        (self.frames.saturating_sub(stretch).max(1), self.tried_from_step + STEPS_FOR_A_CHOICE * stretch as u64)
    }
}

/// 1, 2, 1, 4, 1, 2, 1, 8 and so on: each length gets about as many steps in all.
fn ruler_sequence(place: usize) -> usize {
    1 << place.trailing_zeros()
}

impl<'p, 'a> Walk<'p, 'a> {
    /// Such a walk never reaches a dead end.
    pub fn with_retries(graph: Graph<'p, 'a>, machines: Machines<'a>) -> Self {
        let mut walk = Self::new(graph, machines, Rations::EXACT);
        walk.policy = Some(RetryPolicy::new(graph.problem));
        walk.front = Front { due: walk.due(), frames: 1, ..Front::default() };
        walk
    }

    /// Goes back a little or starts the stretch again, if the last move has led nowhere.
    pub(super) fn retry_unless(&mut self, has_advanced: bool) {
        let (floor, last_step) = self.front.bounds();
        if has_advanced && self.due() > self.front.due {
            self.front =
                Front { due: self.due(), frames: self.frames.len(), tries: 0, tried_from_step: self.point.steps };
            self.policy.iter_mut().for_each(|policy| policy.shuffle = None);
        } else if !has_advanced && (self.frames.len() <= floor || self.point.steps > last_step || !self.retreat()) {
            self.try_again();
        }
    }

    fn try_again(&mut self) {
        self.point.add_steps(1);
        self.fewest_left = self.fewest_left.min(self.point.required_left);
        self.front = Front { tries: self.front.tries + 1, tried_from_step: self.point.steps, ..self.front };
        let front = self.front;
        self.frames.truncate(front.bounds().0);
        let Some(frame) = self.frames.last_mut() else { return };
        frame.choices = Default::default();
        self.point.go_back_to(frame.mark);

        let (stock, is_for_the_stretch) = FIRST_TRIES[front.tries.min(FIRST_TRIES.len()) - 1];
        let from = if is_for_the_stretch { self.due() } else { front.due };
        let Some(policy) = &mut self.policy else { return };
        if policy.permit(from..=front.due, stock) {
            // What failed may work now.
            self.memo = Memo::default();
        }
        let suspect = self.point.blamed.map_or(ANY, |stuck| self.point.problem.node(stuck).access.needs);
        policy.shuffle = (front.tries > FIRST_TRIES.len()).then_some((front.tries as u64, suspect));
    }

    /// When the most urgent operation is due.
    pub(super) fn due(&self) -> Position {
        self.point.most_urgent().map_or(NEVER, |op| self.point.timing.due(self.point.problem, op))
    }
}
