//! The order that the hints spell out, with the crashed writes that it needs, which mostly have no hints.
//!
//! It is only a guess, and the replay judges it.

use hashbrown::HashMap;

use crate::error::Cause;
use crate::history::{Member, NEVER};
use crate::model::{ANY, Access};
use crate::search::engine::Problem;
use crate::search::techniques::hinted_order;
use crate::search::{Progress, Question, Technique, Turn};

pub(super) static HINTED_CRASHES: Technique = Technique::before_the_graph("hinted-crashes", guess);

fn guess(question: &Question<'_>, turn: &mut Turn) -> Result<Progress, Cause> {
    if question.spec.hints.is_empty() || question.members.iter().all(|member| member.required) {
        return Ok(Progress::GaveUp);
    }
    let Some(order) = hinted_order::by_position(question) else { return Ok(Progress::GaveUp) };
    let problem = question.problem()?;
    if !problem.is_plain_register() {
        return Ok(Progress::GaveUp);
    }
    turn.effort.steps += order.len() as u64;
    Ok(with_crashed_writes(problem, question.members, &order).map_or(Progress::GaveUp, Progress::Guess))
}

/// Where a register lacks the value that an operation needs, puts in the earliest crashed cas or write that gives it.
fn with_crashed_writes(problem: &Problem<'_>, members: &[Member], order: &[Member]) -> Option<Vec<Member>> {
    let mut crashed: HashMap<Access, Vec<u32>> = HashMap::new();
    for op in (0..problem.len()).rev().filter(|&op| problem.node(op).returned == NEVER) {
        crashed.entry(problem.node(op).access).or_default().push(op);
    }
    let first = members.first()?.id;
    let span = (members.last()?.id - first) as usize + 1;
    // One of very many keys is quicker to search than to index.
    let mut numbers = vec![0; Some(span).filter(|&span| span <= 64 * members.len())?];
    (0u32..).zip(&problem.ops).for_each(|(number, op)| numbers[(op.id() - first) as usize] = number);
    let mut states = problem.initial.clone();
    let mut whole = Vec::with_capacity(members.len());

    for &member in order {
        let node = &problem.nodes[numbers[(member.id - first) as usize] as usize];
        let state = &mut states[node.cell as usize];
        if node.access.step(*state).is_none() {
            let mut take = |needs| {
                let writes = crashed.get_mut(&Access { needs, gives: node.access.needs })?;
                writes.pop_if(|write| problem.node(*write).invoked < node.returned)
            };
            whole.push(problem.ops[take(*state).or_else(|| take(ANY))? as usize].member());
            *state = node.access.needs;
        }
        *state = node.access.step(*state)?;
        whole.push(member);
    }
    Some(whole)
}
