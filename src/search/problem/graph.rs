//! A problem with its hard edges, as the searches over it share them.

use super::tables::Problem;
use super::timing::Timing;
use crate::limits::Budget;
use crate::order::Dag;
use crate::search::switches::Reductions;

#[derive(Clone, Copy)]
pub(crate) struct Graph<'p, 'a> {
    pub problem: &'p Problem<'a>,
    pub dag: &'p Dag,
    pub timing: &'p Timing,
    pub reductions: Reductions,
    pub budget: &'p Budget,
}
