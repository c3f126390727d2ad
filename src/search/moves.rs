//! The moves from a point, for any level and model, and the order in which to try them.
//!
//! **Equal operations.** Of two ready writes of one class, only the one that returns first is tried, provided that the
//! other has no edges out but real time's. All that follows the other then follows it too, so they can trade places.
//!
//! **Dead writes.** A register write whose value nothing still needs, over a value that nothing still needs, is the only
//! move: it harms nothing here, and can be taken out of wherever else it stood.
//!
//! **Optional writes on demand.** A register's optional write can wait until just before the operation that observes it,
//! so it is tried only if a ready operation needs its value, perhaps by way of optional cas operations.
//!
//! All three can shut out an optional operation that has edges out, so they leave such operations alone.

use super::partial_order::PartialOrder;
use super::problem::Problem;
use crate::history::Position;
use crate::model::ANY;

/// Moves are tried in the order of their fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Move {
    /// Spending comes last, as what is spent is gone for good.
    pub is_optional: bool,
    pub tier: u8,
    pub due: Position,
    pub is_hidden: bool,
    pub op: u32,
}

impl Move {
    pub fn required(tier: u8, due: Position, op: u32) -> Self {
        Self { is_optional: false, tier, due, is_hidden: false, op }
    }

    pub fn optional(tier: u8, due: Position, op: u32) -> Self {
        Self { is_optional: true, ..Self::required(tier, due, op) }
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
}

impl Moves {
    pub fn new(problem: &Problem<'_>) -> Self {
        Self {
            list: Vec::with_capacity(16),
            first_of_class: Least::new(problem.classes),
            wanted: Least::new(problem.values),
        }
    }

    /// Lists the ready required operations: first what is due soonest, or what that needs.
    pub fn list_required(&mut self, point: &PartialOrder<'_, '_>) {
        let (problem, dag) = (point.problem, point.dag);
        let is_free = !dag.has_optional_source();
        let has_rivals = is_free && problem.spec.in_real_time();
        self.first_of_class.clear();
        self.wanted.clear();
        for &op in &point.frontier.ready {
            let node = problem.node(op);
            if has_rivals && !node.eager {
                self.first_of_class.offer(node.class, node.returned, op);
            }
            if node.access.needs != ANY {
                self.wanted.offer(node.access.needs, 0, point.timing.due(problem, op));
            }
        }
        if let Some(op) = dead_write(point) {
            return self.list.push(Move::required(1, 0, op));
        }
        // An eager operation that is still here was refused, or else would shut out an optional one.
        for &op in point.frontier.ready.iter().filter(|&&op| !problem.node(op).eager || !is_free) {
            let node = problem.node(op);
            let has_earlier_equal = self.first_of_class.get(node.class).is_some_and(|(_, first)| first != op);
            if !has_earlier_equal || dag.is_hint_source(op) {
                let own = point.timing.due(problem, op);
                self.list.push(Move::required(
                    1,
                    self.wanted.get(node.access.gives).map_or(own, |(_, due)| due.min(own)),
                    op,
                ));
            }
        }
    }

    /// Lists the optional operations that could help.
    pub fn list_optional(&mut self, point: &mut PartialOrder<'_, '_>) {
        if !point.problem.is_plain_register() {
            return self.list_every_optional(point);
        }
        if dead_write(point).is_some() {
            return;
        }
        self.wanted.clear();
        for &op in point.frontier.ready.iter().filter(|&&op| point.problem.node(op).access.needs != ANY) {
            self.wanted.offer(point.problem.node(op).access.needs, 0, point.timing.due(point.problem, op));
        }
        for &class in point.frontier.pool.live.iter().filter(|_| point.dag.has_optional_source()) {
            let entangled = Some(&point.frontier.pool.classes[class as usize]).filter(|class| class.is_entangled);
            if let Some(needs) = entangled.map(|class| class.access.needs)
                && let Some(op) = point.frontier.next_optional(class, &mut point.shortages)
            {
                self.list.push(Move::optional(0, point.problem.node(op).invoked, op));
                if needs != ANY {
                    self.wanted.offer(needs, 0, point.problem.node(op).invoked);
                }
            }
        }
        self.list_optional_sources(point, |_| true);
    }

    /// Lists the optional writes of wanted values, nearest first. What an optional cas needs becomes wanted in turn.
    /// `may_write` says of a value whether a blind write of it is worth trying.
    pub fn list_optional_sources(&mut self, point: &mut PartialOrder<'_, '_>, may_write: impl Fn(u32) -> bool) {
        let mut done = 0;
        while let Some(&value) = self.wanted.keys.get(done) {
            done += 1;
            let Some((distance, due)) = self.wanted.get(value) else { continue };
            for &class in point.frontier.pool.giving(value) {
                let access = point.frontier.pool.classes[class as usize].access;
                if point.frontier.pool.classes[class as usize].is_entangled || access.is_blind() && !may_write(value) {
                    continue;
                }
                let Some(op) = point.frontier.next_optional(class, &mut point.shortages) else { continue };
                // A cas goes first: the write that is kept is of use in more places.
                let tier = u8::try_from(2 * distance + 1 + u32::from(access.is_blind())).unwrap_or(u8::MAX);
                if access.step(point.state_of(op)).is_some() {
                    self.list.push(Move::optional(tier, due, op));
                }
                if access.is_cas() && self.wanted.get(access.needs).is_none() {
                    self.wanted.offer(access.needs, distance + 1, 0);
                }
            }
        }
    }

    /// First those that let the most urgent operation happen.
    fn list_every_optional(&mut self, point: &mut PartialOrder<'_, '_>) {
        let refused = point.most_urgent().filter(|&op| point.step(point.state_of(op), op).is_none());
        for at in 0..point.frontier.pool.live.len() {
            let class = point.frontier.pool.live[at];
            let Some(op) = point.frontier.next_optional(class, &mut point.shortages) else { continue };
            let (node, state) = (point.problem.node(op), point.state_of(op));
            if let Some(next) = point.step(state, op).filter(|&next| next != state) {
                let helps = refused.is_some_and(|urgent| {
                    point.problem.node(urgent).cell == node.cell && point.step(next, urgent).is_some()
                });
                // Of the rest, the latest crash is the likeliest to have taken effect just now.
                self.list.push(Move::optional(u8::from(!helps), !node.invoked, op));
            }
        }
    }
}

fn dead_write(point: &PartialOrder<'_, '_>) -> Option<u32> {
    let problem = point.problem;
    if !problem.is_plain_register() || !point.lookahead.knows_supply() || point.dag.has_optional_source() {
        return None;
    }
    let is_dead = |value: u32| point.lookahead.next_consumer(value).is_none() && !point.frontier.pool.may_need(value);
    let is_dead_write = |&op: &u32| {
        let access = problem.node(op).access;
        access.is_blind() && is_dead(access.gives) && is_dead(point.state_of(op))
    };
    point.frontier.ready.iter().copied().filter(is_dead_write).min()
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
