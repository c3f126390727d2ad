//! Edges of a rule that only bounds where they can be.
//!
//! Required operations form *chains*, each totally ordered by hard edges, so b needs an edge only from the last
//! operation of each chain that precedes it. The paper finds that one by bisection, which assumes that the rule's
//! answers are monotone along a chain; a faulty system's are not. Here the scan starts at b's *horizon*, the last
//! operation whose rung it reaches, and goes back until it finds an edge or meets one that is already implied.
//! Sound hints put the horizon next to b, so the scan is short; any hints give exact edges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::clock::Clock;
use super::dag::{Edges, Orders};
use super::ladder::{PerLadder, sort_nearly_sorted};
use super::rule::Rule;
use crate::error::Cause;
use crate::history::{NEVER, Op};

const QUESTIONS_BETWEEN_POLLS: u32 = 256;

pub(super) fn add_edges(
    rule: &dyn Rule,
    orders: Orders<'_>,
    ops: &[Op<'_>],
    edges: &mut Edges<'_>,
) -> Result<(), Cause> {
    let (is_source, horizons) = horizons(rule, orders, ops);
    let mut involved: Vec<u32> =
        (0..ops.len()).filter(|&op| is_source[op] || horizons[op] > 0).map(|op| op as u32).collect();
    let group = |op: &u32| orders.scope.group(ops[*op as usize]);
    involved.sort_by_key(group);
    let real_time = orders.clocks.has(Clock::RealTime);
    let mut finder = Finder { rule, ops, horizons, real_time, edges, questions: 0 };
    for members in involved.chunk_by(|a, b| group(a) == group(b)) {
        let (returned, crashed): (Vec<u32>, Vec<u32>) =
            members.iter().partition(|&&op| finder.op(op).returned() != NEVER);
        let chains =
            if real_time { finder.chains_in_real_time(&returned) } else { finder.chains_by_process(&returned)? };
        for sources in &chains {
            let sources: Vec<u32> = sources.iter().copied().filter(|&op| is_source[op as usize]).collect();
            for targets in chains.iter().map(Vec::as_slice).chain(crashed.chunks(1)) {
                finder.link(&sources, targets)?;
            }
        }
        let crashed_sources: Vec<u32> = crashed.iter().copied().filter(|&op| is_source[op as usize]).collect();
        for targets in chains.iter().map(Vec::as_slice).chain(crashed.chunks(1)) {
            finder.link_crashed(&crashed_sources, targets)?;
        }
    }
    Ok(())
}

/// For each operation: whether an edge can leave it, and an index below which all of its predecessors lie.
fn horizons(rule: &dyn Rule, orders: Orders<'_>, ops: &[Op<'_>]) -> (Vec<bool>, Vec<u32>) {
    let mut ladders = PerLadder::<Vec<(i64, u32)>>::new();
    let mut is_source = vec![false; ops.len()];
    for (index, &op) in ops.iter().enumerate() {
        if let Some(rung) = rule.rung(op) {
            ladders.of(orders.scope.group(op), rung).push((rung.height, index as u32 + 1));
            is_source[index] = true;
        }
    }
    for ladder in &mut ladders.values {
        sort_nearly_sorted(ladder, |step| step.0);
        for step in 1..ladder.len() {
            ladder[step].1 = ladder[step].1.max(ladder[step - 1].1);
        }
    }
    let horizon = |&op: &Op<'_>| {
        let mut horizon = 0;
        rule.reach(op, &mut |rung| {
            let ladder = ladders.of(orders.scope.group(op), rung);
            let reached = &ladder[..ladder.partition_point(|step| step.0 <= rung.height)];
            horizon = horizon.max(reached.last().map_or(0, |step| step.1));
        });
        horizon
    };
    (is_source, ops.iter().map(horizon).collect())
}

struct Finder<'a, 'b> {
    rule: &'a dyn Rule,
    ops: &'a [Op<'a>],
    horizons: Vec<u32>,
    real_time: bool,
    edges: &'a mut Edges<'b>,
    questions: u32,
}

