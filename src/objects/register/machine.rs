//! A register as the search runs it: what each operation needs and gives.

use super::model::Register;
use crate::history::{History, Member, Op};
use crate::model::{ANY, Access, Accesses, Compiled, ValueNumbers, of_accesses};

pub(super) fn accesses(register: &Register, history: &History, members: &[Member]) -> Option<Accesses> {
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
pub(super) fn compile(register: &Register, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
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
