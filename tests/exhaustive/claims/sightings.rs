//! Claims on where a value that an operation saw can have come from.

use super::objects::{spellings, text};
use super::reader::{Claim, Id, Reader, Sight};
use crate::case::Model;
use crate::data::Data;

/// Pairs of a part and a value.
type Items = Vec<(Option<Data>, Data)>;

/// What the operation leaves behind.
pub fn written(reader: &Reader<'_>, id: Id) -> Items {
    let act = &reader.acts[id];
    match act.f {
        "write" | "append" | "enqueue" | "add" => vec![(None, act.value.clone())],
        "cas" => vec![(None, act.value.at(1).clone())],
        "txn" => {
            let writes = act.value.items().into_iter().filter(|step| *step.at(0) == Data::Keyword("write"));
            let last: std::collections::BTreeMap<_, _> =
                writes.map(|step| (Some(step.at(1).clone()), step.at(2).clone())).collect();
            last.into_iter().collect()
        }
        _ => Vec::new(),
    }
}

/// What must have been there for it.
pub fn seen(reader: &Reader<'_>, id: Id) -> Items {
    let (act, rules) = (&reader.acts[id], &reader.case.rules);
    let tells = |value: &Data| act.is_ok() && (*value != Data::Nil || rules.strict_nil);
    match (rules.model, act.f) {
        (_, "cas") => vec![(None, act.value.at(0).clone())],
        (Model::Set, "read") if act.is_ok() => act.value.items().into_iter().map(|element| (None, element)).collect(),
        (Model::Log, "read") if act.is_ok() && *act.value.at(1) != Data::Nil => vec![(None, act.value.at(1).clone())],
        (Model::Register | Model::CasRegister | Model::Kv, "read") if tells(&act.value) => {
            vec![(None, act.value.clone())]
        }
        (_, "dequeue") if act.is_ok() && act.value != Data::Nil => vec![(None, act.value.clone())],
        (_, "txn") => {
            let steps = act.value.items();
            let is_write = |step: &Data| *step.at(0) == Data::Keyword("write");
            let is_outside =
                |at: usize| !steps[..=at].iter().any(|step| is_write(step) && step.at(1) == steps[at].at(1));
            let reads = (0..steps.len()).filter(|&at| is_outside(at) && tells(steps[at].at(2)));
            reads.map(|at| (Some(steps[at].at(1).clone()), steps[at].at(2).clone())).collect()
        }
        _ => Vec::new(),
    }
}

pub fn sight(reader: &Reader<'_>, claim: Claim<'_>) -> Sight {
    (reader.op(claim, "observer"), claim.data("part"), claim.data("value").unwrap())
}

/// Whether the observer did see that, and every source that it can have.
fn sources(reader: &Reader<'_>, claim: Claim<'_>) -> (bool, Vec<Option<Id>>) {
    let (observer, part, value) = sight(reader, claim);
    let (act, initial, item) = (&reader.acts[observer], reader.initial(), (part.clone(), value.clone()));
    let others = reader.on_key(act.op.key).filter(|&id| id != observer);
    let (is_seen, is_initial, writes): (_, _, Vec<_>) = match claim.word("sighting") {
        "string" => {
            let starts: Vec<_> = spellings(reader, observer).into_iter().map(|spelling| spelling.0).collect();
            (
                act.is_ok() && act.value == value,
                starts.contains(&None),
                others.filter(|&id| starts.contains(&Some(id))).collect(),
            )
        }
        kind @ ("held" | "lacking") => {
            let (element, is_held) = (part.unwrap(), kind == "held");
            let changes = |&id: &Id| {
                reader.acts[id].value == element && reader.acts[id].f == if is_held { "add" } else { "remove" }
            };
            let is_seen = act.is_ok() && act.f == "read" && act.value.items().contains(&element) == is_held;
            (is_seen, initial.items().contains(&element) == is_held, others.filter(changes).collect())
        }
        kind => {
            let is_initial = match (kind, &part, &initial) {
                ("value", Some(part), Data::Map(registers)) => *registers.get(part).unwrap_or(&Data::Nil) == value,
                ("value", ..) => initial == value,
                ("entry", ..) => act.value.at(0).int() < Some(initial.items().len() as i64),
                _ => initial.items().contains(&value),
            };
            (
                seen(reader, observer).contains(&item),
                is_initial,
                others.filter(|&id| written(reader, id).contains(&item)).collect(),
            )
        }
    };
    (is_seen && reader.happened(observer), writes.into_iter().map(Some).chain(is_initial.then_some(None)).collect())
}

/// Whether the operation cannot come between the source and the observer, for the reason that the claim gives.
fn conflicts(reader: &Reader<'_>, claim: Claim<'_>, id: Id) -> bool {
    let (observer, part, value) = sight(reader, claim);
    let (act, words) = (&reader.acts[id], claim.word("conflict"));
    let says = |start: &str| words.is_empty() || words.starts_with(start);
    let is_conflict = match claim.word("sighting") {
        "value" => {
            written(reader, id).iter().any(|item| item.0 == part) && (says("overwrites") || says("writes"))
                || seen(reader, id).iter().any(|item| item.0 == part && item.1 != value) && says("saw another")
        }
        "string" => {
            act.f == "write" && says("replaces")
                || act.f == "append" && !text(&value).contains(text(&act.value)) && says("adds")
        }
        kind @ ("held" | "lacking") if act.f == "read" => {
            let has = act.value.items().contains(part.as_ref().unwrap());
            act.is_ok() && has != (kind == "held") && says(if has { "has" } else { "lacks" })
        }
        "held" | "lacking" => Some(&act.value) == part.as_ref() && says(act.f),
        _ => false,
    };
    is_conflict && id != observer && act.op.key == reader.key(observer) && !act.has_failed()
}

