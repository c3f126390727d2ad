//! Works out what every valid order would have to do, with a reason for each inference, until that cannot be.
//!
//! ```text
//! process 0   write 1   write 2
//! process 1                       read 2   read 1
//!
//! write 1 precedes write 2, and read 2 precedes read 1     hard edges
//! write 2 precedes read 2                                  only it can explain the 2
//! read 1 has no source                                     write 2 comes between write 1 and it
//! ```
//!
//! It reasons about a *cast* of operations, and may leave out any, since each inference is true of the whole history: it
//! says of all the other writes of a value, or of all the adds before a read, what it needs to know of them.
//! The reasons are the steps of a proof, which [`crate::certificate`] checks. [`casts`] chooses what to reason about for a
//! proof, and [`stretches`] does for the search.
//!
//! It knows no object. Each states its [`Facts`](crate::certificate::Facts), from which four kinds of inference follow:
//! [`sources`] of values seen, [`counts`] between two places, [`pairs`] that keep an order, and what [`staleness`] bounds.

mod allowance;
mod argument;
mod casts;
mod counts;
mod derivation;
mod evidence;
mod inference;
mod known;
mod ledger;
mod pairs;
mod rounds;
mod sources;
mod staleness;
mod stretches;

pub(crate) use allowance::Allowance;
pub(crate) use argument::{Argument, SHORT, counted, named};
pub(crate) use casts::Prover;
pub(crate) use evidence::Evidence;
pub(crate) use stretches::propagation;
