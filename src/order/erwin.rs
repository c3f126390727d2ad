//! Erwin (LazyLog): each sequencer numbers the appends that it gets. Where all agree, the order is certain;
//! otherwise the leader's order holds unless it fails.

use super::audit::{Audit, Misplaced};
use super::fields::{Field, Fields};
use super::rule::{Rule, Rules, Rung, Shape, Soft, at_most, lower};
use super::view::{Views, in_one_view};
use crate::error::Error;
use crate::history::Op;

pub(super) fn rules(fields: Fields<'_>) -> Result<Rules<'_>, Error> {
    let (view, leader) = (fields.integer("view")?, fields.integer("leader")?);
    let erwin = Erwin { fields, view, leader, seq_idx: fields.per_replica("seq-idx")? };
    erwin.seq_idx.check_replicas(|op| view.integer(op), Some(leader))?;
    let mut rules: Rules<'_> = vec![
        Box::new(Views { view, covers: move |op: Op<'_>| !fields.is_read(op) }),
        Box::new(Appends(erwin)),
        Box::new(AppendsBeforeReads(erwin)),
    ];
    if leader.present().next().is_some() {
        rules.push(Box::new(Soft(move |a: Op<'_>, b: Op<'_>| erwin.leader_puts_first(a, b))));
    }
    Ok(rules)
}

#[derive(Clone, Copy)]
struct Erwin<'a> {
    fields: Fields<'a>,
    view: Field<'a>,
    leader: Field<'a>,
    seq_idx: Field<'a>,
}

impl Erwin<'_> {
    /// An append's greatest index, if every sequencer answered.
    fn greatest_index(self, op: Op<'_>) -> Option<i64> {
        let indexes = self.seq_idx.vector(op).filter(|_| !self.fields.is_read(op))?;
        indexes.iter().try_fold(i64::MIN, |greatest, index| Some(greatest.max(index.as_i64()?)))
    }

    /// The index at which a read found an entry.
    fn found_at(self, op: Op<'_>) -> Option<i64> {
        match op.value().as_slice()? {
            [index, entry] if self.fields.is_read(op) && op.completed_ok() && !entry.is_nil() => index.as_i64(),
            _ => None,
        }
    }

    fn leader_puts_first(self, a: Op<'_>, b: Op<'_>) -> bool {
        let leader = self.leader.integer(a);
        let index = self.seq_idx.entry(a, leader);
        at_most(index, self.found_at(b)) || in_one_view(self.view, a, b) && lower(index, self.seq_idx.entry(b, leader))
    }
}

struct Appends<'a>(Erwin<'a>);

impl Rule for Appends<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        let Erwin { fields, view, seq_idx, .. } = self.0;
        let (Some(of_a), Some(of_b)) = (seq_idx.vector(a), seq_idx.vector(b)) else { return false };
        // Among concurrent appends the answers are random, so the loop has no early exit to mispredict.
        let is_lower = || of_a.iter().zip(of_b).fold(true, |all, (a, b)| all & lower(a.as_i64(), b.as_i64()));
        in_one_view(view, a, b) && !fields.is_read(a) && !fields.is_read(b) && is_lower()
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        format!("seq-idx {} < {} at every sequencer", self.0.seq_idx.value(a), self.0.seq_idx.value(b))
    }

    fn shape(&self) -> Shape {
        Shape::Bounded
    }

    /// Lower at every sequencer means that the greatest index is lower too.
    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        Some(Rung { ladder: self.0.view.integer(a)?, height: self.0.greatest_index(a)? })
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        self.rung(b).and_then(Rung::below).into_iter().for_each(up_to);
    }

    /// Lower at every sequencer means lower at the first.
    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        audit.among_inversions(self, |op| Some((self.0.view.integer(op)?, self.0.seq_idx.entry(op, Some(0))?)))
    }
}

struct AppendsBeforeReads<'a>(Erwin<'a>);

impl Rule for AppendsBeforeReads<'_> {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        at_most(self.0.greatest_index(a), self.0.found_at(b))
    }

    fn reason(&self, a: Op<'_>, b: Op<'_>) -> String {
        let index = self.0.found_at(b).unwrap_or_default();
        format!("seq-idx {} is at most {index}, where the read found an entry", self.0.seq_idx.value(a))
    }

    fn shape(&self) -> Shape {
        Shape::Ladder
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        self.0.greatest_index(a).map(Rung::at)
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        self.0.found_at(b).map(Rung::at).into_iter().for_each(up_to);
    }

    fn has_ranks(&self) -> bool {
        true
    }

    /// An append's index at the leader, or else at the first sequencer; a read comes just after the entry that it found.
    fn rank(&self, op: Op<'_>) -> Option<i64> {
        let Erwin { fields, leader, seq_idx, .. } = self.0;
        let index =
            if fields.is_read(op) { self.0.found_at(op) } else { seq_idx.entry(op, leader.integer(op).or(Some(0))) };
        Some(index?.wrapping_shl(1) | i64::from(fields.is_read(op)))
    }

    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        audit.against_the_highest(self, |op| self.0.found_at(op))
    }
}
