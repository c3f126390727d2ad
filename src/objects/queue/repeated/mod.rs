//! Decides a linearizable queue whose elements repeat, with crashes too.
//!
//! [`fifo`] and [`unordered`] each say which few moves are enough, and why. The [beam](super::beam) tries them. Of two
//! states with the same required calls, one that has spent no more crashed calls of any kind can do all that the other
//! can.

mod fifo;
mod side;
mod stock;
mod unordered;

use stock::Stock;

use super::beam::Beam;
use super::call::{Call, Posed, Search};
use crate::limits::Budget;
use crate::search::Technique;

pub(super) static REPEATED_QUEUE: Technique = Technique::first_in_turns("repeated-queue", |question| {
    if !question.spec.has_only_real_time() {
        return Ok(None);
    }
    Ok(Posed::of(question)?.map(|posed| {
        let search = search(&posed.calls, posed.elements, posed.is_fifo, question.budget);
        posed.attempt(search)
    }))
});

pub(super) fn search(calls: &[Call], elements: usize, is_fifo: bool, budget: &Budget) -> Box<dyn Search> {
    let stock = Stock::new(calls.to_vec(), elements);
    if is_fifo {
        Box::new(Beam::new(fifo::Fifo(stock), budget))
    } else {
        Box::new(Beam::new(unordered::Unordered(stock), budget))
    }
}
