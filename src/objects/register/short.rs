//! A quick way through a short history of one register, when real time gives the only edges.
//!
//! Most of Jepsen's histories are such, key by key, and so are the excerpts that explaining tries. Building the search's
//! tables would take several times as long as deciding them. So only each operation's access is worked out here:
//! [`stale_read`] refutes most faulty histories from that, and [`sweep`] decides most of the rest.

use super::stale_read;
use super::sweep::{self, Swept};
use crate::error::Cause;
use crate::search::problem::{Node, Timeline, by_return};
use crate::search::tuning::objects::SHORT_REGISTER;
use crate::search::{Finding, Question, Standing, Turn};

pub(crate) fn short_register(question: &Question<'_>, turn: &mut Turn) -> Result<Option<Finding>, Cause> {
    let Question { spec, members, budget, .. } = *question;
    if members.len() > SHORT_REGISTER {
        return Ok(None);
    }
    let Some(register) = spec.model.as_register(spec.history, members) else { return Ok(None) };
    budget.poll()?;
    let _memory = question.reserve_tables()?;
    let nodes: Vec<Node> =
        members.iter().zip(register.accesses).map(|(&member, access)| Node::bare(spec.op(member), access)).collect();
    let returns = by_return(nodes.iter().map(|node| node.returned));
    let timeline = Timeline { nodes: &nodes, returns: &returns, values: register.values, initial: register.initial };

    if let Some(op) = stale_read::find(timeline, spec.acceptance) {
        turn.effort.steps += u64::from(op);
        return Ok(Some(Finding::Invalid(Standing::failing_by(members[op as usize].id))));
    }
    Ok(match sweep::find(timeline, &mut turn.effort) {
        Some(Swept::Order(order)) => Some(Finding::Valid(order.into_iter().map(|op| members[op as usize]).collect())),
        Some(Swept::FailsBy(op)) => Some(Finding::Invalid(Standing::failing_by(members[op as usize].id))),
        None => None,
    })
}
