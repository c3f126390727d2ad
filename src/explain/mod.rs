//! Why a history is invalid, why it was not decided, and what looks wrong with the test that recorded it.
//!
//! A failure gets a *proof*, by [`reasoning`] from the laws of its object: a list of [`Claim`]s about the original
//! history, from which the sentences are made. It also gets an *excerpt* that fails by itself, to be checked again.
//! Shrinking only relaxes: a valid order of the history would, with the other operations struck out, be one of the excerpt.
//!
//! ```text
//! write 1   write 2   read 2   write 3   read 1        the history
//! write 1                      write 3   read 1        an excerpt: nothing that is left out could explain the read
//!                                        read 1        fails too, but for a fault that shrinking invented
//! ```
//!
//! Nothing here knows an object. Each tells what it can about itself, as an [`Explainer`].

mod account;
mod claim;
mod excerpt;
mod explainer;
mod failure;
mod hints;
mod items;
mod narrator;
mod overwriting;
mod paths;
mod reachable;
mod reasoning;
mod saved;
mod screening;
mod shrink;
mod subject;
#[cfg(test)]
mod tests;
mod undecided;
mod unproved;
mod unwritten;
mod warnings;

pub(crate) use account::failure;
pub(crate) use claim::{Claim, Term};
pub(crate) use excerpt::{Allowance, Excerpt, Operations};
pub(crate) use explainer::{Closure, Effect, Explainer, KeepsEveryWrite, Opaque, Returns, Wording};
pub(crate) use failure::{Edge, Failure, PathStep, Undecided};
pub(crate) use items::{ByItem, Item, Items, Place, Writers};
pub(crate) use narrator::{count, sentence};
pub(crate) use overwriting::{KeepsPossibleSources, SeesTheLastWrite};
pub(crate) use reasoning::{
    Conflict, Group, Height, HeightWords, Heights, Known, Laws, Mark, Node, Noun, Point, Sighting, SightingWords, Span,
    Step, StepId, Tallies, Tally, TallyWords,
};
pub(crate) use screening::Screening;
pub(crate) use subject::{Subject, key};
pub(crate) use undecided::undecided;
pub(crate) use warnings::warnings;
