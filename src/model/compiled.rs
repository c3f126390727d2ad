//! A model as the search runs it: integer states, and facts about each operation that allow shortcuts.
//!
//! Each fact is a promise about the *valid orders* of the operations compiled, and holds at every level.

use super::transactions::Transactions;
use crate::error::Cause;
use crate::limits::Budget;

/// One key's model. Operations are named by their place in the list that was compiled.
pub(crate) struct Compiled<'m> {
    pub machine: Box<dyn Machine + 'm>,
    pub initial: u32,
    pub roles: Vec<Role>,
    pub structure: Structure,
}

pub(crate) trait Machine {
    /// The state after the operation, or `None` if no valid order has it here.
    fn step(&mut self, state: u32, op: u32) -> Option<u32>;

    /// Memory that grows as the search goes on.
    fn bytes(&self) -> usize {
        0
    }

    /// Whether one step can take so long that the time limit must be looked at after each.
    fn has_slow_steps(&self) -> bool {
        false
    }

    /// Says that the valid orders keep real time and start in the initial state, so that more steps can be refused.
    fn assume_real_time(&mut self) {}

    /// Says that a read may see an earlier state, and so must leave the state as it is.
    fn allow_stale_reads(&mut self) {}

    /// For [`Structure::Rising`].
    fn height(&self, _state: u32) -> i64 {
        0
    }

    /// For [`Structure::Rising`]: what the operation does to the height, counted from that of `start`. `None` if the
    /// height can fall, or nothing is known.
    fn rise(&self, _op: u32, _start: u32) -> Option<Rise> {
        None
    }

    /// For [`Structure::Register`]: the value that reads could see before a step and cannot after it.
    fn hidden_by(&self, before: u32, after: u32) -> Option<u32> {
        (before != after).then_some(before)
    }

    /// After a search has failed: whether the operations taken for reads were reads in every state that they could meet.
    fn reads_were_reads(&mut self, _in_real_time: bool, _budget: &Budget) -> Result<bool, Cause> {
        Ok(true)
    }
}

pub(crate) struct Rise {
    pub amount: i64,
    /// The least height just before it and the greatest just after it, where its result or others' tell.
    pub from: Option<i64>,
    pub to: Option<i64>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Role {
    /// Writes of one class can trade places in a valid order. Classes are small numbers.
    pub class: u32,
    /// Wherever the machine accepts it, placing it at once is as good as placing it later. True of every read.
    pub eager: bool,
    pub fate: Fate,
}

impl Role {
    /// An optional read shows nothing and changes nothing.
    pub const READ: Self = Self { class: 0, eager: true, fate: Fate::Useless };

    pub fn write(class: u32, fate: Fate) -> Self {
        Self { class, eager: false, fate }
    }
}

/// What is known of an optional operation before the search. It says nothing of a required one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fate {
    Open,
    /// Every valid order has it.
    Needed,
    /// If a valid order exists, one exists without any useless operation.
    Useless,
}

pub(crate) enum Structure {
    Opaque,
    /// The state is one of `values` values, and each operation needs one, or gives one, or both.
    /// The accesses are *literal* if they would mean the same among any other operations.
    Register {
        accesses: Vec<Access>,
        values: u32,
        initial: u32,
        is_literal: bool,
    },
    /// Several registers. Each source is a write, and an operation that must follow it.
    Transactions {
        transactions: Transactions,
        sources: Vec<(u32, u32)>,
    },
    /// Each operation with a ceiling must come before the state's height first exceeds it.
    Rising {
        ceilings: Vec<Option<i64>>,
    },
    /// The second of each pair takes what the first put in, and so follows it.
    Paired {
        pairs: Vec<(u32, u32)>,
        /// Whether the seconds come in the order of their firsts.
        keep_their_order: bool,
    },
}

/// What operations do to a register, whose values are numbered below `values`.
pub(crate) struct Accesses {
    pub accesses: Vec<Access>,
    pub values: u32,
    pub initial: u32,
}

/// In an [`Access`]: needs nothing, or gives nothing.
pub(crate) const ANY: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Access {
    pub needs: u32,
    pub gives: u32,
}

impl Access {
    pub const NONE: Self = Self { needs: ANY, gives: ANY };

    pub fn step(self, state: u32) -> Option<u32> {
        (self.needs == ANY || self.needs == state).then_some(if self.gives == ANY { state } else { self.gives })
    }

    /// A write that succeeds in any state.
    pub fn is_blind(self) -> bool {
        self.needs == ANY && self.gives != ANY
    }

    pub fn is_cas(self) -> bool {
        self.needs != ANY && self.gives != ANY
    }
}

impl Machine for Vec<Access> {
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        self[op as usize].step(state)
    }
}
