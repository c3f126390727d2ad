//! Hard edges, pair by pair. A rule that lacks a field gives `None`, and so no edge.

use std::borrow::Cow;

use crate::case::{Ending, Fields, Model, Operation, Rules};
use crate::data::Data;

/// Whether `a` must come before `b`, given whether it returns before `b`.
pub fn is_hard(rules: &Rules, a: &Operation, b: &Operation, returns_before: bool) -> bool {
    let of_level: &[&str] = match rules.level {
        "linearizable" | "bounded-staleness" => &["real-time"],
        "ordered-sequential" => &["real-time-writes"],
        "regular-sequential" => &["real-time-writes", "writes-before-reads"],
        _ => &[],
    };
    let mut oracles = ["session"].iter().chain(of_level).chain(&rules.orders);
    let by_time = returns_before && oracles.any(|oracle| covers(oracle, a, b));
    let by_system = rules.system.and_then(|system| hinted(rules.model, system, &counted(rules, a), &counted(rules, b)));
    let by_system = by_system == Some(true);
    let by_user = rules.own_oracle && named_in_after(a, b) == Some(true);
    by_time || ((rules.global_hints || a.key == b.key) && (by_system || by_user))
}

/// The operation with the hints that count.
fn counted<'a>(rules: &Rules, op: &'a Operation) -> Cow<'a, Operation> {
    if rules.hints_on_writes && op.call.is_read() {
        Cow::Owned(Operation { invocation_fields: Fields::new(), completion_fields: Fields::new(), ..op.clone() })
    } else {
        Cow::Borrowed(op)
    }
}

fn covers(oracle: &str, a: &Operation, b: &Operation) -> bool {
    match oracle {
        "session" => a.process == b.process,
        "real-time" => true,
        "real-time-writes" => !a.call.is_read() && !b.call.is_read(),
        "writes-before-reads" => !a.call.is_read() && b.call.is_read() && a.key == b.key && share_a_register(a, b),
        "into-writes" => !b.call.is_read(),
        _ => panic!("no oracle {oracle}"),
    }
}

/// Any object but a multi-register is all one.
fn share_a_register(write: &Operation, read: &Operation) -> bool {
    let is_read = |step: &Data| read.call.value.items().iter().any(|seen| seen.at(1) == step.at(1));
    write.call.f != "txn"
        || write.call.value.items().iter().any(|step| *step.at(0) == Data::Keyword("write") && is_read(step))
}

fn named_in_after(a: &Operation, b: &Operation) -> Option<bool> {
    Some(b.field("after")?.items().contains(a.field("name")?))
}

fn hinted(model: Model, system: &str, a: &Operation, b: &Operation) -> Option<bool> {
    match system {
        "generic" => by_position(a, b, "hint", "hint"),
        "etcd" if may_do_nothing(model, a) => Some(position(a.field("revision")?) < position(b.field("revision")?)),
        "etcd" => by_position(a, b, "revision", "revision"),
        "holipaxos" => by_position(a, b, "instance", "instance"),
        "redis-raft" => by_position(a, b, "log-index", "last-applied"),
        "yugabyte" if a.call.is_read() && b.call.is_read() => None,
        "yugabyte" => by_position(a, b, "hybrid-time", "hybrid-time"),
        "zookeeper" => by_position(a, b, "zxid", "zxid"),
        "gryff" => by_position(a, b, "carstamp", "carstamp"),
        "vector-clock" => by_clock(a.field("clock")?, b.field("clock")?),
        "epaxos-revisited" if a.call.is_read() => None,
        "epaxos" | "epaxos-revisited" => Some(depends_on(b, a)? && number(a, "seq")? < number(b, "seq")?),
        "erwin" => erwin(a, b),
        "skyros" => skyros(a, b),
        _ => panic!("no system {system}"),
    }
}

fn number(op: &Operation, field: &str) -> Option<i64> {
    op.field(field)?.int()
}

/// Comparisons of entries, which a nil never satisfies.
fn below(a: &Data, b: &Data) -> bool {
    a.int().zip(b.int()).is_some_and(|(a, b)| a < b)
}

fn at_most(a: &Data, b: &Data) -> bool {
    a.int().zip(b.int()).is_some_and(|(a, b)| a <= b)
}

/// The writes that etcd can answer with no new revision. Of a user's own model that could be any.
fn may_do_nothing(model: Model, op: &Operation) -> bool {
    let value = &op.call.value;
    match op.call.f {
        _ if model == Model::Stack => true,
        "write" | "put" => *value == Data::Nil,
        "cas" => value.items().iter().all(|part| *part == Data::Nil),
        "txn" => value.items().iter().all(|step| *step.at(0) == Data::Keyword("read") || *step.at(2) == Data::Nil),
        "add" => model == Model::Set,
        "dequeue" => *value == Data::Nil || op.ending != Ending::Ok,
        "delete" | "remove" | "drain" => true,
        _ => false,
    }
}

fn position(hint: &Data) -> Data {
    match hint {
        Data::Text(digits) => Data::Int(digits.parse().unwrap()),
        Data::List(parts) => Data::List(parts.iter().map(position).collect()),
        other => other.clone(),
    }
}

fn by_position(a: &Operation, b: &Operation, of_writes: &str, of_reads: &str) -> Option<bool> {
    let of = |op: &Operation| op.field(if op.call.is_read() { of_reads } else { of_writes }).map(position);
    let (first, second) = (of(a)?, of(b)?);
    Some(first < second || (first == second && !a.call.is_read() && b.call.is_read()))
}

fn by_clock(a: &Data, b: &Data) -> Option<bool> {
    Some(a != b && a.items().iter().zip(b.items()).all(|(a, b)| at_most(a, &b)))
}

fn depends_on(b: &Operation, a: &Operation) -> Option<bool> {
    Some(at_most(a.field("instance")?, b.field("deps")?.at(number(a, "replica")? as usize)))
}

fn erwin(a: &Operation, b: &Operation) -> Option<bool> {
    if a.call.is_read() {
        return None;
    }
    if b.call.is_read() {
        let (index, entry) = (b.call.value.at(0), b.call.value.at(1));
        return Some(*entry != Data::Nil && a.field("seq-idx")?.items().iter().all(|own| at_most(own, index)));
    }
    if number(a, "view")? != number(b, "view")? {
        return Some(number(a, "view")? < number(b, "view")?);
    }
    Some(a.field("seq-idx")?.items().iter().zip(b.field("seq-idx")?.items()).all(|(a, b)| below(a, &b)))
}

fn skyros(a: &Operation, b: &Operation) -> Option<bool> {
    // Where any read has an `:applied`, the generator gives one to each that has a `:c-idx`.
    let seen = |read: &Operation| read.field("applied").or(read.field("c-idx")).cloned();
    if number(a, "view")? != number(b, "view")? {
        return Some(number(a, "view")? < number(b, "view")?);
    }
    match (a.call.is_read(), b.call.is_read()) {
        (false, false) => {
            let (first, second) = (a.field("d-idx")?, b.field("d-idx")?);
            let is_lower = |replica: &usize| below(first.at(*replica), second.at(*replica));
            let replicas = first.items().len();
            let f = replicas / 2;
            Some(
                is_lower(&(number(a, "leader")? as usize))
                    && (0..replicas).filter(is_lower).count() > f + f.div_ceil(2),
            )
        }
        (false, true) => Some(at_most(a.field("d-idx")?.at(number(a, "leader")? as usize), &seen(b)?)),
        (true, true) => Some(below(&seen(a)?, &seen(b)?)),
        (true, false) => None,
    }
}
