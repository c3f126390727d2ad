//! The moves from a configuration, for any level and model, and the order in which to try them.
//!
//! **Equal operations.** Of two ready writes of one class, only the one that returns first is tried, provided that the
//! other has no edges out but real time's. All that follows the other then follows it too, so they can trade places.
//!
//! **Dead writes.** A register write whose value nothing still needs, over a value that nothing still needs, is the only
//! move: it harms nothing here, and can be taken out of wherever else it stood.
//!
//! Both could shut out an optional operation that has edges out, so neither applies where there is one.

use super::configuration::Configuration;
use crate::history::Position;
use crate::model::ANY;
use crate::search::problem::Problem;

/// Moves are tried in the order of their fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Move {
    /// Spends an optional operation, or prepares to. That comes last, as what is spent is gone for good.
    pub is_late: bool,
    pub tier: u8,
    pub due: Position,
    pub is_hidden: bool,
    pub op: u32,
}

impl Move {
    pub fn required(tier: u8, due: Position, op: u32) -> Self {
        Self { is_late: false, tier, due, is_hidden: false, op }
    }

    pub fn late(tier: u8, due: Position, op: u32) -> Self {
        Self { is_late: true, ..Self::required(tier, due, op) }
    }

    pub fn hidden(self) -> Self {
        Self { is_hidden: true, ..self }
    }
}

/// A table from small numbers to the least entry offered, which is emptied in time proportional to its entries.
pub(super) struct Least {
    entries: Vec<u64>,
    pub keys: Vec<u32>,
}

impl Least {
    pub fn new(keys: u32) -> Self {
        Self { entries: vec![0; keys as usize], keys: Vec::new() }
    }

    /// Offers an operation, or any other number, at a rank.
    pub fn offer(&mut self, key: u32, rank: u32, number: u32) {
        // Complemented, so that zeroed memory is an empty table.
        let entry = &mut self.entries[key as usize];
        if *entry == 0 {
            self.keys.push(key);
        }
        *entry = (*entry).max(!(u64::from(rank) << 32 | u64::from(number)));
    }

    pub fn get(&self, key: u32) -> Option<(u32, u32)> {
        let entry = *self.entries.get(key as usize).filter(|&&entry| entry != 0)?;
        Some(((!entry >> 32) as u32, !entry as u32))
    }

    pub fn entries(&self) -> impl Iterator<Item = (u32, u32)> {
        self.keys.iter().filter_map(|&key| self.get(key))
    }

    pub fn clear(&mut self) {
        self.keys.drain(..).for_each(|key| self.entries[key as usize] = 0);
    }
}

/// The moves listed, and the tables that listing them uses.
pub(super) struct Moves {
    pub list: Vec<Move>,
    /// For each class, the ready write that returns first.
    pub first_of_class: Least,
    /// For each value that is wanted: how many optional cas operations away, and when it is due.
    pub wanted: Least,
    /// For each value that a cas needs: how many optional cas operations away, and when it is due.
    pub wanted_by_cas: Least,
}

impl Moves {
    pub fn new(problem: &Problem<'_>) -> Self {
        Self {
            list: Vec::with_capacity(16),
            first_of_class: Least::new(problem.classes),
            wanted: Least::new(problem.values),
            wanted_by_cas: Least::new(problem.values),
        }
    }

    pub fn clear_wants(&mut self) {
        self.wanted.clear();
        self.wanted_by_cas.clear();
    }

    pub fn want(&mut self, value: u32, distance: u32, due: u32) {
        if value != ANY {
            self.wanted.offer(value, distance, due);
        }
    }

    /// Lists the ready required operations: first what is due soonest, or what that needs.
    pub fn list_required(&mut self, current: &mut Configuration<'_, '_>) {
        let (problem, dag) = (current.problem, current.dag);
        let is_free = !dag.has_optional_source();
        let has_rivals = current.reductions.equal_writes && is_free && problem.spec.in_real_time();
        self.first_of_class.clear();
        self.wanted.clear();
        for &op in &current.frontier.ready {
            let node = problem.node(op);
            if has_rivals && !node.eager {
                self.first_of_class.offer(node.class, node.returned, op);
            }
            self.want(node.access.needs, 0, current.timing.due(problem, op));
        }
        if let Some(op) = dead_write(current) {
            return self.list.push(Move::required(1, 0, op));
        }
        // An eager operation that is still here was refused, or else would shut out an optional one.
        for &op in current.frontier.ready.iter().filter(|&&op| !problem.node(op).eager || !is_free) {
            let node = problem.node(op);
            let has_earlier_equal = self.first_of_class.get(node.class).is_some_and(|(_, first)| first != op);
            if !has_earlier_equal || dag.is_hint_source(op) {
                let own = current.timing.due(problem, op);
                self.list.push(Move::required(
                    1,
                    self.wanted.get(node.access.gives).map_or(own, |(_, due)| due.min(own)),
                    op,
                ));
            }
        }
        if problem.values == 0
            && self.list.len() > 1
            && let Some(urgent) = current.refused_urgent()
        {
            self.list.iter_mut().for_each(|next| next.tier += u8::from(!current.enables(next.op, urgent)));
        }
    }
}

/// A ready write whose value nothing still needs, over a value that nothing still needs.
pub(super) fn dead_write(current: &Configuration<'_, '_>) -> Option<u32> {
    let problem = current.problem;
    if !current.reductions.dead_writes
        || !problem.is_plain_register()
        || !current.lookahead.knows_supply()
        || current.dag.has_optional_source()
    {
        return None;
    }
    let is_dead =
        |value: u32| current.lookahead.next_consumer(value).is_none() && !current.frontier.pool.may_need(value);
    let is_dead_write = |&op: &u32| {
        let access = problem.node(op).access;
        access.is_blind() && is_dead(access.gives) && is_dead(current.state_of(op))
    };
    current.frontier.ready.iter().copied().filter(is_dead_write).min()
}

/// The move that soft edges put first: the winner of one pass, which a cycle of soft edges cannot upset.
pub(super) fn favourite(problem: &Problem<'_>, moves: &[Move]) -> Option<u32> {
    let soft_rules = || problem.spec.hints.iter().filter(|rule| rule.has_soft_edges());
    soft_rules().next().filter(|_| moves.len() > 1)?;
    let prefers =
        |a: u32, b: u32| soft_rules().any(|rule| rule.prefers(problem.ops[a as usize], problem.ops[b as usize]));
    let first = moves.iter().min()?.op;
    Some(moves.iter().fold(first, |best, next| if next.op != best && prefers(next.op, best) { next.op } else { best }))
}
