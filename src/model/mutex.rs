//! `mutex`: a lock that is acquired when free and released when held, by anyone.

use std::sync::Arc;

use super::catalog::Settings;
use super::compiled::{Access, Compiled};
use super::erased::{AnyModel, erase_with};
use super::{Model, register, shown};
use crate::edn::Value;
use crate::history::Op;

pub(super) fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    let is_held = settings.initial_as("true (held) or false (free)", |value| match value.as_keyword() {
        Some("held" | "locked") => Some(true),
        Some("free") => Some(false),
        _ => value.as_bool(),
    })?;
    Ok(erase_with(Mutex { is_held }, compile))
}

struct Mutex {
    is_held: bool,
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
fn compile(mutex: &Mutex, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let access = |&op: &Op<'_>| mutex.action(op).ok().map(|held| Access { needs: (!held).into(), gives: held.into() });
    Some(register::of_accesses(ops.iter().map(access).collect::<Option<_>>()?, mutex.is_held.into(), 2, ops, true))
}
