//! What operations do to several registers, for the techniques that reason about values seen and written.

use super::compiled::{ANY, Access};

/// Values are numbered across registers, so a value names its register.
#[derive(Default)]
pub(crate) struct Transactions {
    /// By value.
    pub register_of: Vec<u32>,
    /// By register, the value that it starts with.
    pub initial: Vec<u32>,
    /// Each operation's values needed, and then its values given.
    values: Vec<u32>,
    /// By operation: where in `values` it starts, where its values given start, and where it ends.
    spans: Vec<[u32; 3]>,
}

impl Transactions {
    /// Adds an operation, which can happen only where the registers hold all that it needs.
    pub fn push(&mut self, needs: impl IntoIterator<Item = u32>, gives: impl IntoIterator<Item = u32>) {
        let start = self.values.len() as u32;
        self.values.extend(needs);
        let middle = self.values.len() as u32;
        self.values.extend(gives);
        self.spans.push([start, middle, self.values.len() as u32]);
    }

    /// Adds another's registers after these. Returns the number that its first value has here.
    pub fn add_registers_of(&mut self, other: &Self) -> u32 {
        let (first_value, first_register) = (self.register_of.len() as u32, self.initial.len() as u32);
        self.register_of.extend(other.register_of.iter().map(|register| first_register + register));
        self.initial.extend(other.initial.iter().map(|value| first_value + value));
        first_value
    }

    pub fn needs(&self, op: u32) -> &[u32] {
        let [start, middle, _] = self.spans[op as usize];
        &self.values[start as usize..middle as usize]
    }

    pub fn gives(&self, op: u32) -> &[u32] {
        let [_, middle, end] = self.spans[op as usize];
        &self.values[middle as usize..end as usize]
    }

    /// What the operation does to one register. Of its reads there, only the first counts.
    pub fn access(&self, op: u32, register: usize) -> Access {
        let own =
            |values: &[u32]| values.iter().copied().find(|&value| self.register(value) == register).unwrap_or(ANY);
        let (needs, gives) = (own(self.needs(op)), own(self.gives(op)));
        Access { needs, gives: if gives == needs { ANY } else { gives } }
    }

    pub fn register(&self, value: u32) -> usize {
        self.register_of[value as usize] as usize
    }
}
