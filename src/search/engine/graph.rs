//! What every walk over one problem shares.

use super::problem::Problem;
use super::reductions::Reductions;
use super::timing::Timing;
use crate::limits::Budget;
use crate::order::Dag;

#[derive(Clone, Copy)]
pub(crate) struct Graph<'p, 'a> {
    pub problem: &'p Problem<'a>,
    pub dag: &'p Dag,
    pub timing: &'p Timing,
    pub reductions: Reductions,
    pub budget: &'p Budget,
}
