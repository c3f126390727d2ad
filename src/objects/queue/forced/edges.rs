//! The hard edges that hints and clocks add to session order.

use crate::error::Cause;
use crate::history::Member;
use crate::search::Question;

/// Its nodes are the calls, and then the gates of the graph that it is taken from.
pub struct Edges {
    /// By node, those that must come before it.
    pub before: Vec<Vec<u32>>,
    /// The nodes, each after those as far as that can be.
    pub order: Vec<u32>,
}

impl Edges {
    pub fn none(calls: usize) -> Self {
        Self { before: vec![Vec::new(); calls], order: (0..calls as u32).collect() }
    }

    /// Edges that leave an optional operation are left out, since it may not have happened.
    pub fn of(question: &Question<'_>, calls: usize) -> Result<Self, Cause> {
        if question.spec.hints.is_empty() {
            return Ok(Self::none(calls));
        }
        let (dag, members) = (question.dag()?, question.members);
        let mut kept = question.problem()?.ops.iter().peekable();
        let first = (calls - members.len()) as u32;
        let is_kept = |(_, member): &(u32, &Member)| kept.next_if(|op| op.id() == member.id).is_some();
        let ops = (first..).zip(members).filter(is_kept).map(|(call, _)| call);
        let renumbered: Vec<u32> = ops.chain(calls as u32..).take(dag.nodes()).collect();

        let mut before = vec![Vec::new(); calls + dag.nodes() - dag.operations];
        for (node, &from) in (0..).zip(&renumbered) {
            dag.successors(node).iter().for_each(|&to| before[renumbered[to as usize] as usize].push(from));
        }
        question.budget.poll()?;
        Ok(Self { order: sorted(&before), before })
    }
}

/// Depth first, so that the calls stay near their order of invocation.
fn sorted(before: &[Vec<u32>]) -> Vec<u32> {
    let (mut order, mut is_met, mut path) = (Vec::new(), vec![false; before.len()], Vec::new());
    for root in 0..before.len() as u32 {
        let mut next = Some(root);
        loop {
            if let Some(node) = next.filter(|&node| !std::mem::replace(&mut is_met[node as usize], true)) {
                path.push((node, before[node as usize].iter()));
            }
            let Some((node, earlier)) = path.last_mut() else { break };
            next = earlier.next().copied();
            if next.is_none() {
                order.push(*node);
                path.pop();
            }
        }
    }
    order
}
