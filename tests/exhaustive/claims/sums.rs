//! Counts and sums over described sets of writes, and the bounds that follow from them.

use super::reader::{Claim, Id, Reader};
use super::workloads::{capacity, holds_shown, may_be_of, version};
use crate::data::Data;

/// What an operation adds to a group; 0 if it is not in it.
pub fn weight(reader: &Reader<'_>, group: &str, values: &[Data], id: Id) -> i64 {
    let act = &reader.acts[id];
    match (group, act.f) {
        ("positive adds", "add") => act.value.int().unwrap().max(0),
        ("negative adds", "add") => (-act.value.int().unwrap()).max(0),
        ("positive adds", "inc") | ("appends", "append") | ("acquires", "acquire") | ("releases", "release") => 1,
        ("versioned writes", f) => (f != "read").into(),
        ("owners' acquires", "acquire") | ("owners' releases", "release") => may_be_of(reader, id, values).into(),
        ("enqueues", "enqueue") => values.contains(&act.value).into(),
        ("dequeues", "dequeue") => (act.is_ok() && values.contains(&act.value)).into(),
        ("unfinished dequeues", "dequeue") => (!act.is_ok()).into(),
        _ => 0,
    }
}

/// Whether an operation is certainly before the claim's point `from` or `to`, or certainly after it.
fn is_beside(reader: &Reader<'_>, claim: Claim<'_>, end: &str, id: Id, is_before: bool) -> bool {
    let act = &reader.acts[id];
    let by_clock = |at: usize| if is_before { act.is_ok() && act.op.completed <= at } else { act.op.invoked >= at };
    match claim.word(&format!("{end}-point")) {
        "start" => !is_before,
        "end" => is_before,
        "invocation" => by_clock(reader.acts[reader.op(claim, end)].op.invoked),
        "return" => by_clock(reader.acts[reader.op(claim, end)].op.completed),
        _ => {
            let point = reader.op(claim, end);
            let directed = |far: Id, near: Id| if is_before { (far, near) } else { (near, far) };
            let is_hard = |(a, b)| reader.is_hard(a, b);
            let is_relay = |&relay: &Id| {
                reader.happened(relay) && reader.precedes(directed(relay, point).0, directed(relay, point).1)
            };
            let mut relays = reader.ops(claim, "relays").into_iter().filter(is_relay);
            is_hard(directed(id, point)) || relays.any(|relay| relay == id || is_hard(directed(id, relay)))
        }
    }
}

fn holds_on_key(reader: &Reader<'_>, claim: Claim<'_>, key: usize) -> bool {
    let is_sure = claim.kind() == "surely-between";
    let is_point = |end: &str, id| claim.word(&format!("{end}-point")) == "at" && reader.op(claim, end) == id;
    let is_between = |&id: &Id| match is_sure {
        true => {
            reader.acts[id].is_ok()
                && is_beside(reader, claim, "from", id, false)
                && is_beside(reader, claim, "to", id, true)
        }
        false => !is_beside(reader, claim, "from", id, true) && !is_beside(reader, claim, "to", id, false),
    };
    let weight = |id| weight(reader, claim.word("group"), &claim.values("values"), id);
    let members = reader.on_key(key).filter(|&id| weight(id) > 0 && !is_point("from", id) && !is_point("to", id));
    let members: Vec<_> = members.filter(is_between).collect();
    let total: i64 = members.iter().map(|&id| weight(id)).sum();
    let named = reader.ops(claim, "members");
    // A relay that Pine used for one end may say more of the other.
    match (claim.values("relays").is_empty(), is_sure) {
        (true, _) => {
            members.len() == claim.count("count")
                && total == claim.number("total")
                && (named.is_empty() || named == members)
        }
        (_, true) => total >= claim.number("total") && named.iter().all(|id| members.contains(id)),
        (_, false) => {
            total <= claim.number("total") && (named.is_empty() || members.iter().all(|id| named.contains(id)))
        }
    }
}

/// Points in time are points in the order only where real time orders the writes.
fn has_real_points(reader: &Reader<'_>, claim: Claim<'_>) -> bool {
    let rules = &reader.case.rules;
    let orders_writes = rules.level != "sequential"
        || rules.orders.iter().any(|order| order.starts_with("real-time") || *order == "into-writes");
    orders_writes || ["from-point", "to-point"].iter().all(|end| !matches!(claim.word(end), "invocation" | "return"))
}

/// The total that the proof has stated of a group, from one point to another. Unstated, it is the safe one.
pub fn stated(
    reader: &Reader<'_>,
    is_sure: bool,
    group: &str,
    values: &[Data],
    ends: [(&str, Option<Id>); 2],
    key: usize,
) -> i64 {
    let is_same = |claim: &Claim<'_>| {
        let end = |name: &str| (claim.word(&format!("{name}-point")), reader.any_op(*claim, name));
        claim.word("group") == group
            && claim.values("values") == values
            && [end("from"), end("to")] == ends
            && holds_on_key(reader, *claim, key)
    };
    let sum = reader.told(if is_sure { "surely-between" } else { "possibly-between" }).rfind(is_same);
    let all = || reader.on_key(key).map(|id| weight(reader, group, values, id)).sum();
    sum.map_or_else(|| if is_sure { 0 } else { all() }, |claim| claim.number("total"))
}

