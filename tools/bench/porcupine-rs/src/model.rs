//! A number for each key.

use foldhash::HashMap;
use porcupine_rs::{Model, Operation};

use crate::calls::{Action, Call, NIL, Number};

#[derive(Clone)]
pub struct Numbers;

impl Model for Numbers {
    type State = Number;
    /// A key, what is done to it, and whether that crashed.
    type Op = (Number, Action, bool);
    type Metadata = ();

    fn partition_operations(history: &[Operation<Self>]) -> Vec<Vec<Operation<Self>>> {
        let mut by_key: HashMap<Number, Vec<_>> = HashMap::default();
        for operation in history {
            by_key.entry(operation.op.0).or_default().push(operation.clone());
        }
        by_key.into_values().collect()
    }

    fn init() -> Number {
        NIL
    }

    fn step(&state: &Number, &(_, action, crashed): &Self::Op) -> (bool, Number) {
        match action {
            Action::Read(seen) => (seen.is_none_or(|seen| seen == state), state),
            Action::Write(value) => (true, value),
            Action::Cas { old, new } if old == state => (true, new),
            Action::Cas { .. } => (crashed, state),
            Action::Add(amount) => (true, state + amount),
        }
    }
}

/// A crashed call returns after all others, where it does no harm.
pub fn operation(call: Call) -> Operation<Numbers> {
    Operation {
        client_id: Some(call.process),
        call_time: call.invoked,
        return_time: call.returned.unwrap_or(i64::MAX),
        op: (call.key, call.action, call.returned.is_none()),
        metadata: None,
    }
}
