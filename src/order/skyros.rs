//! Skyros: a write goes into each replica's durability log, and a read sees a prefix of the consensus log.
//! The leader's order of two writes is certain only where a supermajority shares it.
//!
//! The two logs are numbered apart: the consensus log also holds synchronous reads, and a new leader renumbers the
//! durability log. So a read says what it saw by `:applied`, the durability-log index of the last write applied.
//! `:c-idx` serves only where it counts as that does.

use super::audit::{Audit, Misplaced};
use super::fields::{Field, Fields, entry};
use super::rule::{Rule, Rules, Rung, Shape, Soft, lower};
use super::view::{Views, in_one_view};
use crate::error::Error;
use crate::history::Op;

pub(super) fn rules(fields: Fields<'_>) -> Result<Rules<'_>, Error> {
    let (view, leader) = (fields.integer("view")?, fields.integer("leader")?);
    let applied = fields.integer("applied")?;
    let seen = if applied.present().any(|(op, _)| fields.is_read(op)) { applied } else { fields.integer("c-idx")? };
    let skyros = Skyros { fields, view, leader, d_idx: fields.per_replica("d-idx")?, seen };
    skyros.d_idx.check_replicas(|op| view.integer(op), Some(leader))?;
    Ok(vec![
        Box::new(Views { view, covers: |_: Op<'_>| true }),
        Box::new(Writes(skyros)),
        Box::new(IntoReads(skyros)),
        Box::new(Soft(move |a: Op<'_>, b: Op<'_>| skyros.leader_puts_first(a, b))),
    ])
}

#[derive(Clone, Copy)]
struct Skyros<'a> {
    fields: Fields<'a>,
    view: Field<'a>,
    leader: Field<'a>,
    d_idx: Field<'a>,
    /// How far into the leader's durability log a read saw.
    seen: Field<'a>,
}

impl Skyros<'_> {
    /// A write's place in its leader's durability log.
    fn leader_index(self, op: Op<'_>) -> Option<i64> {
        self.d_idx.entry(op, self.leader.integer(op)).filter(|_| !self.fields.is_read(op))
    }

    fn read_index(self, op: Op<'_>) -> Option<i64> {
        self.seen.integer(op).filter(|_| self.fields.is_read(op))
    }

    fn leader_puts_first(self, a: Op<'_>, b: Op<'_>) -> bool {
        lower(self.leader_index(a), self.d_idx.entry(b, self.leader.integer(a)))
            && !self.fields.is_read(b)
            && in_one_view(self.view, a, b)
    }
}

struct Writes<'a>(Skyros<'a>);

impl Writes<'_> {
    /// A ladder for each view and replica. Two that share a number only loosen the bound.
    fn ladder(view: i64, replica: i64) -> i64 {
        view.wrapping_shl(16) ^ replica
    }
}

impl Rule for Writes<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        let (Some(of_a), Some(of_b)) = (self.0.d_idx.vector(a), self.0.d_idx.vector(b)) else { return false };
        let (faults, skyros) = ((of_a.len() - 1) / 2, &self.0);
        let is_lower_at = |replica| lower(entry(of_a, replica), entry(of_b, replica));
        let agreeing = || of_a.iter().zip(of_b).filter(|(a, b)| lower(a.as_i64(), b.as_i64())).count();
        !skyros.fields.is_read(a)
            && !skyros.fields.is_read(b)
            && in_one_view(skyros.view, a, b)
            && skyros.leader.integer(a).is_some_and(is_lower_at)
            && agreeing() > faults + faults.div_ceil(2)
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        format!("d-idx {} < {} at the leader and a supermajority", self.0.d_idx.value(a), self.0.d_idx.value(b))
    }

    fn shape(&self) -> Shape {
        Shape::Bounded
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        let ladder = Self::ladder(self.0.view.integer(a)?, self.0.leader.integer(a)?);
        Some(Rung { ladder, height: self.0.leader_index(a)? })
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        let Some(view) = self.0.view.integer(b).filter(|_| !self.0.fields.is_read(b)) else { return };
        let in_view = |rung: Rung| Rung { ladder: Self::ladder(view, rung.ladder), ..rung }.below();
        self.0.d_idx.rungs(b).filter_map(in_view).for_each(up_to);
    }

    /// An edge stays within a view, and leads to a higher index at its source's leader. A view has one leader, unless
    /// the system is faulty. Views that are interleaved are for [`Views`] to find.
    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        let Skyros { fields, view, leader, d_idx, .. } = self.0;
        let writes: Vec<_> = audit.ops().filter(|&op| !fields.is_read(op) && view.integer(op).is_some()).collect();
        for writes in writes.chunk_by(|&a, &b| in_one_view(view, a, b)) {
            let mut leaders = Vec::new();
            for leader in writes.iter().filter_map(|&op| leader.integer(op)) {
                if !leaders.contains(&leader) {
                    leaders.push(leader);
                }
            }
            let members: Vec<_> = writes.iter().map(|op| op.member()).collect();
            for leader in leaders {
                if let Some(op) = audit.of(&members).among_inversions(self, |op| d_idx.entry(op, Some(leader)))? {
                    return Ok(Some(op));
                }
            }
        }
        Ok(None)
    }
}

/// A read follows the writes up to its index, and the reads strictly below it.
struct IntoReads<'a>(Skyros<'a>);

impl Rule for IntoReads<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        let Some(seen) = self.0.read_index(b) else { return false };
        in_one_view(self.0.view, a, b)
            && (self.0.leader_index(a).is_some_and(|index| index <= seen) || lower(self.0.read_index(a), Some(seen)))
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        let seen = self.0.seen;
        match self.0.leader_index(a) {
            Some(index) => format!("the leader's d-idx {index} <= {} {}", seen.name, seen.value(b)),
            None => format!("{} {} < {}", seen.name, seen.value(a), seen.value(b)),
        }
    }

    fn shape(&self) -> Shape {
        Shape::Ladder
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        let height = self.0.leader_index(a).or_else(|| self.0.read_index(a)?.checked_add(1))?;
        Some(Rung { ladder: self.0.view.integer(a)?, height })
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        if let (Some(ladder), Some(height)) = (self.0.view.integer(b), self.0.read_index(b)) {
            up_to(Rung { ladder, height });
        }
    }

    fn has_ranks(&self) -> bool {
        true
    }

    /// By view, and then as the leader's durability log has it.
    fn rank(&self, op: Op<'_>) -> Option<i64> {
        let index = self.0.leader_index(op).or_else(|| self.0.read_index(op))?;
        let place = self.0.view.integer(op)?.wrapping_shl(40).wrapping_add(index);
        Some(place.wrapping_shl(1) | i64::from(self.0.fields.is_read(op)))
    }

    /// What comes after a read of a higher view is for [`Views`] to find.
    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        audit.against_the_highest(self, |op| Some((self.0.view.integer(op)?, self.0.read_index(op)?)))
    }
}
