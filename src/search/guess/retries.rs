//! A walk that gets past a sticking point by going over the stretch before it again, differently each time.
//!
//! The plain walk takes the nearest untried move. That has two faults in a long history, each of which takes exponential
//! time to undo:
//!
//! - At any dead end it spends a crashed operation, or one that stays in flight for long, and can so use up what a late
//!   operation needs. This walk spends those only where going back a little way does not help.
//! - It tries all that follows a bad choice before it changes that. This walk soon starts the stretch again, and puts off
//!   a few operations picked at random, above all those that give what the stuck operation needs.

use std::ops::RangeInclusive;

use crate::error::Cause;
use crate::history::{NEVER, Position};
use crate::model::ANY;
use crate::search::problem::{Node, Problem};
use crate::search::tuning::retries::{ONE_PUT_OFF_IN, SHORTEST_STRETCH, SLOW_OVER_BRIEF, STEPS_FOR_A_CHOICE};
use crate::search::walk::{Bias, Walk, take_turn};
use crate::search::{Attempt, Order, Question, mix};

/// Which operations may be placed, by how long they have still to go. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stock {
    Brief,
    Slow,
    Required,
    Crashed,
}

/// What each of the first tries may place, and whether anywhere in the stretch or only for the stuck operation.
/// Later tries may place what the last does, and put operations off.
const FIRST_TRIES: [(Stock, bool); 5] = [
    (Stock::Slow, true),
    (Stock::Required, false),
    (Stock::Required, true),
    (Stock::Crashed, false),
    (Stock::Crashed, true),
];

pub(crate) fn retries<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Order>>, Cause> {
    let Some(graph) = question.graph()? else { return Ok(None) };
    let mut walk = Walk::new(graph, question.machines()?);
    let mut retries = Retries::new(graph.problem, walk.due());
    Ok(Some(Box::new(move |turn| {
        let progress = take_turn(&mut walk, turn, |walk| retries.make_a_move(walk))?;
        Ok(progress.filter_map(Result::ok))
    })))
}

/// The furthest that the walk has got, and what it has tried since.
#[derive(Clone, Copy, Default)]
struct Furthest {
    due: Position,
    depth: usize,
    tries: usize,
    tried_from_step: u64,
}

impl Furthest {
    /// How many choices the present try leaves alone, and the step at which it ends. Stretches grow as 1, 2, 1, 4, 1, 2,
    /// 1, 8 and so on, so that each length gets about as many steps in all.
    fn bounds(&self) -> (usize, u64) {
        let stretch = SHORTEST_STRETCH << self.tries.saturating_sub(FIRST_TRIES.len()).max(1).trailing_zeros();
        (self.depth.saturating_sub(stretch).max(1), self.tried_from_step + STEPS_FOR_A_CHOICE * stretch as u64)
    }
}

struct Retries {
    furthest: Furthest,
    /// The events that a brief operation has still to go, at most: twice what the average one takes.
    brief: Position,
    /// Times at which more than the brief operations may be placed, by their ends.
    permits: Vec<(RangeInclusive<Position>, Stock)>,
    /// The seed that picks the operations to put off, and the value that the stuck operation needs.
    shuffle: Option<(u64, u32)>,
}

impl Retries {
    fn new(problem: &Problem<'_>, due: Position) -> Self {
        let durations = problem.by_return().iter().map(|&(at, op)| u64::from(at - problem.node(op).invoked));
        let mean = durations.sum::<u64>() / problem.by_return().len().max(1) as u64;
        let brief = Position::try_from(2 * (mean + 1)).unwrap_or(NEVER);
        Self { furthest: Furthest { due, depth: 1, ..Furthest::default() }, brief, permits: Vec::new(), shuffle: None }
    }

    /// Goes on, or back a little, or starts the stretch again. So there is always a move, and the result is `true`.
    fn make_a_move(&mut self, walk: &mut Walk<'_, '_>) -> Result<bool, Cause> {
        let has_advanced = walk.advance(Some(self))?;
        let (floor, last_step) = self.furthest.bounds();
        if has_advanced && walk.due() > self.furthest.due {
            self.furthest = Furthest { due: walk.due(), depth: walk.depth(), tries: 0, tried_from_step: walk.steps() };
            self.shuffle = None;
        } else if !has_advanced && (walk.depth() <= floor || walk.steps() > last_step || !walk.retreat()) {
            self.try_again(walk);
        }
        Ok(true)
    }

    fn try_again(&mut self, walk: &mut Walk<'_, '_>) {
        self.furthest = Furthest { tries: self.furthest.tries + 1, tried_from_step: walk.steps(), ..self.furthest };
        let Furthest { due, tries, .. } = self.furthest;
        walk.start_again_from(self.furthest.bounds().0);

        let (stock, is_for_the_stretch) = FIRST_TRIES[tries.min(FIRST_TRIES.len()) - 1];
        let times = if is_for_the_stretch { walk.due() } else { due }..=due;
        if self.permitted(times.clone()) < stock {
            self.permits.push((times, stock));
            // What failed may work now.
            walk.forget();
        }
        let needed = walk.blamed().map_or(ANY, |stuck| stuck.access.needs);
        self.shuffle = (tries > FIRST_TRIES.len()).then_some((tries as u64, needed));
    }

    fn permitted(&self, times: RangeInclusive<Position>) -> Stock {
        let lasting = self.permits.iter().rev().take_while(|(own, _)| own.end() >= times.end());
        lasting.filter(|(own, _)| own.start() <= times.start()).map(|&(_, stock)| stock).max().unwrap_or(Stock::Brief)
    }
}

impl Bias for Retries {
    fn horizon(&self, due: Position) -> Option<Position> {
        let times_as_long = match self.permitted(due..=due) {
            Stock::Brief => 1,
            Stock::Slow => SLOW_OVER_BRIEF,
            Stock::Required => NEVER,
            Stock::Crashed => return None,
        };
        Some(due.saturating_add(self.brief.saturating_mul(times_as_long)))
    }

    fn puts_off(&self, node: &Node) -> bool {
        self.shuffle.is_some_and(|(seed, needed)| {
            let odds = if needed != ANY && node.access.gives == needed { 2 } else { ONE_PUT_OFF_IN };
            mix(seed << 32 | u64::from(node.invoked)).is_multiple_of(odds)
        })
    }
}
