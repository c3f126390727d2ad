//! The order that the hints spell out, where each required operation has a position.
//!
//! It is only a guess, and the replay judges it, so it needs no argument. In a sound history it is nearly always right,
//! and no graph need be built.

use hashbrown::HashMap;

use super::problem::{Problem, Variant};
use super::spec::Spec;
use crate::history::{Member, NEVER};
use crate::limits::Budget;
use crate::model::{ANY, Access};
use crate::order::{Scope, Shape, sort_nearly_sorted};

/// The first guess that `is_right` accepts.
pub(super) fn find(
    spec: Spec<'_>,
    members: &[Member],
    budget: &Budget,
    is_right: impl Fn(&[Member]) -> bool,
) -> Option<Vec<Member>> {
    let order = by_position(spec, members)?;
    if is_right(&order) {
        return Some(order);
    }
    (order.len() < members.len())
        .then(|| with_crashed_writes(spec, members, &order, budget))?
        .filter(|order| is_right(order))
}

fn by_position(spec: Spec<'_>, members: &[Member]) -> Option<Vec<Member>> {
    let [rule] = spec.hints else { return None };
    if rule.shape() != Shape::Ladder || spec.scope == Scope::Key && spec.spans_keys(members) {
        return None;
    }
    let mut positions = Vec::with_capacity(members.len());
    for &member in members.iter().filter(|member| member.required) {
        positions.push((rule.rung(spec.op(member))?.height, member));
    }
    // The sort is stable, so operations at one position stay in order of invocation.
    sort_nearly_sorted(&mut positions, |&(height, _)| height);
    Some(positions.into_iter().map(|(_, member)| member).collect())
}

/// Where a register lacks the value that an operation needs, puts in the earliest crashed cas or write that gives it.
fn with_crashed_writes(spec: Spec<'_>, members: &[Member], order: &[Member], budget: &Budget) -> Option<Vec<Member>> {
    let (problem, _) = Problem::new(spec, members, Variant::AS_POSED, budget).ok()?;
    if !problem.is_plain_register() {
        return None;
    }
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
