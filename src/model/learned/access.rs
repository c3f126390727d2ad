//! Tells from an action's steps whether it is a register's read, write or cas, with the model's states as the values.
//!
//! The access has exactly the action's steps, but for one liberty: an optional operation loses steps that leave the state
//! as it is. An order that has such a step is valid without it.

use crate::history::Op;
use crate::model::{ANY, Access, Compiled, of_accesses};

/// In the place of a next state.
pub(super) const REFUSED: u32 = u32::MAX;

/// What an action has done in the states that it has met.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    is_required: bool,
    leaves_all_as_they_were: bool,
    /// Refusals included.
    results: Few<u32>,
    /// The steps that a read or a cas would have to take.
    kept: Few<(u32, u32)>,
}

/// How many different things there are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Few<T> {
    None,
    One(T),
    Several,
}

impl<T: Copy + Eq> Few<T> {
    fn add(&mut self, item: T) {
        *self = if *self == Self::None || *self == Self::One(item) { Self::One(item) } else { Self::Several };
    }
}

impl Steps {
    pub fn new(is_required: bool) -> Self {
        Self { is_required, leaves_all_as_they_were: true, results: Few::None, kept: Few::None }
    }

    pub fn add(&mut self, from: u32, to: u32) {
        self.leaves_all_as_they_were &= to == from;
        self.results.add(to);
        if to != REFUSED && (self.is_required || to != from) {
            self.kept.add((from, to));
        }
    }

    /// No further step can undo this.
    pub fn rule_out_a_register(&self) -> bool {
        !self.leaves_all_as_they_were && self.results == Few::Several && self.kept == Few::Several
    }

    /// `nowhere` is a value that is no state. Where one state was met, `is_read` tells a read from a write of that state.
    pub fn access(&self, is_read: bool, nowhere: u32) -> Option<Access> {
        match (self.results, self.kept) {
            _ if self.leaves_all_as_they_were && is_read => Some(Access::NONE),
            (Few::One(gives), _) if gives != REFUSED => Some(Access { needs: ANY, gives }),
            _ if self.leaves_all_as_they_were => Some(Access::NONE),
            (_, Few::None) => Some(Access { needs: nowhere, gives: ANY }),
            (_, Few::One((from, to))) => Some(Access { needs: from, gives: if to == from { ANY } else { to } }),
            (_, Few::Several) => None,
        }
    }
}

/// State 0 is the initial one. As in the built-in register, the values that nothing needs all become one.
pub(crate) fn compile(mut accesses: Vec<Access>, values: u32, ops: &[Op<'_>], is_literal: bool) -> Compiled<'static> {
    let (mut numbers, mut count) = (vec![0; values as usize], 1);
    for access in accesses.iter_mut().filter(|access| access.needs != ANY) {
        let number = &mut numbers[access.needs as usize];
        if *number == 0 {
            (*number, count) = (count, count + 1);
        }
        access.needs = *number;
    }
    for access in accesses.iter_mut().filter(|access| access.gives != ANY) {
        access.gives = numbers[access.gives as usize];
    }
    of_accesses(accesses, numbers[0], count, ops, is_literal)
}
