//! A user's model, with what its steps show of it on one history.
//!
//! Each key gets the best form that can be had:
//!
//! 1. Its states close at a small number, so its whole [`table`] of steps is known. If each row is a register's
//!    [`access`], it is a register, and gets all the register's techniques.
//! 2. The table is not a register's, but shows exactly which actions are reads.
//! 3. There is no table. The states are [`interned`] as the search meets them, and [`guesses`] at the reads are confirmed
//!    before "invalid" rests on them. In real time, a [`sweep`] may still show a register.

mod access;
mod guesses;
mod sweep;
mod table;

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::erased::{Erased, Run};
use super::{Accesses, AnyModel, Compiled, Model, States, interned};
use crate::edn::Value;
use crate::error::{Cause, Error};
use crate::history::{Completion, History, Member, Op};
use crate::limits::Budget;
pub(super) use access::compile as compile_accesses;
pub(super) use guesses::Guesses;
use table::Table;

/// A step from a state that the history may never reach. The model need not expect that, so a fault in it gives `None`.
pub(crate) type Probe<M> = fn(&M, &mut <M as Model>::State, &<M as Model>::Action) -> Option<bool>;

/// What only the front end that brings a model can say of it.
pub(crate) struct Extras<M: Model> {
    pub probe: Probe<M>,
    /// See [`AnyModel::has_several_outcomes`].
    pub has_several_outcomes: fn(&M) -> bool,
}

impl<M: Model> Default for Extras<M> {
    fn default() -> Self {
        Self {
            probe: |model, state, action| catch_unwind(AssertUnwindSafe(|| model.step(state, action))).ok(),
            has_several_outcomes: |_| false,
        }
    }
}

pub(crate) fn learnable<M: Model>(model: M, extras: Extras<M>) -> Arc<dyn AnyModel> {
    let Extras { probe, has_several_outcomes } = extras;
    Arc::new(Learned {
        plain: Arc::new(Erased::plain(model)),
        probe,
        has_several_outcomes,
        knowledge: Knowledge::default(),
    })
}

struct Learned<M: Model> {
    plain: Arc<Erased<M>>,
    probe: Probe<M>,
    has_several_outcomes: fn(&M) -> bool,
    knowledge: Knowledge,
}

/// The default knows nothing.
#[derive(Default)]
struct Knowledge {
    /// For each key.
    tables: Vec<Option<Table>>,
    /// For each operation, its rows in its key's table.
    rows: Vec<table::Rows>,
    guesses: Guesses,
    /// Whether the tables show that what the model takes for reads never changes a state.
    confirms_reads: bool,
}

impl<M: Model> Learned<M> {
    /// The table of the one key that an operation belongs to.
    fn table(&self, op: Op<'_>) -> Option<&Table> {
        self.knowledge.tables.get(op.operation().key as usize)?.as_ref()
    }

    fn row(&self, member: Member) -> u32 {
        self.knowledge.rows[member.id as usize].of(member)
    }

    fn learn(&self, history: &History, budget: &Budget) -> Knowledge {
        let model = &self.plain.model;
        let mut keys = vec![Vec::new(); history.keys.len().max(1)];
        happened(history).for_each(|op| keys[op.operation().key as usize].push(op));
        let mut rows = vec![table::Rows::default(); history.operations.len()];
        let tables: Vec<_> =
            keys.iter().map(|ops| Table::of(model, self.probe, history, ops, &mut rows, budget)).collect();
        let confirms_reads = tables.iter().all(|table| table.as_ref().is_some_and(Table::confirms_reads));
        let untabled = keys.iter().zip(&tables).filter(|(_, table)| table.is_none()).map(|(ops, _)| ops.as_slice());
        let guesses = Guesses::of(model, self.probe, history, untabled, budget);
        Knowledge { tables, rows, guesses, confirms_reads }
    }
}

impl<M: Model> AnyModel for Learned<M> {
    fn fitted_to(&self, history: &mut History, budget: &Budget) -> Result<Option<Arc<dyn AnyModel>>, Error> {
        if let Some(keys) = declared_keys(&self.plain.model, history)? {
            history.split_as_declared(&keys);
        }
        let knowledge = self.learn(history, &budget.half());
        Ok(Some(Arc::new(Self { plain: Arc::clone(&self.plain), knowledge, ..*self })))
    }

    fn find_reads<'h>(&self, history: &'h History) -> Result<Vec<bool>, (Op<'h>, String)> {
        self.plain.find_reads(history)
    }

    fn definition(&self) -> &dyn Any {
        self.plain.definition()
    }

    fn is_a_users(&self) -> bool {
        true
    }

    fn reads_may_write(&self) -> bool {
        !self.knowledge.confirms_reads && self.plain.reads_may_write()
    }

    fn has_several_outcomes(&self) -> bool {
        (self.has_several_outcomes)(&self.plain.model)
    }

    fn start(&self) -> Box<dyn Run + '_> {
        self.plain.start()
    }

    fn states(&self, key: u32) -> Box<dyn States + '_> {
        self.plain.states(key)
    }

    fn as_register(&self, history: &History, members: &[Member]) -> Option<Accesses> {
        self.table(Op::new(history, *members.first()?))?.as_register(members.iter().map(|&member| self.row(member)))
    }

    fn as_register_in_real_time(&self, ops: &[Op<'_>], steps: u64, budget: &Budget) -> Result<Option<Accesses>, Cause> {
        sweep::accesses(&self.plain.model, self.probe, ops, steps, budget)
    }

    fn compile(&self, ops: &[Op<'_>]) -> Compiled<'_> {
        match ops.first().and_then(|&op| self.table(op)) {
            Some(table) => table.compile(ops, ops.iter().map(|op| self.row(op.member())).collect()),
            None => interned::compile_with_guesses(&self.plain.model, ops, &self.knowledge.guesses, self.probe),
        }
    }

    fn compile_literally(&self, ops: &[Op<'_>]) -> Compiled<'_> {
        self.plain.compile_literally(ops)
    }
}

/// The same operation, as if it had crashed.
fn relaxed<'h>(history: &'h History, op: Op<'_>) -> Op<'h> {
    Op::new(history, Member { id: op.id(), required: false })
}

/// The operations that may have taken effect.
fn happened(history: &History) -> impl Iterator<Item = Op<'_>> {
    history.ops().filter(|op| op.operation().completion != Completion::Fail)
}

/// Each operation's key, if the model gives keys. One with no key might touch them all, so it cannot be checked apart.
fn declared_keys(model: &impl Model, history: &History) -> Result<Option<Vec<Value>>, Error> {
    let Some(first) = happened(history).find_map(|op| model.key(op)) else { return Ok(None) };
    let key = |op: Op<'_>| {
        match model.key(op) {
        Some(key) => Ok(key),
        None if op.operation().completion == Completion::Fail => Ok(first.clone()),
        None => Err(history.error_at(
            op.invoked(),
            "your model gives this operation no key, and gives others one. Keys are checked apart, so each operation needs one",
        )),
    }
    };
    history.ops().map(key).collect::<Result<_, _>>().map(Some)
}
