//! Why a history is invalid, why it was not decided, and what looks wrong with the test that recorded it.
//!
//! A failure gets a *proof*: [`proving`] finds one, [`crate::certificate`] checks it, and [`telling`] words the checked
//! steps. It also gets an *excerpt* that fails by itself, to be checked again. Shrinking only relaxes: a valid order of the
//! history would, with the other operations struck out, be one of the excerpt.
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
mod clock;
mod excerpt;
mod explainer;
mod failure;
mod hints;
mod items;
mod narrator;
mod overwriting;
mod paths;
mod proving;
mod saved;
mod screening;
mod second_opinion;
mod shrink;
mod subject;
mod telling;
#[cfg(test)]
mod tests;
mod undecided;
mod unwritten;
mod vocabulary;
mod warnings;

pub(crate) use account::failure;
pub(crate) use claim::{Claim, Term};
pub(crate) use clock::time;
pub(crate) use excerpt::{Allowance, Excerpt, Operations};
pub(crate) use explainer::{Closure, Effect, Explainer, KeepsEveryWrite, Opaque, Returns, Wording};
pub(crate) use failure::{Edge, Failure, PathStep, ToldStep, Undecided};
pub(crate) use items::{ByItem, Item, Items, Place};
pub(crate) use narrator::{count, sentence};
pub(crate) use overwriting::KeepsPossibleSources;
pub(crate) use screening::Screening;
pub(crate) use second_opinion::{SecondOpinion, second_opinion};
pub(crate) use subject::{Subject, key};
pub(crate) use undecided::undecided;
pub(crate) use vocabulary::{Contradiction, Misfit, SightWords, TallyWords, Vocabulary};
pub(crate) use warnings::warnings;
