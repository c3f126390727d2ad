//! Restating operations in a model's own terms, so that the rest of Pine meets only those.
//!
//! An operation keeps its `:f` and its events, and so reports still quote it as the history has it.

use super::{History, Op, Operation};
use crate::edn::{Value, View};

/// How an alias names an `:f`. Go's harnesses have numbers and booleans for theirs.
fn spelling(f: &Value) -> String {
    match f.view() {
        View::Keyword(name) | View::String(name) => name.to_owned(),
        View::Int(_) | View::Bool(_) => f.to_string(),
        _ => String::new(),
    }
}

impl Op<'_> {
    /// How an alias names its `:f`.
    pub(crate) fn f_spelling(self) -> String {
        spelling(self.function())
    }
}

impl History {
    /// What each distinct `:f` means.
    pub fn verbs(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|names| &*names.verb)
    }

    /// Says what the `:f` of this name means, as its user does.
    pub fn alias(&mut self, name: &str, verb: &str) {
        for (names, _) in self.names.iter_mut().zip(&self.functions).filter(|(_, f)| spelling(f) == name) {
            (names.verb, names.stated_verb) = (verb.into(), verb.into());
        }
    }

    /// Takes every operation of one verb for one of another.
    pub fn restate_verb(&mut self, verb: &str, other: &str) {
        self.names.iter_mut().filter(|names| *names.verb == *verb).for_each(|names| names.verb = other.into());
    }

    /// Takes every operation of a verb for a write of one value.
    pub fn restate_as_write(&mut self, verb: &str, value: &Value) {
        if self.verbs().any(|own| own == verb) {
            self.restate_values(|op| (op.verb() == verb).then(|| value.clone()));
            self.restate_verb(verb, "write");
        }
    }

    /// Replaces the value of each operation for which there is another.
    pub fn restate_values(&mut self, other: impl Fn(Op<'_>) -> Option<Value>) {
        let changes: Vec<_> = self.ops().filter_map(|op| Some((op.id(), other(op)?))).collect();
        for (id, value) in changes {
            self.operations[id as usize].value = value;
        }
    }

    /// Replaces a verb's operations by their steps, each a [stage](Op::stage) and a value. The steps share their operation's events
    /// and fields, so no edge joins them: the model must keep them in order.
    pub fn split_into_steps(&mut self, verb: &str, values: impl Fn(Op<'_>) -> Option<Vec<(u32, Value)>>) {
        let mut origins = Vec::with_capacity(self.operations.len());
        let mut stages = Vec::with_capacity(self.operations.len());
        let mut steps = Vec::with_capacity(self.operations.len());
        for op in self.ops() {
            match Some(op).filter(|op| op.verb() == verb).and_then(&values) {
                Some(values) => {
                    stages.extend(values.iter().map(|step| step.0));
                    steps.extend(values.into_iter().map(|(_, value)| Operation { value, ..*op.operation() }));
                }
                None => steps.push(op.operation().clone()),
            }
            stages.resize(steps.len(), 0);
            origins.resize(steps.len(), op.id() as usize);
        }
        (self.operations, self.stages) = (steps, stages);
        for field in &mut self.fields {
            field.values = origins.iter().map(|&origin| field.values[origin].clone()).collect();
        }
    }

    /// How many operations were invoked, however many steps each has.
    pub fn invocations(&self) -> usize {
        self.counts.ok + self.counts.failed + self.counts.crashed
    }
}
