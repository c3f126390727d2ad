//! A model that runs on the JVM.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::host::{Host, Operand};
use super::wire::{self, StateId};
use crate::edn::Value;
use crate::history::{Op, Position};
use crate::model::{Extras, Model};

/// A guess at what a state costs on the JVM's heap, with its entry in the table there.
const STATE_BYTES: usize = 256;

pub(super) struct JvmModel {
    pub host: Arc<Host>,
    /// The model depends on more than `:f` and `:value`, so no two operations are alike.
    pub whole_ops: bool,
    /// The names of the `:f`s that are taken for reads.
    pub reads: Vec<String>,
    pub has_keys: bool,
}

impl JvmModel {
    pub const EXTRAS: Extras<Self> = Extras {
        probe: |model, state, action| {
            let next = model.host.probe(*state, action.operand)?;
            Some(next.map(|next| *state = next).is_some())
        },
        has_several_outcomes: |model| model.host.has_several_outcomes(),
    };
}

fn operand(op: Op<'_>) -> Operand {
    Operand { event: if op.completed_ok() { op.last_event() } else { op.invoked() }, keyed: op.has_key_in_value() }
}

pub(super) struct Action {
    identity: Identity,
    /// One of the operations that have this identity.
    operand: Operand,
    is_read: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Identity {
    FunctionAndValue(u16, Value),
    Event(Position),
}

impl PartialEq for Action {
    fn eq(&self, other: &Self) -> bool {
        self.identity == other.identity
    }
}

impl Eq for Action {}

impl Hash for Action {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.identity.hash(hasher);
    }
}

impl Model for JvmModel {
    type State = StateId;
    type Action = Action;

    fn initial(&self) -> StateId {
        0
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        let operand = operand(op);
        let identity = if self.whole_ops {
            Identity::Event(operand.event)
        } else {
            Identity::FunctionAndValue(op.operation().f, op.value().clone())
        };
        Ok(Action { identity, operand, is_read: self.reads.iter().any(|read| read == op.f()) })
    }

    fn is_read(&self, action: &Action) -> bool {
        action.is_read
    }

    fn key(&self, op: Op<'_>) -> Option<Value> {
        if self.has_keys { self.host.key(operand(op)).filter(|key| !key.is_nil()) } else { None }
    }

    fn reads_may_write(&self) -> bool {
        true
    }

    fn step(&self, state: &mut StateId, action: &Action) -> bool {
        self.host.step(*state, action.operand).map(|next| *state = next).is_some()
    }

    fn objection(&self, state: &StateId, action: &Action) -> Option<String> {
        self.host.objection(*state, action.operand).as_str().map(str::to_owned)
    }

    fn show(&self, state: &StateId) -> Value {
        wire::state(*state, self.host.show(*state).as_str().unwrap_or("?"))
    }

    fn heap_bytes(&self, _: &StateId) -> usize {
        STATE_BYTES
    }
}
