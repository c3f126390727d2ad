//! Which operations must, or probably do, take effect before which.
//!
//! A consistency level gives edges from the clock; a system gives more from its hints. Each is a [`Rule`], defined
//! pair by pair. The [`Dag`] holds all their hard edges in near-linear space.

mod adjacency;
mod audit;
mod clock;
mod dag;
mod epaxos;
mod erwin;
mod exponential;
mod fields;
mod inferred;
mod ladder;
mod level;
mod monotone;
mod oracle;
mod own_order;
mod pairs;
mod pitfalls;
mod position;
mod rule;
mod skyros;
mod system;
mod vector_clock;
mod view;
mod writes_only;

pub(crate) use adjacency::Adjacency;
pub(crate) use audit::Audit;
pub(crate) use clock::{Clock, Clocks};
pub(crate) use dag::{Dag, Orders};
pub(crate) use fields::{Column, FieldMapping, Fields};
pub(crate) use inferred::Inferred;
pub(crate) use ladder::sort_nearly_sorted;
pub(crate) use level::{LEVELS, Level};
pub(crate) use oracle::asked;
pub use oracle::{Oracle, Order};
pub(crate) use own_order::own_order;
pub(crate) use rule::{Rule, Rules, Scope, Shape};
pub(crate) use system::{SYSTEMS, SystemRow, detect_system, hint_field_names};
pub(crate) use writes_only::on_writes_only;
#[cfg(test)]
pub(crate) use {audit::Misplaced, rule::Rung};
