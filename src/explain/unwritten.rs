//! A value that an operation saw, and that nothing which can have happened had written.

use foldhash::HashSet;

use super::claim::Claim;
use super::items::Item;
use super::subject::{Subject, has_failed, key};
use crate::certificate::{Definitions, Rule};
use crate::history::{Op, OpId};

/// How many operations back a failed write is looked for. The bound keeps a history of many failing keys linear.
const LOOKBACK: usize = 20_000;

/// The first item that the observer saw which is not initial, and of which no write that may have happened had begun.
pub(super) fn unwritten<'a>(subject: &Subject<'a>, observer: Op<'a>) -> Option<Item<'a>> {
    let seen = subject.seen(observer);
    let mut unwritten: HashSet<_> = seen.iter().copied().filter(|&item| !subject.is_initial(item)).collect();
    for op in subject.not_failed().take_while(|&op| !observer.returns_before(op)) {
        if unwritten.is_empty() {
            return None;
        }
        if op.id() != observer.id() && key(op) == key(observer) && !subject.spec.is_read(op) {
            subject.written(op).iter().for_each(|item| _ = unwritten.remove(item));
        }
    }
    seen.into_iter().find(|item| unwritten.contains(item))
}

/// The failed writes on its key that began before the observer returned, the latest first.
pub(super) fn failed_writes<'a>(subject: &Subject<'a>, observer: Op<'a>) -> impl Iterator<Item = Op<'a>> + use<'a> {
    let (history, reads) = (subject.spec.history, subject.spec.reads);
    let begun = history.operations.partition_point(|operation| operation.invoked < observer.returned());
    let recent = (0..begun as OpId).rev().take(LOOKBACK).map(move |id| Op::of(history, id));
    recent.filter(move |&op| has_failed(op) && key(op) == key(observer) && !reads[op.id() as usize])
}

/// Where a proof concludes that a value had not been written, the reader will wonder at a failed write of it.
pub(super) fn failed_source<'a>(
    subject: &Subject<'a>,
    definitions: &Definitions<'a>,
    last: &Rule<'a>,
) -> Option<Claim> {
    let Rule::Sources { sight, .. } = last else { return None };
    let seen = definitions.seen(*sight)?;
    let mut possible = definitions.by_key.of(seen.key()).take_while(|&op| !seen.observer.returns_before(op));
    if seen.sighting.is_initial || possible.any(|op| seen.could_come_from(op)) {
        return None;
    }
    let failed = failed_writes(subject, seen.observer).find(|&op| seen.could_come_from(op))?;
    Some(
        Claim::new("failed", "The history has {write} as :fail, which means that it did not happen.")
            .with("write", failed),
    )
}
