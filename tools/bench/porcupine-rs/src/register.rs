//! A compare-and-set register for each key, with values interned as integers.

use foldhash::HashMap;
use porcupine_rs::{Model, Operation};

use crate::history::{self, elements};

type Symbol = u32;
const NIL: Symbol = 0;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Read(Symbol),
    Write(Symbol),
    Cas { old: Symbol, new: Symbol, crashed: bool },
}

#[derive(Clone)]
pub struct Registers;

impl Model for Registers {
    type State = Symbol;
    /// A key, and what is done to it.
    type Op = (Symbol, Action);
    type Metadata = ();

    fn partition_operations(history: &[Operation<Self>]) -> Vec<Vec<Operation<Self>>> {
        let mut by_key: HashMap<Symbol, Vec<_>> = HashMap::default();
        for operation in history {
            by_key.entry(operation.op.0).or_default().push(operation.clone());
        }
        by_key.into_values().collect()
    }

    fn init() -> Symbol {
        NIL
    }

    fn step(&state: &Symbol, &(_, action): &Self::Op) -> (bool, Symbol) {
        match action {
            Action::Read(value) => (value == state || value == NIL, state),
            Action::Write(value) => (true, value),
            Action::Cas { old, new, .. } if old == state => (true, new),
            Action::Cas { crashed, .. } => (crashed, state),
        }
    }
}

/// `None` if the operations are not a register's. A crashed one returns after all others, where it does no harm.
pub fn encode<'a>(operations: &[history::Operation<'a>]) -> Option<Vec<Operation<Registers>>> {
    let mut telling = operations.iter().filter(|operation| operation.function != b":cas").peekable();
    let keyed = telling.peek().is_some() && telling.all(|operation| operation.argument.starts_with(b"["));
    let mut symbols: HashMap<&[u8], Symbol> = [(b"nil".as_slice(), NIL)].into_iter().collect();
    let mut intern = |text: &'a [u8]| {
        let next = symbols.len() as Symbol;
        *symbols.entry(text).or_insert(next)
    };
    let encode_one = |operation: &history::Operation<'a>| {
        let (key, value) = if keyed {
            pair(operation.value).map(|(key, value)| (intern(key), value))?
        } else {
            (NIL, operation.value)
        };
        let action = match operation.function {
            b":read" => Action::Read(intern(value)),
            b":write" => Action::Write(intern(value)),
            b":cas" => {
                let (old, new) = pair(value)?;
                Action::Cas { old: intern(old), new: intern(new), crashed: operation.returned.is_none() }
            }
            _ => return None,
        };
        let (call_time, return_time) = (operation.invoked, operation.returned.unwrap_or(i64::MAX));
        Some(Operation { client_id: None, call_time, return_time, op: (key, action), metadata: None })
    };
    operations.iter().map(encode_one).collect()
}

fn pair(vector: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut both = elements(vector);
    both.next().zip(both.next())
}
