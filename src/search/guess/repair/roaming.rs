//! The writes that crashed or were slow. One may belong far from where the draft has it, and being no misfit itself, would
//! never be moved there.

use super::draft::Draft;
use crate::search::problem::Problem;
use crate::search::tuning::repair::{SLOW_WRITE, WRITES_SAMPLED};

pub(super) struct Roaming<'p, 'a> {
    problem: &'p Problem<'a>,
    /// In order of invocation.
    writes: Vec<u32>,
}

impl<'p, 'a> Roaming<'p, 'a> {
    pub fn of(problem: &'p Problem<'a>) -> Self {
        let is_slow = |op: u32| problem.node(op).returned - problem.node(op).invoked > SLOW_WRITE;
        let is_write = |op: u32| !problem.spec.is_read(problem.ops[op as usize]);
        let roams = |&op: &u32| !problem.required[op as usize] || is_slow(op) && is_write(op);
        Self { problem, writes: (0..problem.len()).filter(roams).collect() }
    }

    /// Tries near the misfit a write that gives something that it needs, more often a recent one. A stubborn misfit may
    /// take one from where it is, since the draft may have spent it needlessly.
    pub fn offer_to<const KEPT: usize>(
        &self,
        misfit: u32,
        at: usize,
        is_stubborn: bool,
        draft: &mut Draft<'_, '_, KEPT>,
    ) {
        let Some(transactions) = self.problem.transactions() else { return };
        let returned = self.problem.node(misfit).returned;
        let begun = self.writes.partition_point(|&op| self.problem.node(op).invoked < returned);
        for _ in 0..WRITES_SAMPLED.min(begun.div_ceil(2)) {
            let recent = begun >> draft.random_below(begun.ilog2() as usize / 2 + 1);
            let op = self.writes[begun - 1 - draft.random_below(recent)];
            let helps = transactions.gives(op).iter().any(|value| transactions.needs(misfit).contains(value));
            if helps && !draft.is_in_order[op as usize] {
                return draft.put_in(op, at.min(draft.order.len()), is_stubborn);
            }
            if helps && is_stubborn && op != misfit {
                return draft.shove(op, at);
            }
        }
    }
}
