//! The claims about versions, and about locks with owners.

use super::reader::{Claim, Id, Reader};
use crate::case::Model;
use crate::data::Data;

pub fn version(reader: &Reader<'_>, id: Id) -> Option<i64> {
    reader.acts[id].op.call.value.at(0).int().filter(|_| reader.acts[id].is_ok())
}

fn gives<'r>(reader: &'r Reader<'_>, id: Id) -> Option<&'r Data> {
    let call = &reader.acts[id].op.call;
    match call.f {
        "read" => None,
        "cas" => Some(call.value.at(1).at(1)),
        _ => Some(call.value.at(1)),
    }
}

/// The version that an operation found, with its value.
fn found<'r>(reader: &'r Reader<'_>, id: Id) -> Option<(i64, &'r Data)> {
    let (call, version) = (&reader.acts[id].op.call, version(reader, id)?);
    match call.f {
        "read" if reader.case.rules.strict_nil || *call.value.at(1) != Data::Nil => Some((version, call.value.at(1))),
        "cas" => Some((version - 1, call.value.at(1).at(0))),
        _ => None,
    }
}

fn made<'r>(reader: &'r Reader<'_>, id: Id) -> Option<(i64, &'r Data)> {
    version(reader, id).zip(gives(reader, id))
}

/// No owners stand for all.
pub fn may_be_of(reader: &Reader<'_>, id: Id, owners: &[Data]) -> bool {
    let own = &reader.acts[id].op.call.owners;
    owners.is_empty() || own.len() > 1 || own.contains(&Data::Keyword("stranger")) || owners.contains(&own[0])
}

pub fn capacity(reader: &Reader<'_>) -> Option<i64> {
    let rules = &reader.case.rules;
    if rules.model == Model::OwnedMutex { Some(1) } else { rules.capacity.map(|capacity| capacity as i64) }
}

/// The least and the most holds that the owners can have just before an `:ok`.
pub fn holds_shown(reader: &Reader<'_>, id: Id, owners: &[Data]) -> [Option<i64>; 2] {
    match (may_be_of(reader, id, owners), reader.acts[id].f) {
        (false, _) if reader.case.rules.model != Model::Semaphore => [Some(0); 2],
        (_, "acquire") => [Some(0), capacity(reader).map(|most| most - 1)],
        (is_own, _) => [Some(is_own.into()), None],
    }
}

fn fence(reader: &Reader<'_>, id: Id) -> Option<i64> {
    let act = &reader.acts[id];
    act.value.get("fence").int().filter(|&fence| fence != 0 && act.is_ok() && act.f == "acquire")
}

pub fn check(reader: &mut Reader<'_>, claim: Claim<'_>) -> Option<bool> {
    let op = |name| reader.op(claim, name);
    let are_rivals = |a, b| op(a) != op(b) && reader.key(op(a)) == reader.key(op(b));
    let has_lower_fence =
        |a, b| are_rivals(a, b) && fence(reader, op(a)).zip(fence(reader, op(b))).is_some_and(|(a, b)| a < b);
    let (value, held) = (claim.data("value").unwrap_or(Data::Nil), claim.data("held").unwrap_or(Data::Nil));
    let found_it = || found(reader, op("impossible")) == Some((claim.number("version"), &value));
    Some(match claim.kind() {
        "same-version" => {
            let made_it = |name| made(reader, op(name)).is_some_and(|made| made.0 == claim.number("version"));
            are_rivals("impossible", "other") && made_it("impossible") && made_it("other")
        }
        "initial-version" => {
            found_it()
                && value != held
                && reader.initial() == Data::pair(Data::Int(claim.number("version")), held.clone())
        }
        "other-value" => {
            let told = [made(reader, op("other")), found(reader, op("other"))];
            found_it()
                && value != held
                && are_rivals("impossible", "other")
                && told.contains(&Some((claim.number("version"), &held)))
        }
        "unmade-version" => {
            let may_have_made = |id| match version(reader, id) {
                Some(own) => own == claim.number("version") && gives(reader, id).is_some(),
                None => gives(reader, id) == Some(&value) && !reader.has_edge(op("impossible"), id),
            };
            found_it()
                && reader.initial().at(0).int() < Some(claim.number("version"))
                && !reader.on_key(reader.key(op("impossible"))).any(may_have_made)
        }
        "same-fence" => {
            let owners = |name| &reader.acts[op(name)].op.call.owners;
            let may_share = reader.case.rules.model == Model::ReentrantMutex
                && capacity(reader) != Some(1)
                && owners("impossible") == owners("other");
            let own = fence(reader, op("impossible"));
            are_rivals("impossible", "other") && own.is_some() && own == fence(reader, op("other")) && !may_share
        }
        "higher-fence" => has_lower_fence("impossible", "other") && reader.precedes(op("other"), op("impossible")),
        "lower-fence" => has_lower_fence("first", "second"),
        _ => return None,
    })
}
