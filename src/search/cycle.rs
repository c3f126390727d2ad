//! The shortest cycle of hard edges, which no order can keep.

use std::collections::VecDeque;

use super::spec::Spec;
use super::tuning::locate::QUESTIONS_FOR_A_CYCLE;
use crate::error::Cause;
use crate::history::{Member, Op, OpId};
use crate::limits::Budget;
use crate::order::{Adjacency, Dag, Inferred};

/// A cycle among the required members, if there is one. It is the shortest unless very many operations lie on cycles.
pub(crate) fn shortest_cycle(spec: Spec<'_>, members: &[Member], budget: &Budget) -> Result<Option<Vec<OpId>>, Cause> {
    let ops: Vec<Op<'_>> = members.iter().filter(|member| member.required).map(|&member| spec.op(member)).collect();
    let dag = Dag::build(spec.orders(), &ops, &vec![true; ops.len()], &Inferred::default(), budget)?;
    let Some(mut best) = any_cycle(&dag) else { return Ok(None) };
    let before = |a: u32, b: u32| spec.before(ops[a as usize], ops[b as usize]);
    best = without_detours(best, before);

    // The DAG leaves out implied edges, so a shorter cycle must be looked for with the rules themselves.
    let mut questions = 0;
    let components = dag.components();
    let mut tangles: Vec<Vec<u32>> = components
        .cyclic
        .into_iter()
        .map(|range| components.nodes[range].iter().copied().filter(|&node| !dag.is_gate(node)).collect())
        .collect();
    tangles.iter_mut().for_each(|tangle| tangle.sort_unstable());
    tangles.sort_unstable();
    for tangle in &tangles {
        for at in 0..tangle.len() {
            if best.len() == 2 || questions > QUESTIONS_FOR_A_CYCLE {
                break;
            }
            budget.poll()?;
            let mut ask = |a, b| {
                questions += 1;
                questions <= QUESTIONS_FOR_A_CYCLE && before(a, b)
            };
            best = cycle_through(&tangle[at..], best.len(), &mut ask).unwrap_or(best);
        }
    }
    Ok(Some(best.into_iter().map(|op| ops[op as usize].id()).collect()))
}

/// Walks backwards among the nodes that can never be ready, until it meets itself.
fn any_cycle(dag: &Dag) -> Option<Vec<u32>> {
    let mut is_stuck = vec![true; dag.nodes()];
    dag.topological_order().into_iter().for_each(|node| is_stuck[node as usize] = false);
    let stuck = (0..dag.nodes() as u32).filter(|&node| is_stuck[node as usize]);
    let mut node = stuck.clone().next()?;
    let blockers =
        Adjacency::new(dag.nodes(), stuck.flat_map(|from| dag.successors(from).iter().map(move |&to| (to, from))));
    let mut path = Vec::new();
    let mut is_on_path = vec![false; dag.nodes()];
    while !std::mem::replace(&mut is_on_path[node as usize], true) {
        path.push(node);
        node = *blockers.of(node).first()?;
    }
    Some(
        path.into_iter()
            .skip_while(|&early| early != node)
            .filter(|&node| !dag.is_gate(node))
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
            .collect(),
    )
}

/// Skips each operation whose neighbours on the cycle have an edge of their own.
fn without_detours(cycle: Vec<u32>, before: impl Fn(u32, u32) -> bool) -> Vec<u32> {
    let mut cycle = VecDeque::from(cycle);
    let mut unchanged = 0;
    while cycle.len() > 2 && unchanged < cycle.len() {
        if before(cycle[0], cycle[2]) {
            cycle.remove(1);
            unchanged = 0;
        } else {
            cycle.rotate_left(1);
            unchanged += 1;
        }
    }
    cycle.into()
}

/// The shortest cycle through the first operation, breadth first, if it has fewer than `bound` operations.
fn cycle_through(ops: &[u32], bound: usize, before: &mut impl FnMut(u32, u32) -> bool) -> Option<Vec<u32>> {
    let (&start, others) = ops.split_first()?;
    let mut unreached = others.to_vec();
    let mut paths = VecDeque::from([vec![start]]);
    while let Some(path) = paths.pop_front() {
        let last = *path.last()?;
        if last != start && before(last, start) {
            return Some(path);
        }
        if path.len() + 1 < bound {
            paths
                .extend(unreached.extract_if(.., |next| before(last, *next)).map(|next| [&path[..], &[next]].concat()));
        }
    }
    None
}
