//! A question compiled into the flat tables that techniques share: operations, hard edges, times and heights.

mod graph;
mod heights;
mod tables;
mod timing;

pub(crate) use graph::Graph;
pub(crate) use heights::{Heights, NO_LIMIT, heights};
pub(crate) use tables::{Machines, Node, Problem, Timeline, by_return};
pub(crate) use timing::Timing;