/// A tally's groups, its start, and its range.
pub fn tally(reader: &Reader<'_>, claim: Claim<'_>) -> ([&'static str; 2], i64, [Option<i64>; 2]) {
    let initial = reader.initial();
    match claim.word("tally") {
        "counter" => (["positive adds", "negative adds"], initial.int().unwrap(), [None; 2]),
        "mutex" => (["acquires", "releases"], initial.int().unwrap(), [Some(0), Some(1)]),
        "log" => (["appends", "nothing"], initial.items().len() as i64, [None; 2]),
        "version" => (["versioned writes", "nothing"], initial.at(0).int().unwrap(), [None; 2]),
        "holds" => (["owners' acquires", "owners' releases"], 0, [Some(0), capacity(reader)]),
        "copies" => {
            let copies = initial.items().iter().filter(|value| claim.values("values").contains(value)).count();
            (["enqueues", "dequeues"], copies as i64, [Some(0), None])
        }
        other => panic!("no tally is called {other}"),
    }
}

/// The least and the most that an operation shows the tally to be just before it.
pub fn shown(reader: &Reader<'_>, claim: Claim<'_>, id: Id) -> [Option<i64>; 2] {
    let act = &reader.acts[id];
    match (claim.word("tally"), act.f) {
        ("log", "append") => {
            let mut places = reader.told("entry-at").chain(reader.told("only-append"));
            [places.rfind(|&at| reader.op(at, "append") == id).map(|at| at.number("index")); 2]
        }
        _ if !act.is_ok() => [None; 2],
        ("counter", "read") => [act.value.int(); 2],
        ("counter", "inc") => [act.value.int().map(|count| count - 1); 2],
        ("version", f) => [version(reader, id).map(|version| version - i64::from(f != "read")); 2],
        ("holds", _) => holds_shown(reader, id, &claim.values("values")),
        ("mutex", f) => [Some((f == "release").into()); 2],
        ("log", "read") if *act.value.at(1) != Data::Nil => [act.value.at(0).int().map(|index| index + 1), None],
        ("log", "read") => {
            let appended = reader
                .on_key(act.op.key)
                .filter(|&id| reader.acts[id].f == "append")
                .map(|id| reader.acts[id].value.clone());
            let has_nil = appended.chain(reader.initial().items()).any(|entry| entry == Data::Nil);
            [None, act.value.at(0).int().filter(|_| !has_nil)]
        }
        ("copies", "dequeue") if claim.values("values") == [act.value.clone()] => [Some(1), None],
        _ => [None; 2],
    }
}

fn is_out_of_bounds(reader: &Reader<'_>, claim: Claim<'_>, is_high: bool) -> bool {
    let ([rises, falls], start, range) = tally(reader, claim);
    let (values, key, side) =
        (claim.values("values"), reader.key(reader.op(claim, "impossible")), usize::from(!is_high));
    let ends = ["from", "to"].map(|end| (claim.word(&format!("{end}-point")), reader.any_op(claim, end)));
    let base = match ends {
        [("start", _), _] => Some(start),
        [("at", Some(from)), (_, Some(to))] if reader.precedes(from, to) && reader.key(from) == key => {
            let change = weight(reader, rises, &values, from) - weight(reader, falls, &values, from);
            shown(reader, claim, from)[side].map(|before| before + change)
        }
        [("invocation", Some(from)), ("return", Some(to))]
            if reader.acts[from].op.invoked < reader.acts[to].op.completed =>
        {
            range[side]
        }
        _ => None,
    };
    let limit = match ends[1] {
        ("at", Some(to)) => shown(reader, claim, to)[1 - side],
        _ => range[1 - side],
    };
    let change =
        stated(reader, is_high, rises, &values, ends, key) - stated(reader, !is_high, falls, &values, ends, key);
    let bound = claim.number("bound");
    base.is_some_and(|base| base + change == bound)
        && limit.is_some_and(|limit| if is_high { bound > limit } else { bound < limit })
}

pub fn check(reader: &mut Reader<'_>, claim: Claim<'_>) -> Option<bool> {
    let holds = match claim.kind() {
        "surely-between" | "possibly-between" => match reader.any_op(claim, "to") {
            Some(to) => holds_on_key(reader, claim, reader.key(to)),
            None => reader.acts.iter().any(|act| holds_on_key(reader, claim, act.op.key)),
        },
        "starts" => tally(reader, claim).1 == claim.number("start"),
        "too-high" => is_out_of_bounds(reader, claim, true),
        "too-low" => is_out_of_bounds(reader, claim, false),
        "never-falls" => {
            let (([rises, falls], ..), values) = (tally(reader, claim), claim.values("values"));
            let (first, second) = (reader.op(claim, "first"), reader.op(claim, "second"));
            let after_second =
                shown(reader, claim, second)[0].map(|least| least + weight(reader, rises, &values, second));
            reader.key(first) == reader.key(second)
                && reader.on_key(reader.key(first)).all(|id| weight(reader, falls, &values, id) == 0)
                && shown(reader, claim, first)[1].zip(after_second).is_some_and(|(most, least)| most < least)
        }
        _ => return None,
    };
    Some(holds && has_real_points(reader, claim))
}
