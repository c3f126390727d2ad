//! A quick way through a short history of one register, when real time gives the only edges.
//!
//! Most of Jepsen's histories are such, key by key, and so are the excerpts that explaining tries. Building the search's
//! tables would take several times as long as deciding them. So only each operation's access is worked out here:
//! [`stale_read`] refutes most faulty histories from that, and [`sweep`] decides most of the rest.

use super::stale_read;
use super::sweep::{self, Swept};
use crate::error::Cause;
use crate::search::engine::{Node, Timeline, by_return};
use crate::search::{Progress, Question, Standing, Technique, Turn};

pub(super) static SHORT_REGISTER: Technique = Technique::before_the_graph("short-register", decide);

/// In a longer history the sweep is likelier to give up, and has wasted more when it does.
const MOST_OPERATIONS: usize = 2048;

const BYTES_PER_OPERATION: usize = 256;

fn decide(question: &Question<'_>, turn: &mut Turn) -> Result<Progress, Cause> {
    let Question { spec, members, budget, .. } = *question;
    let is_plain = question.is_as_posed() && spec.has_only_real_time() && spec.is_fresh();
    if members.len() > MOST_OPERATIONS || !is_plain || !question.has_one_key() {
        return Ok(Progress::GaveUp);
    }
    budget.poll()?;
    let _memory = budget.reserve(members.len() * BYTES_PER_OPERATION)?;

    let Some(register) = spec.model.as_register(spec.history, members) else { return Ok(Progress::GaveUp) };
    let nodes: Vec<Node> =
        members.iter().zip(register.accesses).map(|(&member, access)| Node::bare(spec.op(member), access)).collect();
    let returns = by_return(nodes.iter().map(|node| node.returned));
    let timeline = Timeline { nodes: &nodes, returns: &returns, values: register.values, initial: register.initial };

    if let Some(op) = stale_read::find(timeline, spec.acceptance) {
        turn.effort.steps += u64::from(op);
        return Ok(Progress::Invalid(Standing::failing_by(members[op as usize].id)));
    }
    Ok(match sweep::find(timeline, &mut turn.effort) {
        Some(Swept::Order(order)) => Progress::Valid(order.into_iter().map(|op| members[op as usize]).collect()),
        Some(Swept::FailsBy(op)) => Progress::Invalid(Standing::failing_by(members[op as usize].id)),
        None => Progress::GaveUp,
    })
}
