//! A set with removes, as the search runs it. Each state and each read is an array of bits with one name, so a read is
//! one comparison, and the elements on which two of them differ are quick to list.

use super::model::{Set, elements};
use crate::history::Op;
use crate::model::{Compiled, Fate, Machine, Role, Structure, Tries, ValueNumbers};

#[derive(Clone, Copy)]
pub(super) enum Call {
    /// Elements are numbered from 1.
    Write {
        element: u32,
        is_add: bool,
    },
    /// The state that it saw.
    Read(u32),
    ReadAnything,
}

pub(super) struct Bits {
    pub calls: Vec<Call>,
    pub initial: u32,
    /// One more than the highest element.
    pub elements: u32,
    pub tries: Tries,
}

impl Bits {
    pub fn of(set: &Set, ops: &[Op<'_>]) -> Self {
        let is_read = |op: &Op<'_>| op.verb() == "read";
        let mut numbers = ValueNumbers::new(ops.len());
        let initial: Vec<u32> = set.initial.iter().map(|element| numbers.number(element)).collect();
        let written: Vec<u32> = ops.iter().map(|op| if is_read(op) { 0 } else { numbers.number(op.value()) }).collect();
        let mut tries = Tries::new(numbers.count() as usize);
        let initial = initial.into_iter().fold(0, |state, element| tries.set(state, element, 1));

        // Each read is made from the last, from which it differs little. An element that nothing wrote is number 0.
        let (mut state, mut held, mut seen_by) = (0, Vec::new(), vec![None; numbers.count() as usize]);
        let mut last = None;
        let mut call = |(op, element): (&Op<'_>, u32)| match op.verb() {
            "read" if op.is_required() => {
                let own = Some(op.id());
                for element in elements(op.value()).iter().map(|element| numbers.find(element)) {
                    let before = std::mem::replace(&mut seen_by[element as usize], own);
                    if before != own && (before != last || last.is_none()) {
                        held.push(element);
                        state = tries.set(state, element, 1);
                    }
                }
                for element in held.extract_if(.., |element| seen_by[*element as usize] != own) {
                    state = tries.set(state, element, 0);
                }
                last = own;
                Call::Read(state)
            }
            "read" => Call::ReadAnything,
            verb => Call::Write { element, is_add: verb == "add" },
        };
        let calls = ops.iter().zip(written).map(&mut call).collect();
        Self { calls, initial, elements: numbers.count(), tries }
    }

    pub fn compile(self) -> Compiled<'static> {
        let role = |call: &Call| match *call {
            Call::Write { element, is_add } => Role::write(class(element, is_add), Fate::Open),
            Call::Read(_) | Call::ReadAnything => Role::READ,
        };
        let roles = self.calls.iter().map(role).collect();
        Compiled { initial: self.initial, roles, structure: Structure::Opaque, machine: Box::new(self) }
    }
}

/// Equal writes have one class.
pub(super) fn class(element: u32, is_add: bool) -> u32 {
    2 * element + u32::from(is_add)
}

impl Machine for Bits {
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        match self.calls[op as usize] {
            Call::Write { element, is_add } => Some(self.tries.set(state, element, is_add.into())),
            Call::Read(seen) if seen != state => None,
            Call::Read(_) | Call::ReadAnything => Some(state),
        }
    }

    fn bytes(&self) -> usize {
        self.tries.bytes()
    }
}
