//! A lock that is acquired when free and released when held, by anyone.

use crate::edn::Value;
use crate::history::Op;
use crate::model::{Access, Compiled, Model, of_accesses};
use crate::objects::shown;

pub(super) struct Mutex {
    pub is_held: bool,
}

impl Model for Mutex {
    /// Whether it is held.
    type State = bool;
    /// Whether it is held afterwards.
    type Action = bool;

    fn initial(&self) -> bool {
        self.is_held
    }

    fn action(&self, op: Op<'_>) -> Result<bool, String> {
        match op.verb() {
            "acquire" => Ok(true),
            "release" => Ok(false),
            _ => Err(shown::wrong_function(op)),
        }
    }

    fn is_read(&self, _: &bool) -> bool {
        false
    }

    fn step(&self, is_held: &mut bool, &acquires: &bool) -> bool {
        std::mem::replace(is_held, acquires) != acquires
    }

    fn show(&self, &is_held: &bool) -> Value {
        Value::keyword(if is_held { "held" } else { "free" })
    }
}

/// A register of two values, which each operation flips by a cas.
pub(super) fn compile(mutex: &Mutex, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let access = |&op: &Op<'_>| mutex.action(op).ok().map(|held| Access { needs: (!held).into(), gives: held.into() });
    Some(of_accesses(ops.iter().map(access).collect::<Option<_>>()?, mutex.is_held.into(), 2, ops, true))
}
