//! The walk over the topological orders of the hard edges, and its state. It knows objects only by their compiled forms.

mod demand;
mod frontier;
mod graph;
mod just_in_time;
mod lookahead;
mod memo;
mod moves;
mod order_prefix;
mod pool;
mod problem;
mod reductions;
mod slab;
mod timing;
mod walk;

pub(crate) use graph::Graph;
pub(crate) use order_prefix::mix;
pub(crate) use pool::{ENTANGLED, Rations, Shortages};
pub(crate) use problem::{Machines, Node, Problem, Start, Timeline, Variant, by_return};
pub(crate) use reductions::Reductions;
pub(crate) use timing::Timing;
pub(crate) use walk::{Reached, Walk};
