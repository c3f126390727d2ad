//! The order of the writes, for one register in which each value that is needed has one source.
//!
//! Each read then names its write, so a valid order is a sequence of *blocks*: a write, its reads, the cas that follows
//! it, that one's reads, and so on. If a path of hard edges leads from one block to another, the first comes first; and
//! any order of the blocks that agrees with those paths is as good as any other. So shrink each block to a node, sort the
//! strongly connected components, and try that one order of writes: it works, or none does.
//!
//! In real time this is Gibbons and Korach's zone test. Here it serves every level and every system, in linear time.

use super::problem::Problem;
use crate::model::ANY;
use crate::order::{Adjacency, Dag};

const NONE: u32 = u32::MAX;

/// A rank for each write, if the shortcut applies.
pub(super) fn rank_writes(problem: &Problem<'_>, dag: &Dag) -> Option<Vec<u32>> {
    if !problem.is_plain_register() || !problem.has_one_key() || problem.required.contains(&false) {
        return None;
    }
    // For each value: whether it is needed, and by which cas. Of two, one is left unranked, and the order fails.
    let mut is_needed = vec![false; problem.values as usize];
    let mut next_cas = vec![NONE; problem.values as usize];
    for (op, node) in (0..).zip(&problem.nodes).filter(|(_, node)| node.access.needs != ANY) {
        is_needed[node.access.needs as usize] = true;
        if node.access.is_cas() {
            next_cas[node.access.needs as usize] = op;
        }
    }
    let mut has_source = vec![false; problem.values as usize];
    for value in
        problem.nodes.iter().map(|node| node.access.gives).chain([problem.initial[0]]).filter(|&value| value != ANY)
    {
        if std::mem::replace(&mut has_source[value as usize], true) && is_needed[value as usize] {
            return None;
        }
    }
    // Values have one source, so a chain from a blind write or the initial value cannot loop.
    let chain = |first: u32| {
        std::iter::successors(Some(first), |&op| {
            Some(next_cas[problem.node(op).access.gives as usize]).filter(|&cas| cas != NONE)
        })
    };

    let mut block_of_value = vec![NONE; problem.values as usize];
    let mut block_of: Vec<u32> = (0..dag.nodes() as u32).collect();
    for head in (0..problem.len()).filter(|&op| problem.node(op).access.is_blind()) {
        for write in chain(head) {
            block_of[write as usize] = head;
            block_of_value[problem.node(write).access.gives as usize] = head;
        }
    }
    for (op, node) in problem.nodes.iter().enumerate().filter(|(_, node)| node.eager) {
        if let Some(&block) = block_of_value.get(node.access.needs as usize).filter(|&&block| block != NONE) {
            block_of[op] = block;
        }
    }
    let edges = (0..dag.nodes() as u32).flat_map(|from| dag.successors(from).iter().map(move |&to| (from, to)));
    let shrunk = Adjacency::new(dag.nodes(), edges.map(|(from, to)| (block_of[from as usize], block_of[to as usize])));

    let after_initial = Some(next_cas[problem.initial[0] as usize]).filter(|&cas| cas != NONE);
    let is_head = |&node: &u32| !dag.is_gate(node) && problem.node(node).access.is_blind();
    let heads = shrunk.components().nodes.into_iter().rev().filter(is_head);
    let mut ranks = vec![NONE; problem.nodes.len()];
    (0..)
        .zip(after_initial.into_iter().chain(heads).flat_map(chain))
        .for_each(|(rank, write)| ranks[write as usize] = rank);
    Some(ranks)
}
