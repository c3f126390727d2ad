//! EPaxos: a replica runs a command after the strongly connected components that it depends on, and its own component
//! in order of `:seq`.
//!
//! So a dependency alone orders nothing: in a cycle of three, b can depend on a, a not on b, and b still run first.
//! A dependency with a lower `:seq` runs first whether or not the two share a component, and that takes no knowledge
//! of the commands that the history lacks.

use super::audit::{Audit, Misplaced};
use super::fields::{Field, Fields, entry};
use super::position;
use super::rule::{Rule, Rules, Rung, Shape, at_most, lower};
use crate::error::Error;
use crate::history::Op;

pub(super) fn rules(fields: Fields<'_>) -> Result<Rules<'_>, Error> {
    Ok(vec![Box::new(Dependencies::new(fields)?)])
}

/// In EPaxos Revisited nothing waits for a read, though later commands' `:deps` cover its slot. Commands are also queued
/// by timestamp, which usually gives their order.
pub(super) fn revisited_rules(fields: Fields<'_>) -> Result<Rules<'_>, Error> {
    let mut rules: Rules<'_> = vec![Box::new(Dependencies { waits_for_reads: false, ..Dependencies::new(fields)? })];
    rules.extend(position::soft(fields, "timestamp")?);
    Ok(rules)
}

struct Dependencies<'a> {
    fields: Fields<'a>,
    replica: Field<'a>,
    instance: Field<'a>,
    seq: Field<'a>,
    deps: Field<'a>,
    waits_for_reads: bool,
}

impl<'a> Dependencies<'a> {
    fn new(fields: Fields<'a>) -> Result<Self, Error> {
        let (replica, instance, seq) =
            (fields.integer("replica")?, fields.integer("instance")?, fields.integer("seq")?);
        let deps = fields.per_replica("deps")?;
        deps.check_replicas(|_| None, Some(replica))?;
        Ok(Self { fields, replica, instance, seq, deps, waits_for_reads: true })
    }

    #[inline(always)]
    fn is_waited_for(&self, op: Op<'_>) -> bool {
        self.waits_for_reads || !self.fields.is_read(op)
    }

    #[inline(always)]
    fn depends(&self, b: Op<'_>, a: Op<'_>) -> bool {
        let (Some(replica), Some(deps)) = (self.replica.integer(a), self.deps.vector(b)) else { return false };
        at_most(self.instance.integer(a), entry(deps, replica))
    }
}

impl Rule for Dependencies<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        lower(self.seq.integer(a), self.seq.integer(b)) && self.is_waited_for(a) && self.depends(b, a)
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        let (instance, replica, deps) = (self.instance.value(a), self.replica.value(a), self.deps.value(b));
        let (first, second) = (self.seq.value(a), self.seq.value(b));
        format!("instance {instance} of replica {replica} is in deps {deps}, and seq {first} < {second}")
    }

    fn shape(&self) -> Shape {
        Shape::Bounded
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        if !self.is_waited_for(a) || self.seq.integer(a).is_none() {
            return None;
        }
        Some(Rung { ladder: self.replica.integer(a)?, height: self.instance.integer(a)? })
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        if self.seq.integer(b).is_some() {
            self.deps.rungs(b).for_each(up_to);
        }
    }

    fn has_ranks(&self) -> bool {
        true
    }

    /// Replicas break ties in `:seq` by replica.
    fn rank(&self, op: Op<'_>) -> Option<i64> {
        Some(self.seq.integer(op)?.wrapping_shl(8).wrapping_add(self.replica.integer(op)?))
    }

    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        audit.among_inversions(self, |op| self.seq.integer(op))
    }
}
