//! A [`Specification`] and its operations as a [`Model`], which is all that the rest of Pine knows.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use hashbrown::HashMap;

use super::states::States;
use super::{Operation, Specification, events, quote};
use crate::edn::Value;
use crate::history::Op;
use crate::model::Model;

pub(super) type Operations<S> = Arc<Vec<Operation<<S as Specification>::Input, <S as Specification>::Output>>>;

pub(super) struct TypedModel<S: Specification> {
    specification: S,
    operations: Operations<S>,
    /// For each operation, the first with the same input, and the first with the same output too.
    firsts: Vec<(u32, u32)>,
    has_several_outcomes: AtomicBool,
    /// The place of an operation that was declared a read, and changed a state.
    pub false_read: Arc<OnceLock<usize>>,
    /// The last step that panicked.
    pub panicked: Arc<Mutex<Option<Action>>>,
}

/// Notes a step that ends in a panic. Any other step forgets its watch.
struct Watch<'a>(&'a Mutex<Option<Action>>, Action);

impl Drop for Watch<'_> {
    fn drop(&mut self) {
        if let Ok(mut panicked) = self.0.lock() {
            *panicked = Some(self.1);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Action {
    /// The place of the first such operation.
    pub example: u32,
    pub has_output: bool,
}

impl<S: Specification> TypedModel<S> {
    pub fn new(specification: S, operations: Operations<S>) -> Self {
        let (mut inputs, mut outputs) = (HashMap::new(), HashMap::new());
        let firsts = (0..).zip(operations.iter()).map(|(place, operation)| {
            let same_input: u32 = *inputs.entry(operation.input()).or_insert(place);
            // Most inputs have only one output, which then needs no entry.
            if same_input == place || operations[same_input as usize].output() == operation.output() {
                return (same_input, same_input);
            }
            (same_input, *outputs.entry((same_input, operation.output())).or_insert(place))
        });
        let firsts = firsts.collect();
        drop((inputs, outputs));
        Self {
            specification,
            operations,
            firsts,
            has_several_outcomes: false.into(),
            false_read: Arc::default(),
            panicked: Arc::default(),
        }
    }

    pub fn has_several_outcomes(&self) -> bool {
        self.has_several_outcomes.load(Relaxed)
    }
}

impl<S: Specification> Model for TypedModel<S> {
    type State = States<S::State>;
    type Action = Action;

    fn initial(&self) -> Self::State {
        States::one(self.specification.initial())
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        let (same_input, same_output) = self.firsts[events::place(op)];
        let has_output = op.is_required();
        Ok(Action { example: if has_output { same_output } else { same_input }, has_output })
    }

    fn is_read(&self, action: &Action) -> bool {
        self.specification.is_read(self.operations[action.example as usize].input())
    }

    /// A read changes no state, but it can rule out some of several.
    fn reads_may_write(&self) -> bool {
        self.has_several_outcomes()
    }

    fn step(&self, states: &mut Self::State, action: &Action) -> bool {
        let operation = &self.operations[action.example as usize];
        let (input, output) = (operation.input(), operation.output().filter(|_| action.has_output));
        let is_read = self.is_read(action);
        let mut outcomes = smallvec::SmallVec::<[S::State; 1]>::new();
        let watch = Watch(&self.panicked, *action);
        for state in states.members() {
            for outcome in self.specification.step(state, input, output) {
                if is_read && outcome != *state {
                    self.false_read.get_or_init(|| action.example as usize);
                }
                outcomes.push(outcome);
            }
        }
        std::mem::forget(watch);
        let is_possible = states.replace(outcomes);
        if states.members().len() > 1 {
            self.has_several_outcomes.store(true, Relaxed);
        }
        is_possible
    }

    fn show(&self, states: &Self::State) -> Value {
        let show = |state| quote::data(quote::text(state));
        match states.members() {
            [only] => show(only),
            several => Value::set(several.iter().map(show)),
        }
    }

    fn heap_bytes(&self, states: &Self::State) -> usize {
        states.heap_bytes()
    }
}
