//! What every walk over one problem shares.

use super::just_in_time;
use super::lookahead::Lookahead;
use super::partial_order::PartialOrder;
use super::pool::Rations;
use super::problem::{Machines, Problem};
use super::timing::Timing;
use super::walk::{Strategy, Walk};
use crate::limits::Budget;
use crate::order::Dag;

pub(super) struct Terrain<'p, 'a> {
    pub problem: &'p Problem<'a>,
    dag: &'p Dag,
    pub timing: Timing,
}

impl<'p, 'a> Terrain<'p, 'a> {
    /// `None` if the hard edges have a cycle among required operations.
    pub fn survey(problem: &'p Problem<'a>, dag: &'p Dag) -> Option<Self> {
        let has_only_real_time = problem.spec.in_real_time() && !dag.has_hint_edges();
        let timing = if has_only_real_time { Timing::own() } else { Timing::through(problem, dag)? };
        Some(Self { problem, dag, timing })
    }

    pub fn walk<'w>(&'w self, machines: &'w mut Machines<'a>, rations: Rations, budget: &'w Budget) -> Walk<'w, 'a> {
        let Self { problem, dag, timing } = self;
        let strategy = if just_in_time::applies(problem, dag) { Strategy::JustInTime } else { Strategy::General };
        let point =
            PartialOrder::new(problem, machines, dag, timing, Lookahead::new(problem, Some(timing)), rations, budget);
        Walk::new(point, strategy)
    }
}
