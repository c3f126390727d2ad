//! The claims that only a search can confirm.

use std::collections::BTreeSet;

use pine::Value;

use super::reader::{Claim, Id, Reader};
use crate::case::{Call, Case, Ending, Model, Operation};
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

/// Every state at a place where the culprit could stand, in an order of the rest of its key up to its return. Unless it
/// `must_go_on`, that order need be valid only as far as the culprit.
fn states_at(reader: &Reader<'_>, culprit: Id, must_go_on: bool) -> BTreeSet<Data> {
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
        if !must_go_on || returned_before(usize::MAX) & !placed == 0 {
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

/// The counterexamples' operations, as indices of events.
fn shown(reader: &Reader<'_>) -> Vec<BTreeSet<usize>> {
    let result = reader.outcome.data();
    let of_keys = result.get("results").and_then(Value::entries).unwrap_or_default().iter().map(|entry| &entry.1);
    let all = of_keys.chain([&result]).filter_map(|result| result.get("counterexample")?.as_slice());
    all.map(|ops| ops.iter().map(crate::index).collect()).collect()
}

pub fn check(reader: &mut Reader<'_>, claim: Claim<'_>) -> Option<bool> {
    let (rules, op) = (&reader.case.rules, |name| reader.op(claim, name));
    let is_narrowed = claim.data("narrowed") != Some(Data::Int(0));
    let reached = |id| {
        states_at(reader, id, is_narrowed).iter().map(|state| as_shown(rules.model, state)).collect::<Option<Vec<_>>>()
    };
    let has_drains = reader.case.operations.iter().any(|op| op.call.f == "drain");
    Some(match claim.kind() {
        "could-have-seen" => {
            let call = &reader.acts[op("op")].op.call;
            claim
                .values("states")
                .into_iter()
                .all(|value| is_valid_as(reader, op("op"), Call { value, ..call.clone() }))
        }
        "can-reach" => {
            has_drains
                || reached(op("op")).is_none_or(|all| claim.values("states").iter().all(|state| all.contains(state)))
        }
        "in-flight" => {
            let own = &reader.acts[op("op")];
            let others =
                reader.on_key(own.op.key).filter(|&id| id != op("op") && reader.acts[id].op.invoked < own.op.completed);
            let (settled, mut open): (Vec<_>, Vec<_>) = others.partition(|&id| reader.acts[id].returns_before(own));
            open.retain(|&id| {
                !reader.is_read(id) || reader.acts[id].is_ok() && reader.acts[id].op.completed < own.op.completed
            });
            let named = reader.ops(claim, "ops");
            settled.len() == claim.count("settled")
                && open.len() == claim.count("open")
                && (named.is_empty() || named == open)
        }
        "reaches-only" => {
            let is_exact = |all: Vec<Data>| {
                all.len() == claim.count("count") && claim.values("states").iter().all(|state| all.contains(state))
            };
            has_drains || reached(op("op")).is_none_or(is_exact)
        }
        "no-state" => {
            let call = &reader.acts[op("impossible")].op.call;
            let [listed, all] = [is_narrowed, false].map(|must_go_on| states_at(reader, op("impossible"), must_go_on));
            let fitting = listed.iter().filter(|state| !models::step(rules, state, call, true).is_empty()).count();
            // From a state that is not listed the others cannot go on, which is no argument if the culprit changes it.
            let is_unchanged = |state: &Data| models::step(rules, state, call, true).iter().all(|next| next == state);
            has_drains
                || (fitting == 0) == (claim.count("fitting") == 0)
                    && claim.count("count") > 0
                    && all.difference(&listed).all(is_unchanged)
                    && !is_valid_as(reader, op("impossible"), call.clone())
        }
        "objection" => {
            let (state, call) = (claim.data("state").unwrap(), &reader.acts[op("op")].op.call);
            as_shown(rules.model, &state).is_none() || models::step(rules, &state, call, true).is_empty()
        }
        "order-without" => {
            let order = reader.ops(claim, "order");
            // Those in flight at the cut count as crashed, so only an edge that holds for a crashed one must be kept.
            let end =
                reader.outcome.data().get("op").map(crate::index).filter(|_| rules.keeps_real_time() && !rules.keyed);
            let is_kept = |op: &Operation| order.iter().any(|&id| reader.acts[id].op.invoked == op.invoked);
            let case = reader.case.retain(is_kept);
            let role = |op: &Operation| match end {
                Some(end) => role_until(&case, end, op),
                None if rules.keeps_real_time() => Role::Optional,
                None => Role::recorded(op),
            };
            let keeps_edges =
                (0..order.len()).all(|at| order[..at].iter().all(|&earlier| !reader.has_edge(order[at], earlier)));
            keeps_edges && (has_drains || reference::is_valid_with(&case, role))
        }
        "no-order" => shown(reader).iter().any(|kept| {
            let case = reader
                .case
                .retain(|op| kept.contains(&if op.ending == Ending::Missing { op.invoked } else { op.completed }));
            (has_drains || case.operations.len() == claim.count("count")) && !reference::is_valid(&case)
        }),
        _ => return None,
    })
}