pub fn check(reader: &mut Reader<'_>, claim: Claim<'_>) -> Option<bool> {
    if claim.kind() == "failed" {
        return Some(reader.acts[reader.op(claim, "write")].has_failed());
    }
    claim.0.get("sighting")?;
    let (sight, (is_seen, sources)) = (sight(reader, claim), sources(reader, claim));
    let (observer, source) = (sight.0, reader.any_op(claim, "source"));
    let is_open = |source: &&Option<Id>| !reader.known.ruled_out.contains_key(&(sight.clone(), **source));
    let open: Vec<_> = sources.iter().filter(is_open).copied().collect();
    let settled = reader.known.sources.get(&sight).copied();
    let is_barrier = |id| conflicts(reader, claim, id) && reader.happened(id) && reader.precedes(id, observer);
    let is_named_rightly = || sources.contains(&source) && (claim.count("only") == 0 || sources.len() == 1);
    let mut ruled_out = Vec::new();
    let holds = match claim.kind() {
        "source-later" => {
            ruled_out.push((source, false));
            is_named_rightly() && source.is_some_and(|source| reader.precedes(observer, source))
        }
        "source-hidden" => {
            ruled_out.push((source, true));
            let barrier = reader.op(claim, "barrier");
            is_named_rightly()
                && is_barrier(barrier)
                && source.is_none_or(|source| source != barrier && reader.precedes(source, barrier))
        }
        "sources-out-of-reach" => {
            let (barriers, successors) = (reader.ops(claim, "barriers"), reader.ops(claim, "successors"));
            let writes = sources.iter().flatten().copied();
            let earlier: Vec<_> =
                writes.clone().filter(|&id| barriers.iter().any(|&barrier| reader.is_hard(id, barrier))).collect();
            let later: Vec<_> =
                writes.filter(|&id| successors.iter().any(|&successor| reader.is_hard(successor, id))).collect();
            ruled_out
                .extend(later.iter().map(|&id| (Some(id), false)).chain(earlier.iter().map(|&id| (Some(id), true))));
            barriers.iter().all(|&id| is_barrier(id))
                && successors.iter().all(|&id| id == observer || reader.happened(id) && reader.precedes(observer, id))
                && earlier.len() >= claim.count("earlier")
                && later.len() >= claim.count("later")
        }
        "sources-unfed" => {
            let (crashed, barrier, needs) =
                (reader.ops(claim, "crashed"), reader.op(claim, "barrier"), claim.values("needs"));
            let is_fed_only_so = |id| {
                let feeds = written(reader, id).iter().any(|item| needs.contains(&item.1));
                !feeds
                    || crashed.contains(&id)
                    || id == observer
                    || reader.is_hard(id, barrier)
                    || reader.is_hard(observer, id)
            };
            let is_needy = |&id: &Id| {
                !reader.acts[id].is_ok() && matches!(&seen(reader, id)[..], [need] if needs.contains(&need.1))
            };
            ruled_out.extend(
                open.iter()
                    .filter(|source| source.is_some_and(|id| crashed.contains(&id)))
                    .map(|&source| (source, false)),
            );
            is_barrier(barrier)
                && reader.acts[barrier].is_ok()
                && !reader.is_read(barrier)
                && crashed.iter().all(is_needy)
                && reader.on_key(reader.key(observer)).all(is_fed_only_so)
        }
        "source" => sources.contains(&source) && open.iter().all(|&other| other == source),
        "sources" => {
            let choices = reader.ops(claim, "choices");
            open.iter().all(|source| source.map_or(claim.count("initial") == 1, |source| choices.contains(&source)))
        }
        "suppose" => sources.contains(&source),
        "no-case" => {
            (open.is_empty() || settled.is_some() && reader.is_convinced())
                && reader.op(claim, "impossible") == observer
        }
        "no-source" => {
            let is_hidden = |&source: &Option<Id>| reader.known.ruled_out.get(&(sight.clone(), source)) == Some(&true);
            open.is_empty()
                && reader.op(claim, "impossible") == observer
                && sources.iter().any(is_hidden) == (claim.count("hidden") == 1)
        }
        "after-observer" => {
            let other = reader.op(claim, "second");
            let follows = source.is_none_or(|source| source != other && reader.precedes(source, other));
            settled == Some(source)
                && reader.op(claim, "first") == observer
                && conflicts(reader, claim, other)
                && follows
        }
        "before-source" => {
            let (other, source) = (reader.op(claim, "first"), reader.op(claim, "second"));
            settled == Some(Some(source))
                && other != source
                && conflicts(reader, claim, other)
                && reader.precedes(other, observer)
        }
        _ => return None,
    };
    if claim.kind() == "suppose" {
        reader.suppose();
    }
    if matches!(claim.kind(), "source" | "suppose") {
        reader.known.sources.insert(sight.clone(), source);
        reader.known.happened.extend(source);
        reader.known.order.extend(source.map(|source| (source, observer)));
    }
    reader
        .known
        .ruled_out
        .extend(ruled_out.into_iter().map(|(source, is_hidden)| ((sight.clone(), source), is_hidden)));
    Some(is_seen && holds)
}
