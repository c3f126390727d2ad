//! A model stepped exactly as it is defined, from any state that it has reached. The proof checker searches with this.

use foldhash::HashMap;
use indexmap::IndexSet;

use super::Model;
use super::validity::{self, Validity};
use crate::edn::Value;
use crate::history::{Op, OpId};

/// States are numbered as they are met, and the initial one is 0.
pub(crate) trait States {
    /// The state after the operation, or `None` if the model refuses it.
    fn step(&mut self, state: u32, op: Op<'_>) -> Option<u32>;

    fn show(&self, state: u32) -> Value;

    /// The model's own words on why it refuses the operation, if it has any.
    fn objection(&self, state: u32, op: Op<'_>) -> Option<String>;

    fn bytes(&self) -> usize;

    /// What a user's rule remembers after the operation, or `None` if it refuses it.
    fn step_under(&mut self, rule: &dyn Validity, remembered: &[u32], op: Op<'_>, is_read: bool) -> Option<Vec<u32>> {
        validity::ask(rule, remembered, op, is_read, |state| self.step(state, op))
    }
}

pub(super) struct Numbered<'m, M: Model> {
    model: &'m M,
    states: IndexSet<M::State, foldhash::fast::RandomState>,
    /// A user's step may be slow, and a search takes each many times.
    steps: HashMap<(u32, OpId), Option<u32>>,
    heap_bytes: usize,
}

impl<'m, M: Model> Numbered<'m, M> {
    pub fn new(model: &'m M) -> Self {
        Self { model, states: IndexSet::from_iter([model.initial()]), steps: HashMap::default(), heap_bytes: 0 }
    }
}

impl<M: Model> States for Numbered<'_, M> {
    fn step(&mut self, state: u32, op: Op<'_>) -> Option<u32> {
        *self.steps.entry((state, op.id())).or_insert_with(|| {
            let mut next = self.states[state as usize].clone();
            self.model.step(&mut next, &self.model.action(op).ok()?).then_some(())?;
            let bytes = self.model.heap_bytes(&next);
            let (number, is_new) = self.states.insert_full(next);
            self.heap_bytes += if is_new { bytes } else { 0 };
            Some(number as u32)
        })
    }

    fn show(&self, state: u32) -> Value {
        self.model.show(&self.states[state as usize])
    }

    fn objection(&self, state: u32, op: Op<'_>) -> Option<String> {
        self.model.objection(&self.states[state as usize], &self.model.action(op).ok()?)
    }

    fn bytes(&self) -> usize {
        self.heap_bytes + self.states.capacity() * (size_of::<M::State>() + 16) + self.steps.capacity() * 17
    }
}
