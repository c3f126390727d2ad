//! A quick way through a short history of one register, when real time gives the only edges.
//!
//! Most of Jepsen's histories are such, key by key, and so are the excerpts that explaining tries. Building the search's
//! tables would take several times as long as deciding them. So only each operation's access is worked out here:
//! [`stale_read`] refutes most faulty histories from that, and [`sweep`] finds an order for most sound ones.

mod sweep;

use super::problem::{Node, Timeline, by_return};
use super::{Answer, Effort, Spec, Standing, stale_read};
use crate::history::Member;
use crate::limits::Budget;
use crate::model::Acceptance;

/// In a longer history the sweep is likelier to give up, and has wasted more when it does.
const MOST_OPERATIONS: usize = 2048;

const BYTES_PER_OPERATION: usize = 128;

/// `None` leaves the history to the search.
pub(super) fn decide(spec: Spec<'_>, members: &[Member], budget: &Budget, effort: &mut Effort) -> Option<Answer> {
    let applies = members.len() <= MOST_OPERATIONS
        && spec.has_only_real_time()
        && matches!(spec.acceptance, Acceptance::Latest)
        && !spec.spans_keys(members);
    applies.then_some(())?;
    budget.poll().ok()?;
    let _memory = budget.reserve(members.len() * BYTES_PER_OPERATION).ok()?;

    let register = spec.model.as_register(spec.history, members)?;
    let nodes: Vec<Node> =
        members.iter().zip(register.accesses).map(|(&member, access)| Node::bare(spec.op(member), access)).collect();
    let returns = by_return(&nodes);
    let timeline = Timeline { nodes: &nodes, returns: &returns, values: register.values, initial: register.initial };

    if let Some(op) = stale_read::find(timeline, spec.acceptance) {
        effort.steps += u64::from(op);
        let stuck_at = Some(members[op as usize].id);
        return Some(Answer::Invalid(Standing { stuck_at, prefix_fails: true, ..Standing::default() }));
    }
    let order = sweep::find(timeline, effort)?;
    Some(Answer::Valid(order.into_iter().map(|op| members[op as usize]).collect()))
}
