//! Edges of a rule that is monotone along each client, found as the paper finds them.
//!
//! Each client's operations are a *chain*. If a → b, then all before a on its chain precede b, and all after b on its
//! chain follow a. So the edges from one chain to another are a staircase, and exponential search finds its corners:
//!
//! ```text
//! sources   a1 ── a2 ── a3 ── a4 ── a5
//!                  ╲           ╲
//! targets   b1 ──── b2 ── b3 ── b4
//! ```
//!
//! A faulty system's hints can run backwards along a client, which is the very thing to catch. So neighbours are asked
//! about too, and a chain is cut where they do.

use hashbrown::HashMap;

use super::audit::{Audit, Misplaced};
use super::clock::Clock;
use super::dag::{Edges, Orders};
use super::exponential::first_from;
use super::rule::Rule;
use crate::error::Cause;
use crate::history::{NEVER, Op};

const QUESTIONS_BETWEEN_POLLS: u32 = 256;

struct Chain {
    group: u32,
    ops: Vec<u32>,
    /// Whether its operations returned, so that session order carries an edge along it. If not, gates do.
    has_returned: bool,
}

pub(super) fn add_edges(
    rule: &dyn Rule,
    orders: Orders<'_>,
    ops: &[Op<'_>],
    edges: &mut Edges<'_>,
) -> Result<(), Cause> {
    let mut finder = Finder { rule, ops, edges, in_real_time: orders.clocks.has(Clock::RealTime), questions: 0 };
    let Some(mut chains) = finder.chains(orders)? else { return Ok(()) };
    chains.sort_by_key(|chain| chain.group);
    for chains in chains.chunk_by(|a, b| a.group == b.group) {
        let exits: Vec<_> = chains.iter().map(|chain| finder.exits(chain)).collect();
        for targets in chains {
            let entries = finder.nodes(targets);
            for (sources, exits) in chains.iter().zip(&exits) {
                finder.climb(sources, exits, targets, &entries)?;
            }
            finder.open(targets, &entries);
        }
    }
    Ok(())
}

struct Finder<'a, 'b> {
    rule: &'a dyn Rule,
    ops: &'a [Op<'a>],
    edges: &'a mut Edges<'b>,
    in_real_time: bool,
    questions: u32,
}

impl Finder<'_, '_> {
    /// `None` once an edge runs against session order: that cycle settles the verdict.
    fn chains(&mut self, orders: Orders<'_>) -> Result<Option<Vec<Chain>>, Cause> {
        let mut chains: Vec<Chain> = Vec::new();
        let mut open: HashMap<_, usize> = HashMap::new();
        for (index, &op) in (0..).zip(self.ops).filter(|&(_, &op)| self.rule.rung(op).is_some()) {
            let (group, has_returned) = (orders.scope.group(op), op.returned() != NEVER);
            let client = (group, op.operation().process, has_returned);
            if let Some(&at) = open.get(&client) {
                let last = chains[at].ops[chains[at].ops.len() - 1];
                // The steps of one operation share its events, so session order does not join them.
                let is_next_in_session = self.ops[last as usize].returns_before(op);
                let runs_backwards = self.ask(index, last)?;
                if runs_backwards && is_next_in_session {
                    self.edges.add(index, last);
                    return Ok(None);
                }
                if !runs_backwards && is_next_in_session == has_returned {
                    chains[at].ops.push(index);
                    continue;
                }
            }
            open.insert(client, chains.len());
            chains.push(Chain { group, ops: vec![index], has_returned });
        }
        Ok(Some(chains))
    }

    fn nodes(&mut self, chain: &Chain) -> Vec<u32> {
        if chain.has_returned { chain.ops.clone() } else { chain.ops.iter().map(|_| self.edges.new_gate()).collect() }
    }

    /// For each operation, a node that follows it and all before it.
    fn exits(&mut self, chain: &Chain) -> Vec<u32> {
        let exits = self.nodes(chain);
        if !chain.has_returned {
            chain.ops.iter().zip(&exits).for_each(|(&op, &gate)| self.edges.add(op, gate));
            exits.windows(2).for_each(|gates| self.edges.add(gates[0], gates[1]));
        }
        exits
    }

    /// Makes each entry precede its operation and all after it. The graph wants these edges after those into the gates.
    fn open(&mut self, chain: &Chain, entries: &[u32]) {
        if !chain.has_returned {
            entries.windows(2).for_each(|gates| self.edges.add(gates[0], gates[1]));
            chain.ops.iter().zip(entries).for_each(|(&op, &gate)| self.edges.add(gate, op));
        }
    }

    /// Adds an edge for each corner: the first target that the next source precedes, and the last source that does.
    fn climb(&mut self, sources: &Chain, exits: &[u32], targets: &Chain, entries: &[u32]) -> Result<(), Cause> {
        let is_one_chain = std::ptr::eq(sources, targets);
        if is_one_chain && sources.has_returned {
            return Ok(());
        }
        let (from, to) = (&sources.ops[..], &targets.ops[..]);
        let precedes = |finder: &mut Self, source: usize, target: usize| {
            if is_one_chain && source >= target {
                return Ok(false);
            }
            Ok(finder.by_real_time(from[source], to[target]) || finder.ask(from[source], to[target])?)
        };
        // Most clients of a run with many crashes never meet, and one question settles each such pair.
        if !precedes(self, 0, to.len() - 1)? {
            return Ok(());
        }
        let (mut source, mut target) = (0, 0);
        while source < from.len() {
            target = first_from(target, to.len(), |target| precedes(self, source, target))?;
            if target == to.len() {
                break;
            }
            source = first_from(source + 1, from.len(), |source| Ok(!precedes(self, source, target)?))?;
            if !self.by_real_time(from[source - 1], to[target]) {
                self.edges.add(exits[source - 1], entries[target]);
            }
            target += 1;
        }
        Ok(())
    }

    fn by_real_time(&self, a: u32, b: u32) -> bool {
        self.in_real_time && self.ops[a as usize].returns_before(self.ops[b as usize])
    }

    fn ask(&mut self, a: u32, b: u32) -> Result<bool, Cause> {
        self.questions = self.questions.wrapping_add(1);
        if self.questions.is_multiple_of(QUESTIONS_BETWEEN_POLLS) {
            self.edges.account()?;
        }
        Ok(self.rule.before(self.ops[a as usize], self.ops[b as usize]))
    }
}

/// Whatever precedes one of a client's operations precedes its latest, so each client's latest is enough to ask about.
/// A client that has placed nothing since an operation's forerunner on its own client was asked about then.
pub(super) fn audit(rule: &impl Rule, audit: &mut Audit<'_>, is_ordered: impl Fn(Op<'_>) -> bool) -> Misplaced {
    // In the order placed.
    let mut latest: Vec<Op<'_>> = Vec::new();
    for op in audit.ops().filter(|&op| is_ordered(op)) {
        let own = latest.iter().rposition(|other| other.operation().process == op.operation().process);
        let forerunner = own.filter(|&own| latest[own].invoked() < op.invoked());
        for &earlier in &latest[forerunner.unwrap_or(0)..] {
            if audit.before(rule, op, earlier)? {
                return Ok(Some(op.id()));
            }
        }
        if let Some(forerunner) = forerunner {
            latest.remove(forerunner);
        }
        if forerunner.is_some() || own.is_none() {
            latest.push(op);
        }
    }
    Ok(None)
}
