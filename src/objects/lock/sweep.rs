//! A [layered search](crate::search::layered) through the completions, for a lock with owners at any level that keeps
//! writes in real time.
//!
//! A shorter hold is in nobody's way. So a release is placed as soon as its owner holds the lock, an acquire only when it
//! falls due, and a crashed operation only when one that is due needs it:
//!
//! - an acquire that finds no room has crashed releases make some, or else *hides*, with a release of its owner's, at the
//!   last moment that had room;
//! - a release whose owner holds nothing takes an acquire along: now, or hidden likewise.
//!
//! Where that leaves a choice, the search follows each. It runs in two forms. One keeps the thriftiest configurations,
//! and only guesses an order. The other is a relaxation, which allows all that a valid order could do and more: a hidden
//! operation's partner need only have begun by now, and is not held to its fence; no release lies within another of its
//! owner's; and where configurations are too many they merge into one that dominates each. If even the relaxation is
//! left with none, the history is invalid.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::calls::{Calls, Rules};
use super::configuration::{Configuration, merge_all, merge_equal_holdings};
use super::moves::Moves;
use super::needs::Needs;
use super::request::Request;
use crate::error::Cause;
use crate::history::{Member, Position};
use crate::limits::{Budget, Reservation};
use crate::order::Adjacency;
use crate::search::layered::{Ending, Layered, Rank, Space, Successors, Width};
use crate::search::tuning::layered::{LOCK_PRICE_OF_A_CRASH, LOCK_WIDTH};
use crate::search::{Attempt, Finding, Order, Progress, Question, Standing, one_after_another};

pub(crate) fn lock_sweep<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Finding>>, Cause> {
    let Question { spec, members, budget, .. } = *question;
    let (ops, Some(rules)) = (question.ops(), Rules::of(spec.model)) else { return Ok(None) };
    let Ok(requests) = ops.iter().map(|&op| Request::of(op)).collect::<Result<Vec<_>, _>>() else { return Ok(None) };
    let calls = match Calls::of(&ops, &requests, rules) {
        Ok(calls) => calls,
        Err(op) => {
            let standing = Standing::suspecting(members[op as usize].id);
            return Ok(Some(Box::new(move |_| Ok(Progress::Found(Finding::Invalid(standing))))));
        }
    };
    let mut guess = Layered::new(Sweep::new(members, calls.clone(), rules, false, budget)?, budget);
    let mut relaxation = Layered::new(Sweep::new(members, calls.relaxed(), rules, true, budget)?, budget);
    Ok(Some(one_after_another(vec![
        Box::new(move |turn| Ok(guess.take_turn(turn)?.filter_map(Ending::order).map(Finding::Guess))),
        Box::new(move |turn| Ok(relaxation.take_turn(turn)?.filter_map(Ending::exhausted).map(Finding::Invalid))),
    ])))
}

/// A layer has the configurations that are past the same completions.
struct Sweep<'q> {
    members: &'q [Member],
    calls: Calls,
    rules: Rules,
    is_relaxed: bool,
    /// For each required call, those that have started when it falls due, and are due later.
    in_flight: Adjacency,
    needs: Needs,
    _memory: Reservation,
}

impl<'q> Sweep<'q> {
    fn new(
        members: &'q [Member],
        calls: Calls,
        rules: Rules,
        is_relaxed: bool,
        budget: &Budget,
    ) -> Result<Self, Cause> {
        let required = &calls.required;
        let passed = |at: usize| required[..at].partition_point(|other| other.due <= required[at].start)..at;
        let _memory = budget.reserve((0..required.len()).map(|at| size_of::<u32>() * passed(at).len()).sum())?;
        let overlaps = (0..required.len()).flat_map(|at| passed(at).map(move |due| (due as u32, at as u32)));
        let (in_flight, needs) = (Adjacency::new(required.len(), overlaps), Needs::of(&calls));
        Ok(Self { members, calls, rules, is_relaxed, in_flight, needs, _memory })
    }
}

impl Space for Sweep<'_> {
    type Configuration = Configuration;
    type Cost = (u32, Position);

    const WIDTH: Width = Width { groups: 1, in_each: LOCK_WIDTH };

    fn start(&self) -> Configuration {
        Configuration::start(self.calls.crashed.len())
    }

    fn layer(&self, configuration: &Configuration) -> i64 {
        configuration.due.into()
    }

    fn expand(&self, from: Configuration, next: &mut Successors<Configuration>) {
        let Self { ref calls, rules, is_relaxed, .. } = *self;
        let moves = Moves { calls, rules, is_relaxed, due: from.due, in_flight: self.in_flight.of(from.due) };
        let mut placed = Vec::new();
        moves.place_the_due(from, &mut placed);
        next.extend(placed.into_iter().map(|after| Configuration { due: moves.due + 1, ..after }));
    }

    fn fingerprint(&self, configuration: &Configuration) -> u64 {
        FixedState::default().hash_one(&configuration.holding)
    }

    fn dominates(&self, first: &Configuration, second: &Configuration) -> bool {
        first.dominates(second)
    }

    fn rank(&self, configuration: &Configuration) -> Rank<Self::Cost> {
        let now = self.calls.required[..configuration.due as usize].last().map_or(0, |call| call.due);
        let idleness = self.needs.idleness(&configuration.holding.holds, now);
        Rank { group: 0, cost: (LOCK_PRICE_OF_A_CRASH * configuration.total_spent + idleness, !configuration.room.at) }
    }

    fn merge(&self, layer: &mut Vec<Configuration>, width: usize) -> bool {
        if self.is_relaxed {
            merge_equal_holdings(layer);
            if layer.len() > width {
                merge_all(layer, &self.calls);
            }
        }
        self.is_relaxed
    }

    fn order(&self, configuration: &Configuration) -> Option<Order> {
        let is_an_end = configuration.due as usize == self.calls.required.len();
        is_an_end.then(|| configuration.order().map(|op| self.members[op as usize]).collect())
    }

    fn standing(&self, configuration: &Configuration) -> Standing {
        let stuck_at =
            self.calls.required.get(configuration.due as usize).map(|call| self.members[call.op as usize].id);
        Standing { placed: configuration.due as usize, stuck_at, ..Standing::default() }
    }

    fn bytes(&self, configuration: &Configuration) -> usize {
        2 * size_of::<Configuration>() + size_of_val(&*configuration.spent)
    }
}
