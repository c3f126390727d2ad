//! Compiles anything that behaves as a register: each operation needs a value, or gives one, or both.

use super::compiled::{ANY, Access, Compiled, Fate, Role, Structure};
use super::numbering::Interner;
use crate::history::Op;

/// The values are numbered below `values`.
pub(crate) fn of_accesses(
    accesses: Vec<Access>,
    initial: u32,
    values: u32,
    ops: &[Op<'_>],
    is_literal: bool,
) -> Compiled<'static> {
    let mut transitions = Interner::new();
    let mut role = |&access: &Access| match access {
        Access::NONE => Role { class: 2 * values, ..Role::READ },
        Access { needs: ANY, gives } => Role::write(gives, Fate::Open),
        // What changes nothing may still be a write to the levels, so it keeps a class of its own.
        Access { needs, gives: ANY } => Role { class: values + needs, ..Role::READ },
        cas => Role::write(2 * values + 1 + transitions.number(cas), Fate::Open),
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
