//! A register's start matters only to an operation that needs it, so it is a value that an early one needs.

use crate::edn::Value;
use crate::history::Op;
use crate::objects::starts::{Opening, Starts, distinct};

pub(super) fn starts(opening: Opening<'_>) -> Starts {
    let needs = |op: Op<'_>| match op.verb() {
        "read" if op.is_required() => Some(op.value().clone()),
        "cas" => op.value().as_slice()?.first().cloned(),
        _ => None,
    };
    let witnesses = opening.witnesses(|op| !opening.spec.is_read(op), |op| !op.value().is_nil());
    let needed = |are_required: bool| {
        let ops = witnesses.iter().filter(|op| op.is_required() == are_required);
        distinct(ops.filter_map(|&op| needs(op)).filter(|value| !value.is_nil()))
    };
    let gives = |write: Op<'_>, value: &Value| match write.verb() {
        "cas" => write.value().as_slice().and_then(<[_]>::last) == Some(value),
        _ => write.value() == value,
    };
    let unexplained = |&op: &Op<'_>| {
        needs(op).filter(|value| {
            op.is_required() && !value.is_nil() && !opening.writes_begun(op).any(|write| gives(write, value))
        })
    };
    Starts {
        likely: needed(true),
        advisable: distinct(witnesses.iter().filter_map(unexplained)),
        others: Some(needed(false)),
    }
}