impl<'a> Finder<'a, '_> {
    fn op(&self, index: u32) -> Op<'a> {
        self.ops[index as usize]
    }

    /// Adds the edge a → b if the rule has it.
    fn try_edge(&mut self, a: u32, b: u32) -> Result<bool, Cause> {
        self.tick()?;
        let has_edge = a != b && self.rule.before(self.op(a), self.op(b));
        if has_edge {
            self.edges.add(a, b);
        }
        Ok(has_edge)
    }

    fn tick(&mut self) -> Result<(), Cause> {
        self.questions = self.questions.wrapping_add(1);
        if self.questions.is_multiple_of(QUESTIONS_BETWEEN_POLLS) { self.edges.account() } else { Ok(()) }
    }

    /// As many chains as operations were ever in flight, however many processes came and went.
    fn chains_in_real_time(&self, members: &[u32]) -> Vec<Vec<u32>> {
        let mut chains: Vec<Vec<u32>> = Vec::new();
        let mut ends = BinaryHeap::new();
        for &member in members {
            let chain = match ends.peek() {
                Some(&Reverse((end, chain))) if end < self.op(member).invoked() => {
                    ends.pop();
                    chain
                }
                _ => {
                    chains.push(Vec::new());
                    chains.len() - 1
                }
            };
            chains[chain].push(member);
            ends.push(Reverse((self.op(member).returned(), chain)));
        }
        chains
    }

    /// A chain for each process. A new process continues a retired one's chain where the rule puts it after.
    fn chains_by_process(&mut self, members: &[u32]) -> Result<Vec<Vec<u32>>, Cause> {
        let ops = self.ops;
        let process = |member: u32| ops[member as usize].operation().process;
        let last_of: hashbrown::HashMap<u32, u32> = members.iter().map(|&member| (process(member), member)).collect();
        let mut chain_of = hashbrown::HashMap::new();
        let mut chains: Vec<Vec<u32>> = Vec::new();
        let mut retired: Vec<(u32, usize)> = Vec::new();
        for &member in members {
            if !chain_of.contains_key(&process(member)) {
                let mut chain = chains.len();
                for at in 0..retired.len() {
                    if self.try_edge(retired[at].0, member)? {
                        chain = retired.remove(at).1;
                        break;
                    }
                }
                chains.resize_with(chains.len().max(chain + 1), Vec::new);
                chain_of.insert(process(member), chain);
            }
            let chain = chain_of[&process(member)];
            chains[chain].push(member);
            if last_of[&process(member)] == member {
                retired.push((member, chain));
            }
        }
        Ok(chains)
    }

    /// Gives each target an edge from the last source that precedes it.
    fn link(&mut self, sources: &[u32], targets: &[u32]) -> Result<(), Cause> {
        let mut implied = 0;
        for &target in targets {
            self.tick()?;
            if self.real_time {
                let invoked = self.op(target).invoked();
                implied += leading(&sources[implied..], |source| self.op(source).returned() < invoked);
            }
            let horizon = self.horizons[target as usize];
            let in_sight = leading(&sources[implied..], |source| source < horizon);
            for at in (implied..implied + in_sight).rev() {
                if self.try_edge(sources[at], target)? {
                    implied = at + 1;
                    break;
                }
            }
        }
        Ok(())
    }

    /// Gives each crashed operation an edge to the first target that it precedes.
    fn link_crashed(&mut self, crashed: &[u32], targets: &[u32]) -> Result<(), Cause> {
        if crashed.is_empty() {
            return Ok(());
        }
        let furthest = targets.iter().scan(0, |furthest, &target| {
            *furthest = self.horizons[target as usize].max(*furthest);
            Some(*furthest)
        });
        let furthest: Vec<u32> = furthest.collect();
        for &source in crashed.iter().take_while(|&source| Some(source) < furthest.last()) {
            for &target in &targets[furthest.partition_point(|&horizon| horizon <= source)..] {
                if self.try_edge(source, target)? {
                    break;
                }
            }
        }
        Ok(())
    }
}

/// How many items at the front pass a test that is monotone. Quick when they are few.
fn leading(items: &[u32], passes: impl Fn(u32) -> bool) -> usize {
    let (mut known, mut probe) = (0, 0);
    while probe < items.len() && passes(items[probe]) {
        known = probe + 1;
        probe = if probe < 2 { probe + 1 } else { 2 * probe };
    }
    known + items[known..probe.min(items.len())].partition_point(|&item| passes(item))
}
