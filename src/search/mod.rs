//! Is there an order of the operations that keeps every hard edge, and that the validity rule accepts?
//!
//! A [`Question`] is put to one [`Technique`] after another, in the order of the [`schedule`]. The last resort is the
//! [`engine`]'s walk, depth first over the topological orders of the DAG, on which every level, system and model runs.
//! [`replay`] confirms each order found.

mod answer;
mod cycle;
mod decide;
pub(crate) mod engine;
pub(crate) mod heights;
mod locate;
mod question;
mod replay;
mod schedule;
mod solve;
mod spec;
mod switches;
mod technique;
pub(crate) mod techniques;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use answer::{Answer, Decision, Effort, Standing};
pub(crate) use cycle::shortest_cycle;
pub(crate) use decide::decide;
#[allow(unused_imports)]
pub(crate) use decide::decide_without;
pub(crate) use locate::{Located, locate};
pub(crate) use question::Question;
pub(crate) use spec::{Spec, by_key, prefix};
pub(crate) use technique::{Attempt, Progress, Technique, Turn};
