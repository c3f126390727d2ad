//! `register` and `cas-register`: one value, read, written and perhaps compared-and-set.

use std::sync::Arc;

use super::catalog::Settings;
use super::compiled::{ANY, Access, Accesses, Compiled, Fate, Role, Structure};
use super::erased::{AnyModel, erase_register};
use super::numbering::{Interner, ValueNumbers};
use super::{Model, shown};
use crate::edn::Value;
use crate::history::{History, Member, Op};

pub(super) fn build(settings: Settings<'_>, has_cas: bool) -> Result<Arc<dyn AnyModel>, String> {
    let initial = settings.initial.cloned().unwrap_or_default();
    Ok(erase_register(Register { initial, has_cas, strict_nil: settings.strict_nil }, compile, accesses))
}

struct Register {
    initial: Value,
    has_cas: bool,
    strict_nil: bool,
}

/// A read only needs, a write only gives, and a cas does both.
#[derive(PartialEq, Eq, Hash)]
struct Action<V> {
    needs: Option<V>,
    gives: Option<V>,
}

impl Register {
    #[inline(always)]
    fn parse<'h>(&self, op: Op<'h>) -> Result<Action<&'h Value>, String> {
        let value = op.value();
        let (needs, gives) = match op.verb() {
            "read" => ((op.is_required() && (self.strict_nil || !value.is_nil())).then_some(value), None),
            "write" => (None, Some(value)),
            "cas" if self.has_cas => match value.as_slice() {
                Some([old, new]) => (Some(old), Some(new)),
                _ => return Err(shown::wrong_value(op, "[old new]")),
            },
            _ => return Err(shown::wrong_function(op)),
        };
        Ok(Action { needs, gives })
    }
}

impl Model for Register {
    type State = Value;
    type Action = Action<Value>;

    fn initial(&self) -> Value {
        self.initial.clone()
    }

    #[inline(always)]
    fn action(&self, op: Op<'_>) -> Result<Self::Action, String> {
        self.parse(op).map(|action| Action { needs: action.needs.cloned(), gives: action.gives.cloned() })
    }

    fn is_read(&self, action: &Self::Action) -> bool {
        action.gives.is_none()
    }

    #[inline]
    fn step(&self, state: &mut Value, action: &Self::Action) -> bool {
        let is_allowed = action.needs.as_ref().is_none_or(|needed| needed == state);
        if let Some(given) = action.gives.as_ref().filter(|_| is_allowed) {
            state.clone_from(given);
        }
        is_allowed
    }

    fn show(&self, state: &Value) -> Value {
        state.clone()
    }
}

fn accesses(register: &Register, history: &History, members: &[Member]) -> Option<Accesses> {
    let mut numbers = ValueNumbers::new(members.len());
    let mut accesses = Vec::with_capacity(members.len());
    for &member in members {
        let action = register.parse(Op::new(history, member)).ok()?;
        let needs = action.needs.map_or(ANY, |value| numbers.number(value));
        let gives = action.gives.map_or(ANY, |value| numbers.number(value));
        accesses.push(Access { needs, gives: if gives == needs { ANY } else { gives } });
    }
    Some(Accesses { accesses, initial: numbers.find(&register.initial), values: numbers.count() })
}

/// Only values that some operation needs get a number. The rest are all 0: nothing tells them apart.
fn compile(register: &Register, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let mut numbers = ValueNumbers::new(ops.len());
    let mut accesses = Vec::with_capacity(ops.len());
    let mut given = Vec::with_capacity(ops.len());
    for &op in ops {
        let action = register.parse(op).ok()?;
        accesses.push(Access { needs: action.needs.map_or(ANY, |value| numbers.number(value)), gives: ANY });
        given.push(action.gives);
    }
    for (access, given) in accesses.iter_mut().zip(given) {
        access.gives = given.map(|value| numbers.find(value)).filter(|&gives| gives != access.needs).unwrap_or(ANY);
    }
    Some(of_accesses(accesses, numbers.find(&register.initial), numbers.count(), ops, true))
}

/// Compiles anything that behaves as a register of `values` values.
pub(super) fn of_accesses(
    accesses: Vec<Access>,
    initial: u32,
    values: u32,
    ops: &[Op<'_>],
    is_literal: bool,
) -> Compiled<'static> {
    let mut transitions = Interner::new();
    let mut role = |&access: &Access| match access {
        Access { needs: ANY, gives: ANY } => Role::READ,
        Access { needs: ANY, gives } => Role::write(gives, Fate::Open),
        // A cas that changes nothing is a write to the levels, so it keeps a class of its own.
        Access { needs, gives: ANY } => Role { class: values + needs, ..Role::READ },
        cas => Role::write(2 * values + transitions.number(cas), Fate::Open),
    };
    let mut roles: Vec<Role> = accesses.iter().map(&mut role).collect();
    settle_fates(&accesses, initial, values, ops, &mut roles);
    Compiled {
        machine: Box::new(accesses.clone()),
        initial,
        roles,
        structure: Structure::Register { accesses, values, initial, is_literal },
    }
}

/// A crashed write is useless unless a required operation needs its value, perhaps through crashed cas operations.
/// It is needed if it is the only way to a value that must appear.
fn settle_fates(accesses: &[Access], initial: u32, values: u32, ops: &[Op<'_>], roles: &mut [Role]) {
    let is_crashed_write = |&index: &usize| !ops[index].is_required() && accesses[index].gives != ANY;
    let mut crashed: Vec<(u32, usize)> =
        (0..ops.len()).filter(is_crashed_write).map(|index| (accesses[index].gives, index)).collect();
    if crashed.is_empty() {
        return;
    }
    crashed.sort_unstable();
    crashed.iter().for_each(|&(_, index)| roles[index].fate = Fate::Useless);

    let mut has_required_source = vec![false; values as usize];
    has_required_source[initial as usize] = true;
    // Each value's demand: none, possible (`false`) or certain (`true`).
    let mut demand: Vec<Option<bool>> = vec![None; values as usize];
    for (access, _) in accesses.iter().zip(ops).filter(|(_, op)| op.is_required()) {
        has_required_source.get_mut(access.gives as usize).into_iter().for_each(|has| *has = true);
        demand.get_mut(access.needs as usize).into_iter().for_each(|demand| *demand = Some(true));
    }
    let mut pending: Vec<u32> = crashed.chunk_by(|a, b| a.0 == b.0).map(|writes| writes[0].0).collect();
    while let Some(value) = pending.pop() {
        let Some(is_certain) = demand[value as usize] else { continue };
        let writes = &crashed
            [crashed.partition_point(|write| write.0 < value)..crashed.partition_point(|write| write.0 <= value)];
        let is_needed = is_certain && writes.len() == 1 && !has_required_source[value as usize];
        for &(_, index) in writes {
            roles[index].fate = if is_needed { Fate::Needed } else { Fate::Open };
            let needs = accesses[index].needs;
            if needs != ANY && demand[needs as usize] < Some(is_needed) {
                demand[needs as usize] = Some(is_needed);
                pending.push(needs);
            }
        }
    }
}
