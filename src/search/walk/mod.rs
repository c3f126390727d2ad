//! The paper's search: depth first over the topological orders of the hard edges.
//!
//! From each *configuration*, which is the operations placed and the states that they lead to, it tries each ready
//! operation that the model accepts. So it misses no order, and a walk that runs out of moves refutes the history. It
//! knows no object, only what a compiled model declares of each operation. It leaves out moves in these ways alone:
//!
//! | File | Leaves out |
//! |---|---|
//! | [`memo`] | a configuration that a failed one dominates |
//! | [`configuration`] | every other move, while a read or another eager operation can be placed |
//! | [`pool`], [`detour`], [`demand`] | all but one of equal crashed operations; circles of them; those that nothing needs |
//! | [`moves`] | all but one of equal writes; every other move, while a write is harmless |
//! | [`lookahead`] | a step that makes a later operation impossible |
//! | [`just_in_time`] | a write that can wait until it is due |

mod choices;
mod configuration;
mod demand;
mod depth_first;
mod detour;
mod frontier;
mod just_in_time;
mod lookahead;
mod memo;
mod memory;
mod moves;
mod pool;
mod slab;
mod turns;

pub(crate) use choices::Bias;
pub(crate) use depth_first::Walk;
pub(crate) use turns::{NAME, exhaust, take_turn, walk};
