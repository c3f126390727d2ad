//! Fills in an order of adds with the other operations.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::search::problem::{Graph, Heights};

/// The nodes whose predecessors are all placed.
#[derive(Default)]
struct Ready {
    adds: Vec<u32>,
    /// By the sum that each waits for.
    others: BinaryHeap<Reverse<(i64, u32)>>,
}

impl Ready {
    fn push(&mut self, node: u32, heights: &[Heights]) {
        match heights.get(node as usize) {
            Some(own) if own.amount > 0 => self.adds.push(node),
            own => self.others.push(Reverse((own.and_then(|own| own.mark).unwrap_or(0), node))),
        }
    }

    fn has_one_due(&self, sum: i64) -> bool {
        self.others.peek().is_some_and(|&Reverse((mark, _))| mark <= sum)
    }

    fn pop(&mut self) -> Option<u32> {
        self.others.pop().map(|Reverse((_, node))| node).or_else(|| self.adds.pop())
    }
}

/// Each other required operation comes as early as its edges and its mark allow, and the
/// adds that are not `chosen` come after every read.
pub(super) fn around(mut chosen: Vec<u32>, heights: &[Heights], Graph { problem, dag, .. }: Graph<'_, '_>) -> Vec<u32> {
    let (mut is_placed, mut blockers, mut ready) = (vec![false; dag.nodes()], dag.blockers.clone(), Ready::default());
    (0..dag.nodes() as u32).filter(|&node| blockers[node as usize] == 0).for_each(|node| ready.push(node, heights));
    chosen.reverse();
    let (mut sum, mut order) = (0, Vec::with_capacity(heights.len()));
    loop {
        let (node, is_wanted) = match chosen.pop_if(|_| !ready.has_one_due(sum)) {
            Some(add) => (add, true),
            None => match ready.pop() {
                Some(node) => (node, problem.required.get(node as usize) == Some(&true)),
                None => return order,
            },
        };
        if std::mem::replace(&mut is_placed[node as usize], true) {
            continue;
        }
        if is_wanted {
            order.push(node);
            sum += heights[node as usize].amount;
        }
        for &next in dag.successors(node) {
            blockers[next as usize] -= 1;
            if blockers[next as usize] == 0 {
                ready.push(next, heights);
            }
        }
    }
}
