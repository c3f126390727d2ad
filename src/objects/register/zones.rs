//! Sorts a register's [blocks](super::blocks) in real time, without building the graph. With no hints this is Gibbons and
//! Korach's zone test.
//!
//! Take the lowest-ranked operation that is left, or else the earliest. Before its block, place the block of whatever
//! precedes one of its operations, and so on. Whatever does has returned earlier or has a lower rank, and nearly all of
//! those are placed already, so there are few to ask about.

use super::blocks::Blocks;
use crate::error::Cause;
use crate::history::Position;
use crate::order::sort_nearly_sorted;
use crate::search::guess::sort_by_rank;
use crate::search::problem::Problem;
use crate::search::tuning::hints::TRIES_PER_OPERATION;
use crate::search::{Order, Question, Turn};

const UNRANKED: i64 = i64::MIN;

pub(crate) fn zones(question: &Question<'_>, turn: &mut Turn) -> Result<Option<Order>, Cause> {
    let (problem, rule) = (question.problem()?, question.ranking());
    let Some(blocks) = Blocks::of(problem) else { return Ok(None) };
    let ranks: Vec<_> = problem.ops.iter().map(|&op| rule.and_then(|rule| rule.rank(op)).unwrap_or(UNRANKED)).collect();
    let mut by_rank: Vec<_> = ranks.iter().copied().zip(0..).filter(|&(rank, _)| rank != UNRANKED).collect();
    sort_nearly_sorted(&mut by_rank, |&(rank, _)| rank);
    let mut head_of: Vec<u32> = (0..problem.len()).collect();
    blocks.heads().for_each(|head| blocks.visit(Some(head), |op| head_of[op as usize] = head));
    let mut sorter = Sorter {
        problem,
        blocks: &blocks,
        head_of,
        is_taken: vec![false; ranks.len()],
        order: Vec::with_capacity(ranks.len()),
        looks_left: TRIES_PER_OPERATION * ranks.len(),
        ranks,
        by_rank: &by_rank,
        lowest: 0,
        by_return: problem.by_return(),
        waiting: Vec::new(),
        members: Vec::new(),
    };
    let mut roots = by_rank.iter().map(|&(_, op)| op).chain(0..problem.len());
    sorter.take(None);
    loop {
        if sorter.looks_left == 0 {
            return Ok(None);
        } else if sorter.waiting.is_empty() {
            let Some(root) = roots.find(|&op| !sorter.is_taken[op as usize]) else { break };
            sorter.take(Some(root));
        } else if let Some(op) = sorter.predecessor() {
            sorter.take(Some(op));
        } else {
            turn.spend(sorter.place())?;
        }
    }
    Ok(Some(problem.members(sorter.order)))
}

/// A block that waits for its predecessors.
struct Waiting {
    /// Where its operations start in `members`.
    start: usize,
    last_invocation: Position,
    highest_rank: i64,
    /// How much of `by_rank` has no predecessor of it left.
    looked_at: usize,
}

struct Sorter<'p> {
    problem: &'p Problem<'p>,
    blocks: &'p Blocks<'p>,
    /// The write that starts each operation's block. One that is in no block stands for itself.
    head_of: Vec<u32>,
    ranks: Vec<i64>,
    by_rank: &'p [(i64, u32)],
    /// All of `by_rank` before this is taken.
    lowest: usize,
    /// The operations in order of completion, less some at the start that are taken.
    by_return: &'p [(Position, u32)],
    /// Whether each operation is placed or waiting. An edge from one that waits closes a cycle, and the guess is then wrong anyway.
    is_taken: Vec<bool>,
    /// Each of these blocks waits for the next.
    waiting: Vec<Waiting>,
    members: Vec<(i64, u32)>,
    order: Vec<u32>,
    looks_left: usize,
}

impl Sorter<'_> {
    /// Makes an operation's block wait, or else the initial value's.
    fn take(&mut self, op: Option<u32>) {
        let mut block = Waiting { start: self.members.len(), last_invocation: 0, highest_rank: UNRANKED, looked_at: 0 };
        let mut add = |op: u32| {
            self.is_taken[op as usize] = true;
            self.members.push((self.ranks[op as usize], op));
            block.last_invocation = block.last_invocation.max(self.problem.node(op).invoked);
            block.highest_rank = block.highest_rank.max(self.ranks[op as usize]);
        };
        match op.map(|op| self.head_of[op as usize]) {
            Some(op) if !self.problem.node(op).access.is_blind() => add(op),
            head => self.blocks.visit(head, add),
        }
        self.waiting.push(block);
    }

    /// An operation, not yet taken, that precedes one of the last waiting block's.
    fn predecessor(&mut self) -> Option<u32> {
        let block = self.waiting.last_mut()?;
        let is_taken = |op: u32| self.is_taken[op as usize];
        while let Some((&(returned, op), rest)) = self.by_return.split_first()
            && returned < block.last_invocation
        {
            self.by_return = rest;
            if !is_taken(op) {
                return Some(op);
            }
        }
        self.lowest += self.by_rank[self.lowest..].iter().take_while(|&&(_, op)| is_taken(op)).count();
        block.looked_at = block.looked_at.max(self.lowest);
        let (ops, members) = (&self.problem.ops, &self.members[block.start..]);
        while let Some(&(rank, op)) = self.by_rank.get(block.looked_at).filter(|next| next.0 < block.highest_rank) {
            block.looked_at += 1;
            self.looks_left = self.looks_left.checked_sub(1)?;
            if is_taken(op) {
                continue;
            }
            for &(_, member) in members.iter().rev().filter(|member| member.0 > rank) {
                self.looks_left = self.looks_left.checked_sub(1)?;
                if self.problem.spec.before(ops[op as usize], ops[member as usize]) {
                    return Some(op);
                }
            }
        }
        None
    }

    /// Places the last waiting block, with the reads of each value in the order of their ranks. Returns its size.
    fn place(&mut self) -> usize {
        let Some(Waiting { start, .. }) = self.waiting.pop() else { return 0 };
        let node = |op: u32| self.problem.node(op);
        for reads in self.members[start..].split_mut(|&(_, op)| !node(op).eager) {
            sort_by_rank(reads, |a, b| node(a).returned < node(b).invoked);
        }
        let size = self.members.len() - start;
        self.order.extend(self.members.drain(start..).map(|(_, op)| op));
        size
    }
}
