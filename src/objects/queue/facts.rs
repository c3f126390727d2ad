//! A queue's elements are a tally, split among their values, and each dequeue takes the element of an enqueue of its own.

use std::rc::Rc;

use smallvec::SmallVec;

use super::drain::{is_leak, is_step};
use super::model::Queue;
use crate::certificate::{Change, Facts, FactsOf, Part, Range, Sighting, Written};
use crate::edn::Value;
use crate::history::Op;

pub(super) const FACTS: FactsOf = |model, _| Some(Rc::new(model.definition().downcast_ref::<Queue>()?));

pub(super) fn is_enqueue(op: &Op<'_>) -> bool {
    op.verb() == "enqueue"
}

/// What a dequeue returned: an element, or nil if it found the queue empty.
fn result(op: Op<'_>) -> Option<&Value> {
    (!is_enqueue(&op) && op.is_required()).then(|| op.value())
}

impl<'a> Facts<'a> for &'a Queue {
    fn written(&self, op: Op<'a>) -> SmallVec<[Written<'a>; 2]> {
        is_enqueue(&op).then(|| Written { part: Part::Whole, value: op.value() }).into_iter().collect()
    }

    fn sighting(&self, op: Op<'a>, part: Part<'a>) -> Option<Sighting<'a>> {
        let taken = result(op).filter(|taken| part == Part::Whole && !taken.is_nil())?;
        Some(Sighting::of(part, taken, self.initial.contains(taken)))
    }

    fn share_a_source(&self, _: (Op<'a>, Part<'a>), _: (Op<'a>, Part<'a>)) -> Option<bool> {
        Some(false)
    }

    /// In any queue, an element that went in before the queue was found empty came out before that too.
    fn keep_their_order(&self, a: Op<'a>, b: Op<'a>) -> bool {
        result(a).zip(result(b)).is_some_and(|(a, b)| self.is_fifo || a.is_nil() || b.is_nil())
    }

    fn is_fifo(&self) -> bool {
        self.is_fifo
    }

    /// The steps of one drain go by their stages.
    fn rank(&self, op: Op<'a>) -> Option<(u32, i128)> {
        is_step(op).then(|| (op.invoked(), op.stage().into()))
    }

    fn change(&self, op: Op<'a>) -> Option<Change<'a>> {
        let of_its_value = |amount| Some(Change { holder: Some(op.value()), amount, is_sure: true });
        let of_any_value = |amount| Some(Change { holder: None, amount, is_sure: false });
        match result(op) {
            Some(taken) if taken.is_nil() => None,
            Some(_) => of_its_value(-1),
            None if is_enqueue(&op) => of_its_value(1),
            None if is_leak(op) => of_any_value(-Change::UNBOUNDED),
            None => of_any_value(-1),
        }
    }

    fn start(&self, values: &[&'a Value]) -> i128 {
        self.initial.iter().filter(|element| values.is_empty() || values.contains(element)).count() as i128
    }

    fn first_holders(&self) -> &'a [Value] {
        &self.initial
    }

    fn range(&self) -> Range {
        [Some(0), None]
    }

    fn requires(&self, op: Op<'a>, values: &[&'a Value]) -> Range {
        match result(op) {
            Some(taken) if taken.is_nil() => [Some(0), Some(0)],
            Some(taken) if values.is_empty() || values.contains(&taken) => [Some(1), None],
            _ => [None; 2],
        }
    }
}
