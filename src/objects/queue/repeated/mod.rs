//! Decides a linearizable queue whose elements repeat, with crashes too, by a [layered search](crate::search::layered).
//!
//! [`fifo`] and [`unordered`] each say which few moves are enough, and why. Of two configurations with the same required
//! calls, one that has spent no more crashed calls of any kind dominates the other. The searches leave out some of a
//! drain's order, which asks less, so an order that they find is a guess.

mod fifo;
mod side;
mod stock;
mod tally;
mod unordered;

use stock::Stock;

use super::call::{Call, Posed};
use crate::error::Cause;
use crate::limits::Budget;
use crate::search::layered::{Ending, Layered, Space};
use crate::search::{Attempt, Finding, Question};

pub(crate) fn repeated_queue<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Finding>>, Cause> {
    let Some(Posed { calls, elements, is_fifo, memory, .. }) = Posed::of(question)? else { return Ok(None) };
    let mut attempt = search(calls, elements, is_fifo, question.budget);
    Ok(Some(Box::new(move |turn| {
        let _held = &memory;
        attempt(turn)
    })))
}

pub(super) fn search(calls: Vec<Call>, elements: usize, is_fifo: bool, budget: &Budget) -> Attempt<'static, Finding> {
    let stock = Stock::new(calls, elements);
    if is_fifo { attempt(fifo::Fifo(stock), budget) } else { attempt(unordered::Unordered(stock), budget) }
}

fn attempt(space: impl Space + 'static, budget: &Budget) -> Attempt<'static, Finding> {
    let mut search = Layered::new(space, budget);
    Box::new(move |turn| Ok(search.take_turn(turn)?.map(Ending::finding)))
}
