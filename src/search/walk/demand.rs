//! Which optional operations are worth trying.
//!
//! A register's optional write can wait until just before the operation that observes it, so it is tried only if a ready
//! operation needs its value, perhaps by way of optional cas operations. An optional operation that is entangled by
//! hints may not be able to wait, and is always tried; so is every optional operation of another model.

use super::configuration::Configuration;
use super::moves::{Move, Moves};
use crate::search::tuning::walk::CLASSES_PER_STEP;

impl Moves {
    /// Lists the optional operations, for any level and model.
    pub fn list_optional(&mut self, current: &mut Configuration<'_, '_>) {
        if !current.reductions.on_demand || !current.problem.is_plain_register() {
            return self.list_every_optional(current);
        }
        self.clear_wants();
        for &op in &current.frontier.ready {
            self.want(current.problem.node(op).access.needs, 0, current.timing.due(current.problem, op));
        }
        for &class in current.frontier.pool.live.iter().filter(|_| current.dag.has_optional_source()) {
            if current.frontier.pool.classes[class as usize].is_entangled
                && let Some(op) = current.frontier.next_optional(class, &mut current.shortages)
            {
                let node = current.problem.node(op);
                self.list.push(Move::late(0, node.invoked, op));
                self.want(node.access.needs, 0, node.invoked);
            }
        }
        self.spread_wants(current, 0);
        self.list_optional_sources(current, |_, _| true);
    }

    /// What an available optional cas needs is wanted if its result is. Skips the first `done` wanted values.
    pub fn spread_wants(&mut self, current: &mut Configuration<'_, '_>, mut done: usize) {
        let pool = &current.frontier.pool;
        while let Some(&value) = self.wanted.keys.get(done) {
            done += 1;
            let Some((distance, due)) = self.wanted.get(value) else { continue };
            for &class in pool.giving(value) {
                let access = pool.classes[class as usize].access;
                if access.is_cas() && pool.next(class, &mut current.shortages).is_some() {
                    self.want(access.needs, distance + 1, due);
                    self.wanted_by_cas.offer(access.needs, distance + 1, due);
                }
            }
        }
    }

    /// Lists the optional writes of wanted values, nearest first. `may_write` can rule out a value's blind writes.
    pub fn list_optional_sources(
        &mut self,
        current: &mut Configuration<'_, '_>,
        may_write: impl Fn(&Self, u32) -> bool,
    ) {
        for at in 0..self.wanted.keys.len() {
            let value = self.wanted.keys[at];
            let Some((distance, due)) = self.wanted.get(value) else { continue };
            for &number in current.frontier.pool.giving(value) {
                let class = &current.frontier.pool.classes[number as usize];
                if !class.is_entangled
                    && (class.access.is_cas() || may_write(self, value))
                    && let Some(op) = current.frontier.next_optional(number, &mut current.shortages)
                    && class.access.step(current.state_of(op)).is_some()
                {
                    self.list.push(Move::late(tier(distance, class.access.is_blind()), due, op));
                }
            }
        }
    }

    /// First those that let the most urgent operation happen; then those of which most are left; then the latest crash,
    /// which is the likeliest to have taken effect just now.
    fn list_every_optional(&mut self, current: &mut Configuration<'_, '_>) {
        current.add_steps(current.frontier.pool.live.len() as u64 / CLASSES_PER_STEP);
        let refused = current.refused_urgent();
        for at in 0..current.frontier.pool.live.len() {
            let class = current.frontier.pool.live[at];
            let Some(op) = current.frontier.next_optional(class, &mut current.shortages) else { continue };
            let (node, state) = (current.problem.node(op), current.state_of(op));
            let is_entangled = current.frontier.pool.classes[class as usize].is_entangled;
            if current.step(state, op).is_some_and(|next| next != state) {
                let group =
                    if is_entangled || refused.is_some_and(|urgent| current.enables(op, urgent)) { 127 } else { 255 };
                self.list.push(Move::late(
                    group - current.frontier.pool.available(class).min(127) as u8,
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
