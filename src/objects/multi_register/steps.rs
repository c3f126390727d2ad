//! The reads and writes that a transaction is made of.

use crate::edn::Value;
use crate::history::{Op, verb};

pub(super) struct Step<'a> {
    pub is_read: bool,
    pub register: &'a Value,
    pub value: &'a Value,
}

pub(super) fn steps(op: Op<'_>) -> impl Iterator<Item = Step<'_>> {
    op.value().as_slice().unwrap_or_default().iter().filter_map(|step| match step.as_slice()? {
        [f, register, value] => Some(Step { is_read: matches!(verb(f), "read" | "r"), register, value }),
        _ => None,
    })
}

/// Those that it writes; or, if it only reads, those that it reads, whatever it saw there.
pub(super) fn registers(op: Op<'_>) -> Vec<&Value> {
    let only_reads = steps(op).all(|step| step.is_read);
    steps(op).filter(|step| step.is_read == only_reads).map(|step| step.register).collect()
}
