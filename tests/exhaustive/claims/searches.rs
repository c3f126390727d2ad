//! The remarks beside a proof, most of which only a search can confirm.

use std::collections::BTreeSet;

use super::reader::{Claim, Id, Reader};
use crate::case::{Call, Case, Model, Operation};
use crate::data::Data;
use crate::reference::{self, Role, models};

/// An operation's role in the history as it stood just after an event.
pub fn role_until(case: &Case, end: usize, op: &Operation) -> Role {
    let sees_the_future = !case.rules.keeps_real_time() && !case.rules.orders.contains(&"into-writes");
    match Role::recorded(op) {
        _ if op.invoked > end && !sees_the_future => Role::Dropped,
        Role::Required if op.completed > end => Role::Optional,
        role => role,
    }
}

/// Where keys are independent, a claim is about the operation's own.
pub fn around(reader: &Reader<'_>, id: Id) -> Case {
    let rules = &reader.case.rules;
    reader.case.retain(|op| op.key == reader.key(id) || rules.global_hints || !rules.keeps_real_time())
}

/// Whether the history is valid up to the operation's return, with another call in its place.
fn is_valid_as(reader: &Reader<'_>, id: Id, call: Call) -> bool {
    let (mut case, end) = (around(reader, id), reader.acts[id].op.completed);
    case.operations.iter_mut().find(|op| op.invoked == reader.acts[id].op.invoked).unwrap().call = call;
    reference::is_valid_with(&case, |op| role_until(&case, end, op))
}

/// Every state at a place where the culprit could stand, in a valid order of the rest of its key up to its return.
fn states_at(reader: &Reader<'_>, culprit: Id) -> BTreeSet<Data> {
    let own = reader.acts[culprit].op;
    let case = reader.case.retain(|op| op.key == own.key && op.invoked != own.invoked);
    // With stale reads or hints this gives too many states, and so checks less.
    let case = case.retain(|op| case.rules.staleness == 1 || !op.call.is_read());
    let ops: Vec<_> = case
        .operations
        .iter()
        .map(|op| (op, role_until(&case, own.completed, op)))
        .filter(|op| op.1 != Role::Dropped)
        .collect();
    let returned_before = |at: usize| {
        (0..ops.len()).filter(|&m| ops[m].1 == Role::Required && ops[m].0.completed < at).map(|m| 1 << m).sum::<u64>()
    };
    // What is placed, the state, and the state where the culprit stands, once the order has passed that.
    let (mut stack, mut met, mut states) = (vec![(0, reader.initial(), None)], BTreeSet::new(), BTreeSet::new());
    while let Some((placed, state, found)) = stack.pop() {
        if !met.insert((placed, state.clone(), found.clone())) {
            continue;
        }
        if found.is_none() && returned_before(own.invoked) & !placed == 0 {
            stack.push((placed, state.clone(), Some(state.clone())));
        }
        if returned_before(usize::MAX) & !placed == 0 {
            states.extend(found.clone());
        }
        for m in (0..ops.len()).filter(|&m| placed & 1 << m == 0 && returned_before(ops[m].0.invoked) & !placed == 0) {
            let next = models::step(&case.rules, &state, &ops[m].0.call, ops[m].1 == Role::Required);
            stack.extend(next.into_iter().map(|next| (placed | 1 << m, next, found.clone())));
        }
    }
    states
}

/// A state in the form that reports show; `None` where the reference keeps it in another.
fn as_shown(model: Model, state: &Data) -> Option<Data> {
    match (model, state) {
        (Model::MultiRegister, Data::Map(all)) => {
            Some(Data::Map(all.clone().into_iter().filter(|entry| entry.1 != Data::Nil).collect()))
        }
        (Model::Mutex | Model::UnorderedQueue, _) => None,
        _ => (!model.has_owners()).then(|| state.clone()),
    }
}

pub fn check(reader: &mut Reader<'_>, claim: Claim<'_>) -> Option<bool> {
    let (rules, acts, op) = (&reader.case.rules, &reader.acts, |name| reader.op(claim, name));
    let are_reached = || {
        let reached = states_at(reader, op("op"));
        let reached = reached.iter().map(|state| as_shown(rules.model, state)).collect::<Option<Vec<_>>>();
        reader.case.operations.iter().any(|op| op.call.f == "drain")
            || reached.is_none_or(|all| claim.values("states").iter().all(|state| all.contains(state)))
    };
    let is_refused = |state: &Data| {
        as_shown(rules.model, state).is_none() || models::step(rules, state, &acts[op("op")].op.call, true).is_empty()
    };
    Some(match claim.kind() {
        "could-have-seen" => {
            let call = &acts[op("op")].op.call;
            claim
                .values("states")
                .into_iter()
                .all(|value| is_valid_as(reader, op("op"), Call { value, ..call.clone() }))
        }
        "can-reach" => are_reached(),
        "finds" => acts[op("op")].op.call.f == "drain" || claim.values("states").iter().all(is_refused),
        "in-flight" => {
            let own = &acts[op("op")];
            let others =
                reader.on_key(own.op.key).filter(|&id| id != op("op") && acts[id].op.invoked < own.op.completed);
            let (settled, open): (Vec<_>, Vec<_>) = others.partition(|&id| acts[id].returns_before(own));
            let writes = |ids: &[Id]| ids.iter().filter(|&&id| !reader.is_read(id)).count();
            (writes(&settled)..=settled.len()).contains(&claim.count("settled"))
                && (writes(&open)..=open.len()).contains(&claim.count("open"))
                && reader.ops(claim, "ops").iter().all(|id| open.contains(id))
        }
        "objection" => is_refused(&claim.data("state")?),
        "failed" => acts[op("write")].has_failed() && !reader.is_read(op("write")),
        "staleness" => claim.count("states") == rules.staleness,
        "level" => !rules.keeps_real_time(),
        _ => return None,
    })
}
