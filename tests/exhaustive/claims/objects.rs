//! The claims that single objects define.

use super::reader::{Claim, Id, Reader};
use super::sums::stated;
use crate::case::Model;
use crate::data::Data;

pub fn text(value: &Data) -> &str {
    if let Data::Text(text) = value { text } else { "" }
}

/// Every way to make a get's string: a put or the initial string, and then appends, each used any number of times.
pub fn spellings(reader: &Reader<'_>, get: Id) -> Vec<(Option<Id>, Vec<Id>)> {
    let (whole, initial) = (text(&reader.acts[get].value), reader.initial());
    let writes = |f| reader.on_key(reader.key(get)).filter(move |&id| reader.acts[id].f == f);
    let starts = writes("write").map(|put| (Some(put), text(&reader.acts[put].value))).chain([(None, text(&initial))]);
    let mut open: Vec<_> =
        starts.filter_map(|(put, start)| Some((put, Vec::new(), whole.strip_prefix(start)?))).collect();
    let mut found = Vec::new();
    while let Some((put, appends, rest)) = open.pop() {
        for append in writes("append").filter(|&id| !text(&reader.acts[id].value).is_empty()) {
            let shorter = rest.strip_prefix(text(&reader.acts[append].value));
            open.extend(shorter.map(|rest| (put, [&appends[..], &[append]].concat(), rest)));
        }
        if rest.is_empty() {
            found.push((put, appends));
        }
    }
    found
}

fn source(reader: &Reader<'_>, observer: Id) -> Option<Id> {
    reader.known.sources.iter().find(|(sight, _)| sight.0 == observer).and_then(|(_, &source)| source)
}

/// Whether it is the only operation that ever changes its element, which the set starts without.
fn is_only_add(reader: &Reader<'_>, add: Id, element: &Data) -> bool {
    let changes =
        reader.on_key(reader.key(add)).filter(|&id| reader.acts[id].f != "read" && reader.acts[id].value == *element);
    changes.eq([add]) && reader.acts[add].f == "add" && !reader.initial().items().contains(element)
}

/// The enqueue of the element that a dequeue took. One that found the queue empty stands for its own.
fn entry(reader: &Reader<'_>, dequeue: Id) -> Option<Id> {
    let act = &reader.acts[dequeue];
    if act.f == "dequeue" && act.is_ok() && act.value == Data::Nil { Some(dequeue) } else { source(reader, dequeue) }
}

fn is_stranded(reader: &Reader<'_>, claim: Claim<'_>) -> Option<bool> {
    let (dequeue, values) = (reader.op(claim, "impossible"), claim.values("values"));
    let (key, start, at) = (reader.key(dequeue), ("start", None), ("at", Some(dequeue)));
    let later = reader.told("enqueued-later").rfind(|&later| reader.op(later, "dequeue") == dequeue);
    let ahead = match later {
        Some(later) => ("invocation", Some(reader.op(later, "enqueue"))),
        None => ("at", Some(entry(reader, dequeue)?)),
    };
    let initial = reader.initial().items().iter().filter(|value| values.contains(value)).count() as i64;
    let gone = stated(reader, false, "dequeues", &values, [start, at], key);
    let told = reader.told("possibly-between").any(|sum| sum.word("group") == "unfinished dequeues");
    // Where the proof does not mention them, there must be none that the hard edges or its steps allow.
    let may_precede =
        |&id: &Id| !reader.acts[id].is_ok() && !reader.is_hard(dequeue, id) && !reader.precedes(dequeue, id);
    let unfinished = |f| reader.on_key(key).filter(may_precede).filter(|&id| reader.acts[id].f == f).count() as i64;
    let takers =
        if told { stated(reader, false, "unfinished dequeues", &[], [start, at], key) } else { unfinished("dequeue") };
    let is_in_the_way = reader.case.rules.model == Model::FifoQueue || ahead == at;
    Some(
        is_in_the_way
            && unfinished("drain") == 0
            && initial + stated(reader, true, "enqueues", &values, [start, ahead], key) > gone + takers,
    )
}

