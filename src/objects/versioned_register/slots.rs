//! What the operations with versions say of each *slot*: the state after so many writes.

use super::model::{Action, VersionedRegister};
use crate::history::Op;
use crate::model::{ANY, Access, ValueNumbers};

/// Stands for a version that no order reaches.
pub(super) const OUT_OF_REACH: u32 = u32::MAX;

/// An operation with numbers for its values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Call {
    /// The slot that it fills or reads, if it has a version.
    pub slot: Option<u32>,
    pub access: Access,
}

impl Call {
    pub fn is_write(self) -> bool {
        self.access.gives != ANY
    }
}

#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// The first operation that returned this version for its own write.
    pub writer: Option<u32>,
    /// The value that the first operation to tell says that it holds; else `ANY`.
    pub value: u32,
}

pub(super) struct Slots {
    pub calls: Vec<Call>,
    /// From slot 0, the initial state, to the highest one within reach that an operation names.
    pub slots: Vec<Slot>,
    /// An operation that names a slot out of reach, or contradicts another about one. No order has them all.
    pub contradiction: Option<u32>,
}

impl Slots {
    /// Only values that some operation needs get a number. The rest are all 0: nothing tells them apart.
    pub fn of(register: &VersionedRegister, ops: &[Op<'_>]) -> Option<Self> {
        let actions: Vec<_> = ops.iter().map(|&op| register.parse(op).ok()).collect::<Option<_>>()?;
        let mut numbers = ValueNumbers::new(ops.len());
        let needs: Vec<u32> =
            actions.iter().map(|action| action.needs.map_or(ANY, |value| numbers.number(value))).collect();
        let writes = actions.iter().filter(|action| action.gives.is_some()).count() as i128;
        let call = |(action, needs): (&Action<_>, u32)| {
            let reach = i128::from(action.gives.is_some())..=writes;
            let slot = action.version.map(|version| i128::from(version) - i128::from(register.initial.0));
            let slot = slot.map(|slot| if reach.contains(&slot) { slot as u32 } else { OUT_OF_REACH });
            Call { slot, access: Access { needs, gives: action.gives.map_or(ANY, |value| numbers.find(value)) } }
        };
        let calls: Vec<Call> = actions.iter().zip(needs).map(call).collect();
        let highest = calls.iter().filter_map(|call| call.slot).filter(|&slot| slot != OUT_OF_REACH).max().unwrap_or(0);
        let mut slots = vec![Slot { writer: None, value: ANY }; highest as usize + 1];
        slots[0].value = numbers.find(&register.initial.1);
        let mut all = Self { calls, slots, contradiction: None };
        for op in 0..ops.len() as u32 {
            if !all.record(op) {
                all.contradiction.get_or_insert(op);
            }
        }
        Some(all)
    }

    /// Whether the operation agrees with all that is recorded so far.
    fn record(&mut self, op: u32) -> bool {
        let call = self.calls[op as usize];
        match call.slot {
            None => true,
            Some(OUT_OF_REACH) => false,
            Some(slot) if call.is_write() => {
                *self.slots[slot as usize].writer.get_or_insert(op) == op
                    && self.holds(slot, call.access.gives)
                    && self.holds(slot - 1, call.access.needs)
            }
            Some(slot) => self.holds(slot, call.access.needs),
        }
    }

    fn holds(&mut self, slot: u32, value: u32) -> bool {
        let known = &mut self.slots[slot as usize].value;
        if *known == ANY {
            *known = value;
        }
        value == ANY || value == *known
    }
}
