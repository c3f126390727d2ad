//! The rules that need nothing but an order.

use super::premises::{Moment, Premises};
use super::step::Side;
use crate::history::OpId;

pub(super) fn edge(premises: &Premises<'_, '_>, first: OpId, second: OpId) -> Option<bool> {
    let definitions = premises.definitions;
    Some(definitions.has_edge(definitions.op(first)?, definitions.op(second)?))
}

pub(super) fn ranked(premises: &Premises<'_, '_>, first: OpId, second: OpId) -> Option<bool> {
    let (facts, [a, b]) = (premises.definitions.facts()?, premises.definitions.pair([first, second])?);
    let (a, b) = (facts.rank(a)?, facts.rank(b)?);
    Some(a.0 == b.0 && a.1 < b.1)
}

pub(super) fn tied(premises: &Premises<'_, '_>, ops: [OpId; 2]) -> Option<bool> {
    let (facts, [a, b]) = (premises.definitions.facts()?, premises.definitions.pair(ops)?);
    Some(ops.iter().all(|&op| premises.happened(op)) && facts.rank(a)? == facts.rank(b)? && !facts.may_tie(a, b))
}

/// A read may see any of the last K states, so fewer than K writes of its key lie between its view and its own place.
/// Here are K that precede the read. If `first` followed the view, so would they all.
pub(super) fn fresh(premises: &Premises<'_, '_>, first: OpId, read: OpId, writes: &[OpId]) -> Option<bool> {
    let definitions = premises.definitions;
    let key = definitions.op(read).filter(|&read| definitions.may_be_stale(read))?.operation().key;
    let before_the_read = premises.beyond(Moment::own(read), Side::Before);
    let [after_first, after_the_view] = [first, read].map(|op| premises.beyond(premises.view(op), Side::After));
    let would_be_missed = |&id: &OpId| {
        definitions.op_on(key, id).is_some_and(|write| {
            !definitions.is_read(write)
                && premises.happened(id)
                && before_the_read.has(write)
                && (id == first || after_first.has(write) || after_the_view.has(write))
        })
    };
    Some(
        first != read
            && writes.len() >= definitions.acceptance.states_seen()
            && writes.is_sorted_by(|a, b| a < b)
            && writes.iter().all(would_be_missed),
    )
}

/// The cycle is among the operations' own places, or among their views.
pub(super) fn cycle(premises: &Premises<'_, '_>, ops: &[OpId]) -> Option<bool> {
    let closes = |moment: &dyn Fn(OpId) -> Moment| {
        ops.iter().zip(ops.iter().cycle().skip(1)).all(|(&a, &b)| premises.reaches(moment(a), moment(b)))
    };
    let have_happened = !ops.is_empty() && ops.iter().all(|&op| premises.happened(op));
    Some(have_happened && (closes(&Moment::own) || closes(&|op| premises.view(op))))
}
