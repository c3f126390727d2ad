//! A side check that spares the search from going back through all that precedes a late fault. It needs real time.
//!
//! A window ends where the search is stuck, and starts at an operation after which the past does not matter.
//! Every crashed operation counts as unspent. If the window is invalid, so is the history; if not, it doubles.
//!
//! - A register's starts at a write. What returned before that began is dropped. Of what began before it returned, a read
//!   may see anything and a cas counts as a plain write. The rest follows the write, and so sees only what is kept.
//! - A counter's starts at a read, in the state that it saw. Writes that overlap the read become optional.

use super::decide::{Solver, Task};
use super::locate::prefix;
use super::problem::{Node, Problem, Start, Variant};
use super::{Answer, Spec};
use crate::history::{Member, OpId};
use crate::model::ANY;

/// In operations.
const FIRST_LENGTH: usize = 8;

#[derive(Default)]
pub(super) struct Window {
    end: Option<OpId>,
    /// The least length that is not known to be valid.
    length: usize,
}

impl Window {
    pub fn fails(
        &mut self,
        solver: &mut Solver<'_>,
        problem: &Problem<'_>,
        members: &[Member],
        stuck_at: OpId,
        steps: u64,
    ) -> bool {
        let (spec, is_register) = (problem.spec, problem.is_plain_register() && problem.has_literal_accesses);
        if !(is_register || problem.reads_show_the_state) || !problem.has_one_key() || !spec.in_real_time() {
            return false;
        }
        if self.end != Some(stuck_at) {
            *self = Self { end: Some(stuck_at), length: FIRST_LENGTH };
        }
        let end = spec.history.operations[stuck_at as usize].completed;
        let until_end = prefix(spec, members, end);
        let begun = problem.nodes.partition_point(|node| node.invoked < end);
        let can_start = |&op: &u32| {
            let has_ceiling = || problem.ceilings.binary_search_by_key(&op, |ceiling| ceiling.2).is_ok();
            problem.node(op).returned < end
                && if is_register { problem.node(op).access.gives != ANY } else { has_ceiling() }
        };
        let step_limit = solver.effort.steps.saturating_add(steps);
        while let Some(first) = (0..begun.saturating_sub(self.length) as u32).rfind(can_start) {
            let (node, id) = (problem.node(first), problem.ops[first as usize].id());
            let kept = until_end.iter().copied().filter(|&member| spec.op(member).returned() >= node.invoked);
            let (window, start): (Vec<Member>, _) = if is_register {
                (kept.collect(), Start::BlindBefore(node.returned))
            } else {
                (kept.map(|member| after_a_read(spec, member, node)).collect(), Start::SeenBy(id))
            };
            let max_steps = step_limit.saturating_sub(solver.effort.steps);
            let variant = Variant { start, distrust_reads: false };
            match solver.solve(spec, &window, Task { max_steps, has_side_checks: false, variant }) {
                Answer::Valid(_) => self.length *= 2,
                answer => return matches!(answer, Answer::Invalid(_)),
            }
        }
        false
    }
}

fn after_a_read(spec: Spec<'_>, member: Member, read: &Node) -> Member {
    let invoked = spec.op(member).invoked();
    Member { required: member.required && (invoked == read.invoked || invoked > read.returned), ..member }
}
