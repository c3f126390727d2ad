//! Which optional operations are worth trying.
//!
//! A register's optional write can wait until just before the operation that observes it, so it is tried only if a ready
//! operation needs its value, perhaps by way of optional cas operations. An optional operation that is entangled by
//! hints may not be able to wait, and is always tried; so is every optional operation of another model.

use super::moves::{Move, Moves};
use super::order_prefix::OrderPrefix;
use crate::model::ANY;

/// Trying this many classes counts as a step.
const CLASSES_PER_STEP: u64 = 4;

impl Moves {
    /// Lists the optional operations, for any level and model.
    pub fn list_optional(&mut self, point: &mut OrderPrefix<'_, '_>) {
        if !point.reductions.on_demand || !point.problem.is_plain_register() {
            return self.list_every_optional(point);
        }
        self.clear_wants();
        for &op in &point.frontier.ready {
            self.want(point.problem.node(op).access.needs, 0, point.timing.due(point.problem, op));
        }
        for &class in point.frontier.pool.live.iter().filter(|_| point.dag.has_optional_source()) {
            if point.frontier.pool.classes[class as usize].is_entangled
                && let Some(op) = point.frontier.next_optional(class, &mut point.shortages)
            {
                let node = point.problem.node(op);
                self.list.push(Move::late(0, node.invoked, op));
                self.want(node.access.needs, 0, node.invoked);
            }
        }
        self.spread_wants(point, 0);
        self.list_optional_sources(point, |_, _| true);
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

    /// What an available optional cas needs is wanted if its result is. Skips the first `done` wanted values.
    pub fn spread_wants(&mut self, point: &mut OrderPrefix<'_, '_>, mut done: usize) {
        let pool = &point.frontier.pool;
        while let Some(&value) = self.wanted.keys.get(done) {
            done += 1;
            let Some((distance, due)) = self.wanted.get(value) else { continue };
            for &class in pool.giving(value) {
                let access = pool.classes[class as usize].access;
                if access.is_cas() && pool.next(class, &mut point.shortages).is_some() {
                    self.want(access.needs, distance + 1, due);
                    self.wanted_by_cas.offer(access.needs, distance + 1, due);
                }
            }
        }
    }

    /// Lists the optional writes of wanted values, nearest first. `may_write` can rule out a value's blind writes.
    pub fn list_optional_sources(&mut self, point: &mut OrderPrefix<'_, '_>, may_write: impl Fn(&Self, u32) -> bool) {
        for at in 0..self.wanted.keys.len() {
            let value = self.wanted.keys[at];
            let Some((distance, due)) = self.wanted.get(value) else { continue };
            for &number in point.frontier.pool.giving(value) {
                let class = &point.frontier.pool.classes[number as usize];
                if !class.is_entangled
                    && (class.access.is_cas() || may_write(self, value))
                    && let Some(op) = point.frontier.next_optional(number, &mut point.shortages)
                    && class.access.step(point.state_of(op)).is_some()
                {
                    self.list.push(Move::late(tier(distance, class.access.is_blind()), due, op));
                }
            }
        }
    }

    /// First those that let the most urgent operation happen; then those of which most are left; then the latest crash,
    /// which is the likeliest to have taken effect just now.
    fn list_every_optional(&mut self, point: &mut OrderPrefix<'_, '_>) {
        point.add_steps(point.frontier.pool.live.len() as u64 / CLASSES_PER_STEP);
        let refused = point.refused_urgent();
        for at in 0..point.frontier.pool.live.len() {
            let class = point.frontier.pool.live[at];
            let Some(op) = point.frontier.next_optional(class, &mut point.shortages) else { continue };
            let (node, state) = (point.problem.node(op), point.state_of(op));
            let is_entangled = point.frontier.pool.classes[class as usize].is_entangled;
            if point.step(state, op).is_some_and(|next| next != state) {
                let group =
                    if is_entangled || refused.is_some_and(|urgent| point.enables(op, urgent)) { 127 } else { 255 };
                self.list.push(Move::late(
                    group - point.frontier.pool.available(class).min(127) as u8,
                    !node.invoked,
                    op,
                ));
            }
        }
    }
}

/// At one distance a cas goes first: the write that is kept is of use in more places.
pub(super) fn tier(distance: u32, is_blind: bool) -> u8 {
    u8::try_from(2 * distance + 1 + u32::from(is_blind)).unwrap_or(u8::MAX)
}
