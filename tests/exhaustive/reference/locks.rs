//! Locks with owners. A state is `[holders fence highest]`: one holder for each hold, the fence of this holding, and the
//! highest fence so far.

use std::collections::BTreeSet;

use crate::case::{Call, Ending, Model, Operation, Rules};
use crate::data::Data;

pub fn free() -> Data {
    state(Vec::new(), 0, 0)
}

fn state(mut holders: Vec<Data>, fence: i64, highest: i64) -> Data {
    holders.sort();
    Data::List(vec![Data::List(holders), Data::Int(fence), Data::Int(highest)])
}

/// `owners` are those whose call it may be.
pub fn step(rules: &Rules, before: &Data, call: &Call, has_result: bool) -> Vec<Data> {
    let fence = call.value.get("fence").int().filter(|_| has_result).unwrap_or(0);
    let by =
        |owner: &Data| if call.f == "acquire" { acquire(rules, before, owner, fence) } else { release(before, owner) };
    call.owners.iter().filter_map(by).collect()
}

fn acquire(rules: &Rules, before: &Data, owner: &Data, fence: i64) -> Option<Data> {
    let (holders, held, highest) = (before.at(0).items(), before.at(1).int()?, before.at(2).int()?);
    let capacity = if rules.model == Model::OwnedMutex { 1 } else { rules.capacity.unwrap_or(usize::MAX) };
    let is_shared = rules.model == Model::Semaphore;
    let has_room = holders.len() < capacity && (is_shared || holders.iter().all(|holder| holder == owner));
    let fits = fence == 0 || if held == 0 { fence > highest } else { fence == held };
    let held = if is_shared { 0 } else { held.max(fence) };
    (has_room && fits).then(|| state([holders, vec![owner.clone()]].concat(), held, highest.max(fence)))
}

fn release(before: &Data, owner: &Data) -> Option<Data> {
    let mut holders = before.at(0).items();
    holders.remove(holders.iter().position(|holder| holder == owner)?);
    let held = if holders.is_empty() { 0 } else { before.at(1).int()? };
    Some(state(holders, held, before.at(2).int()?))
}

/// Works out whose each operation may be, from what the history shows.
pub fn find_owners(operations: &mut [Operation], rules: &Rules) {
    let shown = |op: &Operation| if op.ending == Ending::Ok { op.call.value.clone() } else { op.call.request(rules) };
    let has_clients = operations.iter().any(|op| *shown(op).get("client") != Data::Nil);
    let told = |op: &Operation| match shown(op).get("client") {
        Data::Nil if has_clients && op.ending != Ending::Ok => None,
        Data::Nil => Some(Data::from(op.process)),
        client => Some(client.clone()),
    };
    let known: Vec<_> = operations
        .iter()
        .filter_map(|op| Some((Data::from(op.process), shown(op).get("uid").clone(), told(op)?)))
        .collect();
    let anyone: BTreeSet<_> = known.iter().map(|link| link.2.clone()).chain([Data::Keyword("stranger")]).collect();
    // A process or a uid tells the owner only if none of its kind is seen with two.
    let by = |name: fn(&(Data, Data, Data)) -> &Data, own: &Data| {
        let links: Vec<_> = known.iter().filter(|link| *name(link) != Data::Nil).collect();
        let is_reliable = links.iter().all(|a| links.iter().all(|b| name(a) != name(b) || a.2 == b.2));
        links.iter().find(|link| is_reliable && name(link) == own).map(|link| link.2.clone())
    };
    for op in operations {
        let linked: BTreeSet<_> =
            by(|link| &link.0, &op.process.into()).into_iter().chain(by(|link| &link.1, &shown(op))).collect();
        op.call.owners = match told(op) {
            Some(owner) => vec![owner],
            None if linked.len() == 1 => linked.into_iter().collect(),
            None => anyone.iter().cloned().collect(),
        };
    }
}
