//! The operations that there are, and a growing selection of them.

use foldhash::HashSet;

use super::{Subject, key};
use crate::history::{Member, Op, OpId};
pub(crate) use crate::search::propagate::Allowance;

/// The operations from which excerpts and proofs are drawn, by invocation. None of them failed.
#[derive(Clone, Copy)]
pub(crate) struct Operations<'s, 'a> {
    pub subject: &'s Subject<'a>,
    pub ops: &'s [Op<'a>],
}

impl<'s, 'a> Operations<'s, 'a> {
    pub fn before(self, a: Op<'a>, b: Op<'a>) -> bool {
        self.subject.spec.before(a, b)
    }

    pub fn writes(self) -> impl DoubleEndedIterator<Item = Op<'a>> + Clone + use<'s, 'a> {
        self.ops.iter().copied().filter(move |&op| !self.subject.spec.is_read(op))
    }

    /// The other writes on its key that may have taken effect before it.
    pub fn writes_not_after(self, op: Op<'a>) -> impl DoubleEndedIterator<Item = Op<'a>> + Clone + use<'s, 'a> {
        self.writes().filter(move |&other| key(other) == key(op) && other.id() != op.id() && !self.before(op, other))
    }
}

#[derive(Clone)]
pub(crate) struct Excerpt<'a> {
    /// In the order added.
    ops: Vec<Op<'a>>,
    /// Of all but the first few, which are faster found by looking at each.
    later_ids: HashSet<OpId>,
}

impl<'a> Excerpt<'a> {
    const FIRST_FEW: usize = 16;

    pub fn of(ops: impl IntoIterator<Item = Op<'a>>) -> Self {
        let mut excerpt = Self { ops: Vec::with_capacity(Self::FIRST_FEW), later_ids: HashSet::default() };
        excerpt.extend(ops);
        excerpt
    }

    pub fn ops(&self) -> &[Op<'a>] {
        &self.ops
    }

    pub fn len(&self) -> usize {
        self.ops.len()
    }

    pub fn has(&self, op: Op<'_>) -> bool {
        self.ops.iter().take(Self::FIRST_FEW).any(|own| own.id() == op.id()) || self.later_ids.contains(&op.id())
    }

    pub fn keys(&self) -> HashSet<u32> {
        self.ops.iter().map(|&op| key(op)).collect()
    }

    pub fn add(&mut self, op: Op<'a>) {
        if !self.has(op) {
            if self.ops.len() >= Self::FIRST_FEW {
                self.later_ids.insert(op.id());
            }
            self.ops.push(op);
        }
    }

    pub fn extend(&mut self, ops: impl IntoIterator<Item = Op<'a>>) {
        ops.into_iter().for_each(|op| self.add(op));
    }

    /// Lets each required operation add what it rests on, those just added included.
    pub fn grow(&mut self, mut support: impl FnMut(Op<'a>, &mut Self) -> Option<()>) -> Option<()> {
        let mut next = 0;
        while let Some(&op) = self.ops.get(next) {
            next += 1;
            if op.is_required() {
                support(op, self)?;
            }
        }
        Some(())
    }

    /// In order of invocation.
    pub fn members(&self) -> Vec<Member> {
        let mut members: Vec<_> =
            self.ops.iter().map(|op| Member { id: op.id(), required: op.is_required() }).collect();
        members.sort_unstable_by_key(|member| member.id);
        members
    }
}
