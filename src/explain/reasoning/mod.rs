//! Step-by-step proofs, found by working out what every valid order would have to do until that cannot be.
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
//! The reasoning is about a *cast* of operations, and may leave out any, since each step is true of the whole history:
//! it says of all the other writes of a value, or of all the adds before a read, what it needs to know of them.
//! So a proof owes nothing to the search, and its cast can be cut down until only the argument is left.
//!
//! An object gives its [`Laws`]. Two kinds are built in, because most objects need no other: [`Sighting`]s of the last
//! write, and [`Tally`]s.

mod bands;
mod group;
mod known;
mod observation;
mod proof;
mod prover;
mod saturation;
mod sighting;
mod staleness;
mod tally;

pub(crate) use bands::{Height, HeightWords, Heights};
pub(crate) use group::{Group, Noun, Point, Span};
pub(crate) use known::{Known, Node, Step, StepId};
pub(super) use proof::{Proof, SHORT, edge};
pub(super) use prover::Prover;
pub(crate) use sighting::{Conflict, Sighting, SightingWords};
pub(crate) use tally::{Mark, Tallies, Tally, TallyWords};

use super::items::Item;
use crate::history::Op;

/// What is true of every valid order of one object's operations, at any level.
/// A read that may be stale stands in the order at the state that it saw, so no law need know of staleness.
pub(crate) trait Laws<'a> {
    /// What an operation of the cast saw, if it took effect.
    fn sightings(&self, _op: Op<'a>, _cast: &[Op<'a>]) -> Vec<Sighting<'a>> {
        Vec::new()
    }

    /// Why an operation on the item's key cannot come between the item's source and the operation that saw it.
    fn conflict(&self, _op: Op<'a>, _item: Item<'a>) -> Option<Conflict> {
        None
    }

    /// Adds what else follows from what is known. It is called until it adds nothing. `None` if the allowance ran out.
    fn infer(&self, _known: &mut Known<'_, 'a>) -> Option<()> {
        Some(())
    }

    /// For an object that is a tally: all that the history shows of one key's.
    fn heights(&self, _key: u32) -> Option<Heights<'a>> {
        None
    }
}
