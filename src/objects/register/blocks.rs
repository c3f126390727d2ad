//! One register in which each value that is needed has one source.
//!
//! Each read then names its write, so a valid order is a sequence of *blocks*: a write, its reads, the cas that follows
//! it, that one's reads, and so on. If a path of hard edges leads from one block to another, the first comes first; and
//! any order of the blocks that agrees with those paths is as good as any other. So sort the blocks, and try that one
//! order: it works, or none does.

use super::stale_read;
use crate::error::Cause;
use crate::history::{NEVER, Position};
use crate::model::ANY;
use crate::order::{Adjacency, Dag, sort_nearly_sorted};
use crate::search::engine::{Problem, Walk};
use crate::search::techniques::walks;
use crate::search::{Progress, Question, Standing, Technique, Turn};

/// Where real time gives the only edges.
pub(super) static ZONES: Technique = Technique::before_the_graph("zones", sort_by_zones);

/// For any edges.
pub(super) static BLOCKS: Technique = Technique::on_the_graph("blocks", sort_by_edges);

fn sort_by_zones(question: &Question<'_>, turn: &mut Turn) -> Result<Progress, Cause> {
    if !question.spec.has_only_real_time() {
        return Ok(Progress::GaveUp);
    }
    let problem = question.problem()?;
    let Some(blocks) = Blocks::of(problem) else { return Ok(Progress::GaveUp) };
    turn.effort.steps += u64::from(problem.len());
    Ok(match blocks.order_in_real_time() {
        Ok(order) => Progress::Valid(problem.members(order)),
        // A stale read, if there is one, is a better guess at the first fault.
        Err(op) => Progress::Invalid(stale_read::in_real_time(problem).unwrap_or(Standing::suspecting(problem.id(op)))),
    })
}

fn sort_by_edges(question: &Question<'_>, turn: &mut Turn) -> Result<Progress, Cause> {
    let Some(blocks) = Blocks::of(question.problem()?) else { return Ok(Progress::GaveUp) };
    let graph = question.untimed_graph()?;
    let mut walk = Walk::scripted(graph, question.machines()?, blocks.rank_writes(graph.dag));
    // It never goes back, so it ends in linear time, however few steps the turn has.
    loop {
        match walks::take_turn(&mut walk, turn)? {
            Progress::Paused => {}
            progress => return Ok(progress),
        }
    }
}

const NONE: u32 = u32::MAX;

pub(super) struct Blocks<'p> {
    problem: &'p Problem<'p>,
    /// For each value, the cas that needs it. Of two, one is in no block, and the order fails.
    next_cas: Vec<u32>,
    /// Each value's reads, in order of invocation.
    reads: Adjacency,
}

impl<'p> Blocks<'p> {
    /// `None` if the shortcut does not apply.
    pub fn of(problem: &'p Problem<'p>) -> Option<Self> {
        if !problem.is_plain_register() || !problem.has_one_key() || problem.required.contains(&false) {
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

    /// Where real time gives the only edges, this is Gibbons and Korach's zone test, and needs no graph. Block A precedes
    /// block B if A's first completion is before B's last invocation. Sort by the earlier of those two times: two blocks
    /// that then come out the wrong way round each precede the other.
    ///
    /// Returns the order, or an operation that it fails at.
    fn order_in_real_time(&self) -> Result<Vec<u32>, u32> {
        let problem = self.problem;
        let zone = |head: u32| {
            let (mut first_return, mut last_invocation) = (NEVER, 0);
            self.visit(Some(head), |op| {
                first_return = first_return.min(problem.node(op).returned);
                last_invocation = last_invocation.max(problem.node(op).invoked);
            });
            (first_return.min(last_invocation), head)
        };
        let mut heads: Vec<(Position, u32)> = self.heads().map(zone).collect();
        sort_nearly_sorted(&mut heads, |&(time, _)| time);

        // A read that matches anything goes wherever it is in flight.
        let matches_anything = |&op: &u32| problem.node(op).access.needs == ANY && problem.node(op).eager;
        let mut wildcards = (0..problem.len()).filter(matches_anything).peekable();
        let mut order = Vec::with_capacity(problem.nodes.len());
        // The last one invoked so far, and the first that came after an operation that it must precede.
        let (mut latest, mut overtaken) = (0, None);
        for head in [None].into_iter().chain(heads.into_iter().map(|(_, head)| Some(head))) {
            self.visit(head, |op| {
                latest = op.max(latest);
                if problem.node(op).returned < problem.node(latest).invoked {
                    overtaken.get_or_insert(latest);
                }
                order.extend(std::iter::from_fn(|| wildcards.next_if(|&read| read < latest)));
                order.push(op);
            });
        }
        order.extend(wildcards);
        let mut is_placed = vec![false; problem.nodes.len()];
        order.iter().for_each(|&op| is_placed[op as usize] = true);
        let sourceless = is_placed.iter().position(|is_placed| !is_placed).map(|op| op as u32);
        overtaken.into_iter().chain(sourceless).min().map_or(Ok(order), Err)
    }

    /// For any edges: shrinks each block to a node and sorts the strongly connected components. Ranks the writes.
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
