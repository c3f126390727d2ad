//! The versioned register as the search runs it.
//!
//! Versions only rise, so an operation's version is its ceiling. Every valid order passes through each slot once, so a
//! write with no version cannot take a slot that another write returned, or leave a value that a read did not see there.

use super::model::VersionedRegister;
use super::slots::{Call, Slot, Slots};
use crate::history::Op;
use crate::model::{ANY, Compiled, Fate, Interner, Machine, Role, Structure};

pub(super) fn compile(register: &VersionedRegister, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let Slots { calls, slots, .. } = Slots::of(register, ops)?;
    let mut classes = Interner::new();
    let role = |&call: &Call| if call.is_write() { Role::write(classes.number(call), Fate::Open) } else { Role::READ };
    Some(Compiled {
        initial: 0,
        roles: calls.iter().map(role).collect(),
        structure: Structure::Rising { ceilings: calls.iter().map(|call| call.slot.map(i64::from)).collect() },
        machine: Box::new(Versions { states: Interner::starting_with((0, slots[0].value)), calls, slots }),
    })
}

struct Versions {
    calls: Vec<Call>,
    slots: Vec<Slot>,
    /// The slot, and its value.
    states: Interner<(u32, u32)>,
}

impl Machine for Versions {
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        let (call, (slot, value)) = (self.calls[op as usize], *self.states.get(state));
        let (slot, value) = (slot + u32::from(call.is_write()), call.access.step(value)?);
        if call.slot.is_some_and(|own| own != slot) {
            return None;
        }
        if !call.is_write() {
            return Some(state);
        }
        let is_taken =
            |known: &Slot| known.writer.is_some() && call.slot.is_none() || known.value != ANY && known.value != value;
        if self.slots.get(slot as usize).is_some_and(is_taken) { None } else { Some(self.states.number((slot, value))) }
    }

    fn bytes(&self) -> usize {
        self.states.bytes()
    }

    fn height(&self, state: u32) -> i64 {
        self.states.get(state).0.into()
    }
}
