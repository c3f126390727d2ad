//! Whose a crashed operation is. Only an `:ok` names its `:client`, so the rest of the history has to tell.
//!
//! Hazelcast's clients invoke with a uid and return it beside their name, and a Jepsen process keeps one client. Each link
//! counts only if the whole history bears it out, and an operation that neither ties to one client may be anyone's.

use hashbrown::HashMap;

use super::request::{anyone, client, owner};
use crate::edn::Value;
use crate::error::Error;
use crate::history::{History, Op};

/// The one owner that goes with each name; empty if some name goes with two.
fn links<'h>(history: &'h History, name: fn(Op<'h>) -> Option<&'h Value>) -> HashMap<&'h Value, &'h Value> {
    let mut links = HashMap::new();
    for op in history.ops().filter(|&op| op.completed_ok() || client(op).is_some()) {
        if let Some((name, owner)) = name(op).filter(|name| !name.is_nil()).zip(owner(op))
            && links.insert(name, owner).is_some_and(|earlier| earlier != owner)
        {
            return HashMap::new();
        }
    }
    links
}

pub(super) fn name_in_crashed_operations(history: &mut History) -> Result<(), Error> {
    if history.ops().any(|op| client(op).is_some()) {
        let values = values_with_owners(history);
        history.restate_values(|op| values[op.id() as usize].clone());
    }
    Ok(())
}

/// A value for each operation that lacks a client and did not return.
fn values_with_owners(history: &History) -> Vec<Option<Value>> {
    let (by_process, by_uid) = (links(history, |op| Some(op.process())), links(history, |op| op.value().get("uid")));
    let named = |op: Op<'_>| {
        if op.completed_ok() || client(op).is_some() {
            return None;
        }
        let owner = match (by_process.get(op.process()), by_uid.get(op.value().get("uid").unwrap_or(op.value()))) {
            (Some(one), Some(other)) if one != other => anyone(),
            (one, other) => one.or(other).map_or_else(anyone, |&owner| owner.clone()),
        };
        Some(Value::map([(Value::keyword("client"), owner)]))
    };
    history.ops().map(named).collect()
}
