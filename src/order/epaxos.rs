//! EPaxos: an operation runs after those it depends on, and a dependency cycle runs in order of `:seq`.

use super::fields::{Field, Fields, entry};
use super::position;
use super::rule::{Rule, Rules, Rung, Shape, at_most, lower};
use crate::error::Error;
use crate::history::Op;

pub(super) fn rules(fields: Fields<'_>) -> Result<Rules<'_>, Error> {
    let rule = Dependencies {
        replica: fields.integer("replica")?,
        instance: fields.integer("instance")?,
        seq: fields.integer("seq")?,
        deps: fields.per_replica("deps")?,
    };
    rule.deps.check_replicas(|_| None, Some(rule.replica))?;
    Ok(vec![Box::new(rule)])
}

/// EPaxos Revisited also queues operations by timestamp, which usually gives their order.
pub(super) fn revisited_rules(fields: Fields<'_>) -> Result<Rules<'_>, Error> {
    Ok(rules(fields)?.into_iter().chain(position::soft(fields, "timestamp")?).collect())
}

struct Dependencies<'a> {
    replica: Field<'a>,
    instance: Field<'a>,
    seq: Field<'a>,
    deps: Field<'a>,
}

impl Dependencies<'_> {
    /// Whether `b` depends on `a`; `None` if a field is missing.
    #[inline(always)]
    fn depends(&self, b: Op<'_>, a: Op<'_>) -> Option<bool> {
        let (replica, instance) = (self.replica.integer(a)?, self.instance.integer(a)?);
        Some(at_most(Some(instance), entry(self.deps.vector(b)?, replica)))
    }
}

impl Rule for Dependencies<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        let (Some(follows), Some(is_mutual)) = (self.depends(b, a), self.depends(a, b)) else { return false };
        // Among concurrent operations the answers are random, so none of them is branched on.
        follows & (!is_mutual | lower(self.seq.integer(a), self.seq.integer(b)))
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        if self.depends(a, b) == Some(true) {
            return format!("each depends on the other, and seq {} < {}", self.seq.value(a), self.seq.value(b));
        }
        format!(
            "instance {} of replica {} is in deps {}",
            self.instance.value(a),
            self.replica.value(a),
            self.deps.value(b)
        )
    }

    fn shape(&self) -> Shape {
        Shape::Bounded
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        Some(Rung { ladder: self.replica.integer(a)?, height: self.instance.integer(a)? })
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        self.deps.rungs(b).for_each(up_to);
    }
}
