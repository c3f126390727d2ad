//! The simplest fault: an operation saw a value that nothing had written.

use foldhash::HashMap;

use super::Subject;
use super::items::Item;
use super::narrator::Narrator;
use crate::history::{Completion, Op, OpId};

/// How many operations back a failed write is looked for. The bound keeps a history of many failing keys linear.
const LOOKBACK: usize = 20_000;

/// A value seen that is not initial, and that no operation can have written in time.
pub(super) struct Unwritten<'a> {
    pub item: Item<'a>,
    /// The writes of it, all of which must follow the operation that saw it.
    pub later: Vec<Op<'a>>,
    /// The last failed write of it that began in time to explain it.
    pub failed: Option<Op<'a>>,
}

/// `ops` are those that may have taken effect, on the observer's key at least.
pub(super) fn unwritten<'a>(
    subject: &Subject<'a>,
    observer: Op<'a>,
    ops: impl Iterator<Item = Op<'a>>,
) -> Option<Unwritten<'a>> {
    let mut seen = subject.seen(observer);
    seen.retain(|&mut item| !subject.is_initial(item));
    let mut later_writes: HashMap<_, _> = seen.iter().map(|&item| (item, Vec::new())).collect();
    for op in ops.filter(|&op| op.id() != observer.id() && !subject.spec.is_read(op)) {
        if later_writes.is_empty() {
            return None;
        }
        for item in subject.written(op) {
            match later_writes.get_mut(&item) {
                Some(later) if subject.spec.before(observer, op) => later.push(op),
                Some(_) => drop(later_writes.remove(&item)),
                None => {}
            }
        }
    }
    let (item, later) = seen.iter().find_map(|item| later_writes.remove_entry(item))?;
    let history = subject.spec.history;
    let begun = history.operations.partition_point(|operation| operation.invoked < observer.returned());
    let recent = (0..begun as OpId).rev().take(LOOKBACK).map(|id| Op::of(history, id));
    let mut failures = recent.filter(|op| op.operation().completion == Completion::Fail);
    Some(Unwritten { item, later, failed: failures.find(|&op| subject.written(op).any(|own| own == item)) })
}

pub(super) fn refute<'a>(subject: &Subject<'a>, observer: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
    let Unwritten { item, later, failed } =
        unwritten(subject, observer, narrator.members.iter().map(|&member| subject.spec.op(member)))?;
    let (value, (writes, written)) = (item.show(), subject.writing());
    if let Some(failed) = failed {
        narrator
            .say(format!("The history has {} as :fail, which means that it did not happen.", narrator.name(failed)));
    }
    let Some(&first) = later.first() else {
        return Some(format!("nothing{} {writes} {value}", if failed.is_some() { " but a :fail" } else { "" }));
    };
    let (name, other) = (narrator.name(first), if failed.is_some() { " other" } else { "" });
    narrator.say(match later.len() {
        1 => format!("The only{other} operation that can have {written} {value} is {name}."),
        _ => format!("Every{other} operation that can have {written} {value} comes later; the first is {name}."),
    });
    narrator.edges(&[(observer, first)]);
    Some(format!("{value} had not been {written} yet"))
}