fn keeps_the_same_order(reader: &Reader<'_>, claim: Claim<'_>) -> bool {
    let [earlier, later, first, second] = ["earlier", "later", "first", "second"].map(|name| reader.op(claim, name));
    let are_entries = |ins: [Id; 2], outs: [Id; 2]| outs.map(|out| entry(reader, out)) == ins.map(Some);
    let has_empty = reader
        .any_op(claim, "empty")
        .is_some_and(|empty| entry(reader, empty) == Some(empty) && [first, second].contains(&empty));
    (are_entries([earlier, later], [first, second]) || are_entries([first, second], [earlier, later]))
        && (has_empty || reader.case.rules.model == Model::FifoQueue)
        && reader.key(first) == reader.key(second)
        && reader.precedes(earlier, later)
}

pub fn check(reader: &mut Reader<'_>, claim: Claim<'_>) -> Option<bool> {
    let op = |name| reader.op(claim, name);
    let act = |name| &reader.acts[op(name)];
    let share_a_key = |a, b| act(a).op.key == act(b).op.key;
    let holds_value = |read, add| {
        let element = claim.data("value").unwrap();
        let is_sound = act(read).is_ok() && share_a_key(read, add) && is_only_add(reader, op(add), &element);
        is_sound.then(|| act(read).value.items().contains(&element))
    };
    let in_every_spelling = |test: &dyn Fn(Option<Id>, &[Id]) -> bool| {
        act("get").is_ok() && spellings(reader, op("get")).iter().all(|(put, appends)| test(*put, appends))
    };
    let holds = match claim.kind() {
        "has" => holds_value("second", "first") == Some(true),
        "lacks" => holds_value("first", "second") == Some(false),
        "misses-add" => {
            holds_value("impossible", "add") == Some(false)
                && reader.happened(op("add"))
                && reader.precedes(op("add"), op("impossible"))
        }

        "entry-at" => {
            source(reader, op("read")) == Some(op("append"))
                && claim.data("index").as_ref() == Some(act("read").value.at(0))
        }
        "other-entry" => {
            let (own, other) = (&act("impossible").value, &act("other").value);
            let differ = own.at(1) != other.at(1) && ![own.at(1), other.at(1)].contains(&&Data::Nil);
            share_a_key("impossible", "other") && act("other").is_ok() && own.at(0) == other.at(0) && differ
        }
        "other-index" => {
            let append = source(reader, op("other"));
            append.is_some()
                && source(reader, op("impossible")) == append
                && act("impossible").value.at(0) != act("other").value.at(0)
        }

        "piece" => op("second") == op("get") && in_every_spelling(&|_, appends| appends.contains(&op("first"))),
        "piece-twice" => in_every_spelling(&|_, appends| appends.iter().filter(|&&id| id == op("append")).count() > 1),
        "pieces-in-order" => {
            let is_start = source(reader, op("get")) == Some(op("first"));
            in_every_spelling(&|_, appends| {
                let second = appends.iter().rposition(|&id| id == op("second"));
                second.is_some_and(|second| is_start || appends[..second].contains(&op("first")))
            })
        }

        "taken-twice" => {
            let enqueue = source(reader, op("other"));
            enqueue.is_some() && source(reader, op("impossible")) == enqueue && op("other") != op("impossible")
        }
        "enqueued-later" => {
            let (values, key, start) = ([act("dequeue").value.clone()], act("dequeue").op.key, ("start", None));
            let taken = stated(reader, true, "dequeues", &values, [start, ("at", Some(op("dequeue")))], key);
            let begun = stated(reader, false, "enqueues", &values, [start, ("invocation", Some(op("enqueue")))], key);
            let initial = reader.initial().items().iter().filter(|value| values.contains(value)).count() as i64;
            reader.case.rules.model == Model::FifoQueue && taken >= initial + begun
        }
        "stranded" => is_stranded(reader, claim) == Some(true),
        "same-order" => keeps_the_same_order(reader, claim),
        _ => return None,
    };
    if matches!(claim.kind(), "has" | "piece") {
        let first = op("first");
        reader.known.happened.insert(first);
    }
    Some(holds)
}
