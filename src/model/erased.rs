//! A model with its types hidden, so that built-in models and users' models travel alike.

use std::any::Any;
use std::sync::Arc;

use super::compiled::Accesses;
use super::states::{Numbered, States};
use super::{Compiled, Model, interned};
use crate::edn::Value;
use crate::error::{Cause, Error};
use crate::history::{Completion, History, Member, Op};
use crate::limits::Budget;

pub(crate) trait AnyModel: Send + Sync {
    /// A user's model splits the keys that it declares, and gives a form of itself that serves this history alone.
    fn fitted_to(&self, _history: &mut History, _budget: &Budget) -> Result<Option<Arc<dyn AnyModel>>, Error> {
        Ok(None)
    }

    /// Whether each operation is a read; or the first that the model does not have, unless it failed, and why.
    fn find_reads<'h>(&self, history: &'h History) -> Result<Vec<bool>, (Op<'h>, String)>;

    /// The [`Model`] itself, for an object's own techniques.
    fn definition(&self) -> &dyn Any;

    fn is_a_users(&self) -> bool {
        false
    }

    /// Whether what it takes for reads is only a guess.
    fn reads_may_write(&self) -> bool;

    /// Whether a step so far has had several outcomes. The state is then a set, which does not say which past goes with
    /// which member, so a validity rule that looks back at past states has no sound verdict.
    fn has_several_outcomes(&self) -> bool {
        false
    }

    /// The model in its initial state, stepped as it is defined.
    fn start(&self) -> Box<dyn Run + '_>;

    /// One key's model, stepped as it is defined, from any state that it has reached.
    fn states(&self, key: u32) -> Box<dyn States + '_>;

    /// `None` unless the model is simply a register.
    fn as_register(&self, history: &History, members: &[Member]) -> Option<Accesses>;

    /// A register with the same valid orders of one key's operations, among those orders that keep real time. Running out
    /// of the model's steps counts as a timeout.
    fn as_register_in_real_time(
        &self,
        _ops: &[Op<'_>],
        _steps: u64,
        _budget: &Budget,
    ) -> Result<Option<Accesses>, Cause> {
        Ok(None)
    }

    /// The search's form, for the operations of one key. It may refuse steps that lead to no valid order.
    fn compile(&self, ops: &[Op<'_>]) -> Compiled<'_>;

    /// The search's form with exactly the definition's steps, for a validity rule that Pine knows nothing of.
    fn compile_literally(&self, ops: &[Op<'_>]) -> Compiled<'_>;
}

/// One object, stepped in place.
pub(crate) trait Run {
    /// Applies the operation; `false`, with the state unchanged, if it cannot happen now.
    fn step(&mut self, op: Op<'_>) -> bool;

    /// The model's own words on why it refuses the operation now, if it has any.
    fn objection(&self, op: Op<'_>) -> Option<String>;

    /// The state now. Built-in models abridge a long collection, so this is cheap.
    fn show(&self) -> Value;
}

/// A built-in model's own compiler; `None` where the general one should serve.
pub(crate) type Compiler<M> = fn(&M, &[Op<'_>]) -> Option<Compiled<'static>>;

/// How a register's model gives [`AnyModel::as_register`].
pub(crate) type AsRegister<M> = fn(&M, &History, &[Member]) -> Option<Accesses>;

/// The verbs whose operations all fit a model, whatever their values, each with whether it is a read.
pub(crate) type PlainVerbs = &'static [(&'static str, bool)];

pub(super) struct Erased<M> {
    pub model: M,
    as_register: AsRegister<M>,
    compiler: Compiler<M>,
    plain_verbs: PlainVerbs,
}

impl<M: Model> Erased<M> {
    pub fn plain(model: M) -> Self {
        Self { model, as_register: |_, _, _| None, compiler: |_, _| None, plain_verbs: &[] }
    }
}

pub(crate) fn erase<M: Model>(model: M) -> Arc<dyn AnyModel> {
    Arc::new(Erased::plain(model))
}

pub(crate) fn erase_with<M: Model>(model: M, compiler: Compiler<M>) -> Arc<dyn AnyModel> {
    erase_register(model, compiler, |_, _, _| None, &[])
}

pub(crate) fn erase_register<M: Model>(
    model: M,
    compiler: Compiler<M>,
    as_register: AsRegister<M>,
    plain_verbs: PlainVerbs,
) -> Arc<dyn AnyModel> {
    Arc::new(Erased { model, as_register, compiler, plain_verbs })
}

impl<M: Model> AnyModel for Erased<M> {
    fn find_reads<'h>(&self, history: &'h History) -> Result<Vec<bool>, (Op<'h>, String)> {
        let mut reads = vec![false; history.operations.len()];
        let plain = |verb| self.plain_verbs.iter().find(|plain| plain.0 == verb).map(|plain| plain.1);
        let by_function: Vec<Option<bool>> = history.verbs().map(plain).collect();
        for (op, is_read) in history.ops().zip(&mut reads) {
            if let Some(known) = by_function[usize::from(op.operation().f)] {
                *is_read = known;
                continue;
            }
            match self.model.action(op) {
                Ok(action) => *is_read = self.model.is_read(&action),
                Err(_) if op.operation().completion == Completion::Fail => {}
                Err(cause) => return Err((op, cause)),
            }
        }
        Ok(reads)
    }

    fn as_register(&self, history: &History, members: &[Member]) -> Option<Accesses> {
        (self.as_register)(&self.model, history, members)
    }

    fn definition(&self) -> &dyn Any {
        &self.model
    }

    fn reads_may_write(&self) -> bool {
        self.model.reads_may_write()
    }

    fn start(&self) -> Box<dyn Run + '_> {
        Box::new(Running { model: &self.model, state: self.model.initial() })
    }

    fn states(&self, _key: u32) -> Box<dyn States + '_> {
        Box::new(Numbered::new(&self.model))
    }

    fn compile(&self, ops: &[Op<'_>]) -> Compiled<'_> {
        (self.compiler)(&self.model, ops).unwrap_or_else(|| self.compile_literally(ops))
    }

    fn compile_literally(&self, ops: &[Op<'_>]) -> Compiled<'_> {
        interned::compile(&self.model, ops)
    }
}

struct Running<'m, M: Model> {
    model: &'m M,
    state: M::State,
}

impl<M: Model> Run for Running<'_, M> {
    fn step(&mut self, op: Op<'_>) -> bool {
        self.model.action(op).is_ok_and(|action| self.model.step(&mut self.state, &action))
    }

    fn objection(&self, op: Op<'_>) -> Option<String> {
        self.model.objection(&self.state, &self.model.action(op).ok()?)
    }

    fn show(&self) -> Value {
        self.model.show(&self.state)
    }
}
