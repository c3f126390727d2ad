//! One register in which each value that is needed has one source.
//!
//! Each read then names its write, so a valid order is a sequence of *blocks*: a write, its reads, the cas that follows
//! it, that one's reads, and so on. If a path of hard edges leads from one block to another, the first comes first; and
//! any order of the blocks that agrees with those paths is as good as any other. So sort the blocks, and try that one
//! order: it works, or none does.

use crate::error::Cause;
use crate::model::ANY;
use crate::order::{Adjacency, Dag};
use crate::search::problem::Problem;
use crate::search::walk::{Walk, exhaust};
use crate::search::{Finding, Progress, Question, Turn};

pub(crate) fn blocks(question: &Question<'_>, turn: &mut Turn) -> Result<Option<Finding>, Cause> {
    let Some(blocks) = Blocks::of(question.problem()?) else { return Ok(None) };
    let graph = question.untimed_graph()?;
    let mut walk = Walk::scripted(graph, question.machines()?, blocks.rank_writes(graph.dag));
    // This walk never goes back, so it ends in linear time, however few steps the turn has.
    loop {
        if let Progress::Found(finding) = exhaust(&mut walk, turn)? {
            return Ok(Some(finding));
        }
    }
}

const NONE: u32 = u32::MAX;

pub(super) struct Blocks<'p> {
    problem: &'p Problem<'p>,
    /// For each value, the cas that needs it. If two do, one is in no block, and the order fails.
    next_cas: Vec<u32>,
    /// Each value's reads, in order of invocation.
    reads: Adjacency,
}

impl<'p> Blocks<'p> {
    /// The problem is one register. `None` if a value that is needed has several sources, or a write may be left out.
    pub fn of(problem: &'p Problem<'p>) -> Option<Self> {
        if problem.required.contains(&false) {
            return None;
        }
        let mut is_needed = vec![false; problem.values as usize];
        let mut next_cas = vec![NONE; problem.values as usize];
        let consumers = (0..).zip(&problem.nodes).filter(|(_, node)| node.access.needs != ANY);
        for (op, node) in consumers.clone() {
            is_needed[node.access.needs as usize] = true;
            if node.access.is_cas() {
                next_cas[node.access.needs as usize] = op;
            }
        }
        let mut has_source = vec![false; problem.values as usize];
        for value in problem.nodes.iter().map(|node| node.access.gives).chain([problem.initial_values[0]]) {
            if value != ANY && std::mem::replace(&mut has_source[value as usize], true) && is_needed[value as usize] {
                return None;
            }
        }
        let reads = consumers.filter(|(_, node)| node.eager).map(|(op, node)| (node.access.needs, op));
        Some(Self { problem, next_cas, reads: Adjacency::new(problem.values as usize, reads) })
    }

    /// The blind writes. Each starts a block; so does the initial value.
    pub fn heads(&self) -> impl Iterator<Item = u32> {
        (0..self.problem.len()).filter(|&op| self.problem.node(op).access.is_blind())
    }

    /// Visits a block's operations in order. Values have one source, so this cannot loop.
    pub fn visit(&self, head: Option<u32>, mut visit: impl FnMut(u32)) {
        head.into_iter().for_each(&mut visit);
        let mut value = head.map_or(self.problem.initial_values[0], |head| self.problem.node(head).access.gives);
        loop {
            self.reads.of(value).iter().copied().for_each(&mut visit);
            let cas = self.next_cas[value as usize];
            if cas == NONE {
                return;
            }
            visit(cas);
            value = self.problem.node(cas).access.gives;
        }
    }

    /// Shrinks each block to a node and sorts the strongly connected components. Ranks the writes.
    fn rank_writes(&self, dag: &Dag) -> Vec<u32> {
        let mut block_of: Vec<u32> = (0..dag.nodes() as u32).collect();
        self.heads().for_each(|head| self.visit(Some(head), |op| block_of[op as usize] = head));
        let edges = (0..dag.nodes() as u32).flat_map(|from| dag.successors(from).iter().map(move |&to| (from, to)));
        let shrunk =
            Adjacency::new(dag.nodes(), edges.map(|(from, to)| (block_of[from as usize], block_of[to as usize])));

        let is_head = |&node: &u32| !dag.is_gate(node) && self.problem.node(node).access.is_blind();
        let heads = shrunk.components().nodes.into_iter().rev().filter(is_head);
        let (mut ranks, mut next) = (vec![NONE; self.problem.nodes.len()], 0..);
        for head in [None].into_iter().chain(heads.map(Some)) {
            self.visit(head, |op| ranks[op as usize] = next.next().unwrap_or(NONE));
        }
        ranks
    }
}
