//! A warning says only what is so, and its advice would help.

use std::collections::BTreeSet;

use super::reader::{Claim, Id, Reader};
use super::searches::{around, role_until};
use super::sightings::{seen, written};
use crate::case::{Case, Ending, Operation, Rules};
use crate::data::Data;
use crate::reference::{self, Role};

fn read_nil(reader: &Reader<'_>, id: Id) -> bool {
    let act = &reader.acts[id];
    let is_nil_step = |step: &Data| *step.at(0) == Data::Keyword("read") && *step.at(2) == Data::Nil;
    act.is_ok()
        && (act.f == "read" && (act.value == Data::Nil || *act.value.at(1) == Data::Nil)
            || act.f == "txn" && act.value.items().iter().any(is_nil_step))
}

fn would_help_as_info(reader: &Reader<'_>, culprit: Id, write: Id) -> bool {
    let (case, end) = (around(reader, culprit), reader.acts[culprit].op.completed);
    let is_write = |invoked| invoked == reader.acts[write].op.invoked;
    reference::is_valid_with(&case, |op| if is_write(op.invoked) { Role::Optional } else { role_until(&case, end, op) })
}

/// The start advised makes the operation possible, as no write that is concurrent with it or failed does.
fn start_helps(reader: &Reader<'_>, claim: Claim<'_>) -> bool {
    let culprit = reader.acts[reader.op(claim, "op")].op;
    let is_possible = |case: &Case, failed: Role| {
        reference::is_valid_with(case, |op| match op.ending {
            _ if op.key != culprit.key => Role::Dropped,
            Ending::Fail if op.invoked < culprit.completed => failed,
            _ => role_until(case, culprit.completed, op),
        })
    };
    let rules = Rules { initial: claim.data("start"), ..reader.case.rules.clone() };
    let advised = Case { rules, ..reader.case.clone() };
    is_possible(&advised, Role::Dropped)
        && !is_possible(&reader.case.without_hints(), Role::Optional)
        && (claim.count("enough") == 0 || reference::is_valid(&advised))
}

fn is_valid_under(reader: &Reader<'_>, rules: Rules) -> bool {
    reference::is_valid(&Case { rules, ..reader.case.clone() })
}

pub fn check(reader: &mut Reader<'_>, claim: Claim<'_>) -> Option<bool> {
    let (op, acts) = (|name| reader.op(claim, name), &reader.acts);
    let item = |name| claim.data(name).map(|value| (claim.data("part"), value));
    let succeeded = reader.case.operations.iter().filter(|op| op.ending == Ending::Ok);
    Some(match claim.kind() {
        "none-succeeded" => succeeded.count() == 0 && claim.count("invoked") == reader.case.operations.len(),
        "no-read-succeeded" => {
            succeeded.clone().all(|op| !op.call.is_read()) && reference::is_valid(&reader.case.without_hints())
        }
        "no-write-succeeded" => {
            let writes = reader.case.operations.iter().filter(|op| !op.call.is_read());
            writes.clone().all(|op| op.ending != Ending::Ok)
                && writes.count() == claim.count("invoked")
                && reference::is_valid(&reader.case.retain(|op| op.call.is_read()))
        }
        "idle-keys" => {
            let keys: BTreeSet<_> = reader.case.operations.iter().map(|op| op.key).collect();
            let busy: BTreeSet<_> = succeeded.map(|op| op.key).collect();
            (claim.count("keys"), claim.count("idle")) == (keys.len(), keys.len() - busy.len())
        }
        "no-declared-read" => {
            let mut linearizable = reader.case.clone();
            linearizable.rules.level = "linearizable";
            reader.case.operations.iter().all(|op| !op.call.is_read()) && !reference::is_valid(&linearizable)
        }
        "little-succeeded" => 10 * claim.count("ok") < claim.count("invoked") && claim.count("ok") <= succeeded.count(),
        "rests-on-nil" => !is_valid_under(reader, Rules { strict_nil: true, ..reader.case.rules.clone() }),
        "passes-on-writes" => is_valid_under(reader, Rules { hints_on_writes: true, ..reader.case.rules.clone() }),
        "writes-at-one-position" => {
            let [first, second] = ["first", "second"].map(|name| acts[op(name)].op);
            let revision = |op: &Operation| op.field("revision").map(|revision| revision.to_string().replace('"', ""));
            let is_change = |op: &Operation| op.ending == Ending::Ok && !op.call.is_read();
            first.invoked != second.invoked
                && is_change(first)
                && is_change(second)
                && revision(first) == revision(second)
        }
        "start-helps" => start_helps(reader, claim),
        "few-hints" => {
            let hinted =
                succeeded.clone().filter(|op| !op.invocation_fields.is_empty() || !op.completion_fields.is_empty());
            claim.count("hinted")
                <= acts.iter().filter(|act| hinted.clone().any(|op| op.invoked == act.op.invoked)).count()
                && 2 * claim.count("hinted") < claim.count("all")
                && claim.count("all") <= acts.iter().filter(|act| act.is_ok()).count()
        }
        "failed-write-explains" => {
            let (culprit, write) = (op("op"), op("write"));
            let is_only_source = |item| {
                let is_earlier = |&id: &Id| {
                    id != culprit
                        && reader.key(id) == reader.key(culprit)
                        && acts[id].op.invoked < acts[culprit].op.completed
                };
                let writers: Vec<_> =
                    (0..acts.len()).filter(is_earlier).filter(|&id| written(reader, id).contains(&item)).collect();
                seen(reader, culprit).contains(&item)
                    && writers.contains(&write)
                    && writers.iter().all(|&id| acts[id].has_failed())
                    && (writers.len() == 1) == (claim.count("suspects") == 1)
            };
            acts[write].has_failed()
                && item("value").is_none_or(is_only_source)
                && would_help_as_info(reader, culprit, write)
        }
        "lookalike" => {
            let (own, other) = (item("value")?, item("other")?);
            own != other && seen(reader, op("op")).contains(&own) && written(reader, op("write")).contains(&other)
        }
        "write-changed" => {
            let call = &acts[op("write")].op.call;
            claim.data("argument") == Some(call.request(&reader.case.rules))
                && call.request(&reader.case.rules) != call.value
        }
        "nil-after-write" => {
            let follows = |read: Id, write: Id| {
                !reader.is_read(write)
                    && reader.key(write) == reader.key(read)
                    && acts[write].returns_before(&acts[read])
            };
            let reads = (0..acts.len())
                .filter(|&read| read_nil(reader, read) && (0..acts.len()).any(|write| follows(read, write)));
            let strict = Case { rules: Rules { strict_nil: true, ..reader.case.rules.clone() }, ..reader.case.clone() };
            read_nil(reader, op("read"))
                && follows(op("read"), op("write"))
                && reads.count() >= claim.count("count")
                && !reference::is_valid(&strict)
        }
        _ => return None,
    })
}
