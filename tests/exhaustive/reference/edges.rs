//! Hard edges, pair by pair. A rule that lacks a field gives `None`, and so no edge.

use crate::case::{Operation, Rules};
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
    let by_system = rules.system.and_then(|system| hinted(system, a, b)) == Some(true);
    let by_user = rules.own_oracle && named_in_after(a, b) == Some(true);
    by_time || ((rules.global_hints || a.key == b.key) && (by_system || by_user))
}

fn covers(oracle: &str, a: &Operation, b: &Operation) -> bool {
    match oracle {
        "session" => a.process == b.process,
        "real-time" => true,
        "real-time-writes" => !a.call.is_read() && !b.call.is_read(),
        "writes-before-reads" => !a.call.is_read() && b.call.is_read() && a.key == b.key,
        "into-writes" => !b.call.is_read(),
        _ => panic!("no oracle {oracle}"),
    }
}

fn named_in_after(a: &Operation, b: &Operation) -> Option<bool> {
    Some(b.field("after")?.items().contains(a.field("name")?))
}

fn hinted(system: &str, a: &Operation, b: &Operation) -> Option<bool> {
    match system {
        "generic" => by_position(a, b, "hint", "hint"),
        "etcd" => by_position(a, b, "revision", "revision"),
        "holipaxos" => by_position(a, b, "instance", "instance"),
        "redis-raft" => by_position(a, b, "log-index", "last-applied"),
        "yugabyte" => by_position(a, b, "hybrid-time", "hybrid-time"),
        "zookeeper" => by_position(a, b, "zxid", "zxid"),
        "gryff" => by_position(a, b, "carstamp", "carstamp"),
        "vector-clock" => by_clock(a.field("clock")?, b.field("clock")?),
        "epaxos" | "epaxos-revisited" => {
            Some(depends_on(b, a)? && (!depends_on(a, b)? || number(a, "seq")? < number(b, "seq")?))
        }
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

fn by_position(a: &Operation, b: &Operation, of_writes: &str, of_reads: &str) -> Option<bool> {
    let position = |op: &Operation| op.field(if op.call.is_read() { of_reads } else { of_writes }).cloned();
    let (first, second) = (position(a)?, position(b)?);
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
        (false, true) => Some(at_most(a.field("d-idx")?.at(number(a, "leader")? as usize), b.field("c-idx")?)),
        (true, true) => Some(number(a, "c-idx")? < number(b, "c-idx")?),
        (true, false) => None,
    }
}
