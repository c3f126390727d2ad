//! One object's model, with a start of its own for each key.

use std::any::Any;
use std::sync::Arc;

use super::compiled::{Accesses, Compiled};
use super::erased::{AnyModel, Run};
use super::states::States;
use crate::edn::Value;
use crate::history::{History, Member, Op};

/// By key. They differ only in their starts, and there is at least one.
pub(crate) struct PerKey(pub Vec<Arc<dyn AnyModel>>);

impl PerKey {
    fn of(&self, op: Option<Op<'_>>) -> &dyn AnyModel {
        &*self.0[op.map_or(0, |op| op.operation().key as usize)]
    }
}

impl AnyModel for PerKey {
    fn find_reads<'h>(&self, history: &'h History) -> Result<Vec<bool>, (Op<'h>, String)> {
        self.of(None).find_reads(history)
    }

    /// No one key's, so a technique that needs the start stands aside.
    fn definition(&self) -> &dyn Any {
        self
    }

    fn reads_may_write(&self) -> bool {
        self.of(None).reads_may_write()
    }

    fn start(&self) -> Box<dyn Run + '_> {
        Box::new(Undecided { models: self, run: None })
    }

    fn states(&self, key: u32) -> Box<dyn States + '_> {
        self.0[key as usize].states(key)
    }

    fn as_register(&self, history: &History, members: &[Member]) -> Option<Accesses> {
        let key = |member: &Member| history.operations[member.id as usize].key;
        let first = key(members.first()?);
        if members.iter().any(|member| key(member) != first) {
            return None;
        }
        self.0[first as usize].as_register(history, members)
    }

    fn compile(&self, ops: &[Op<'_>]) -> Compiled<'_> {
        self.of(ops.first().copied()).compile(ops)
    }

    fn compile_literally(&self, ops: &[Op<'_>]) -> Compiled<'_> {
        self.of(ops.first().copied()).compile_literally(ops)
    }
}

/// An object that learns its key from its first step.
struct Undecided<'m> {
    models: &'m PerKey,
    run: Option<Box<dyn Run + 'm>>,
}

impl Run for Undecided<'_> {
    fn step(&mut self, op: Op<'_>) -> bool {
        self.run.get_or_insert_with(|| self.models.of(Some(op)).start()).step(op)
    }

    fn objection(&self, op: Op<'_>) -> Option<String> {
        self.run.as_ref()?.objection(op)
    }

    fn show(&self) -> Value {
        self.run.as_ref().map_or(Value::NIL, |run| run.show())
    }
}
