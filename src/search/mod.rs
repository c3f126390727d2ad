//! Is there an order of the operations that keeps every hard edge, and that the validity rule accepts?
//!
//! [`decide()`] puts a [`Question`] to each [`Technique`] of the [`Schedule`] whose needs it meets, until one answers. The
//! last resort is the [`walk`], on which every level, system and model runs. [`replay`] confirms each order found.
//!
//! The techniques here serve any object, and know it only by its compiled form. An object's own are in its folder.

mod answer;
mod cycle;
mod decide;
pub(crate) mod guess;
pub(crate) mod layered;
mod locate;
mod mix;
mod need;
pub(crate) mod problem;
pub(crate) mod propagate;
mod question;
pub(crate) mod relax;
mod replay;
pub(crate) mod room;
mod solve;
mod spec;
mod switches;
mod technique;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod tuning;
mod turn;
pub(crate) mod walk;

pub(crate) use answer::{Answer, Decision, Effort, Standing};
pub(crate) use cycle::shortest_cycle;
pub(crate) use decide::{decide, decide_without};
pub(crate) use locate::{Located, locate};
pub(crate) use mix::mix;
pub(crate) use need::Need;
pub(crate) use question::Question;
pub(crate) use solve::Schedule;
pub(crate) use spec::{Spec, by_key, prefix};
pub(crate) use technique::{Attempt, Finding, Method, Order, Progress, Run, Technique, one_after_another};
pub(crate) use turn::Turn;
