//! A process's own order, where positions cannot show it.
//!
//! In a history that was ordered by its times, a process's operations can overlap: see `history/timed.rs`.

use foldhash::HashMap;

use super::audit::{Audit, Misplaced};
use super::rule::{Rule, Rung, Shape};
use crate::history::{History, Op};

/// The rule, if the history needs it.
pub(crate) fn own_order(history: &History) -> Option<Box<dyn Rule>> {
    if !history.has_self_overlaps {
        return None;
    }
    let mut overlaps = vec![false; history.operations.len()];
    let mut last_ok: Vec<Option<Op<'_>>> = vec![None; history.processes.len()];
    for op in history.ops() {
        let last = &mut last_ok[op.operation().process as usize];
        if let Some(last) = last.filter(|last| !last.returns_before(op)) {
            (overlaps[last.id() as usize], overlaps[op.id() as usize]) = (true, true);
        }
        if op.completed_ok() {
            *last = Some(op);
        }
    }
    Some(Box::new(OwnOrder { overlaps }))
}

struct OwnOrder {
    /// For each operation, whether it overlaps another of its process. Positions order the rest.
    overlaps: Vec<bool>,
}

impl OwnOrder {
    fn place(&self, op: Op<'_>) -> Option<Rung> {
        let rung = Rung { ladder: op.operation().process.into(), height: op.invoked().into() };
        self.overlaps[op.id() as usize].then_some(rung)
    }
}

impl Rule for OwnOrder {
    fn before(&self, a: Op<'_>, b: Op<'_>) -> bool {
        self.rung(a).zip(self.place(b)).is_some_and(|(a, b)| a.ladder == b.ladder && a.height < b.height)
    }

    fn reason(&self, _: Op<'_>, _: Op<'_>) -> String {
        "came first in the same process".to_owned()
    }

    fn shape(&self) -> Shape {
        Shape::Ladder
    }

    fn rung(&self, a: Op<'_>) -> Option<Rung> {
        self.place(a).filter(|_| a.completed_ok())
    }

    fn reach(&self, b: Op<'_>, up_to: &mut dyn FnMut(Rung)) {
        if let Some(rung) = self.place(b).and_then(Rung::below) {
            up_to(rung);
        }
    }

    /// Whatever precedes one of a process's operations also precedes its later ones.
    fn audit(&self, audit: &mut Audit<'_>) -> Misplaced {
        let mut latest: HashMap<u32, Op<'_>> = HashMap::default();
        for op in audit.ops().filter(|&op| self.overlaps[op.id() as usize]) {
            let latest = latest.entry(op.operation().process).or_insert(op);
            if self.before(op, *latest) {
                return Ok(Some(op.id()));
            }
            if op.invoked() > latest.invoked() {
                *latest = op;
            }
        }
        Ok(None)
    }
}
