//! A model with its types hidden, so that built-in models and users' models travel alike.

use std::sync::Arc;

use super::{Compiled, Model, interned};
use crate::edn::Value;
use crate::history::Op;

pub(crate) trait AnyModel: Send + Sync {
    /// Whether the operation is a read, or why the model does not have it.
    fn is_read(&self, op: Op<'_>) -> Result<bool, String>;

    /// Whether `is_read` is only a guess.
    fn reads_may_write(&self) -> bool;

    /// The model in its initial state, stepped as it is defined.
    fn start(&self) -> Box<dyn Run + '_>;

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
pub(super) type Compiler<M> = fn(&M, &[Op<'_>]) -> Option<Compiled<'static>>;

struct Erased<M> {
    model: M,
    compiler: Compiler<M>,
}

pub(crate) fn erase<M: Model>(model: M) -> Arc<dyn AnyModel> {
    erase_with(model, |_, _| None)
}

pub(super) fn erase_with<M: Model>(model: M, compiler: Compiler<M>) -> Arc<dyn AnyModel> {
    Arc::new(Erased { model, compiler })
}

impl<M: Model> AnyModel for Erased<M> {
    fn is_read(&self, op: Op<'_>) -> Result<bool, String> {
        self.model.action(op).map(|action| self.model.is_read(&action))
    }

    fn reads_may_write(&self) -> bool {
        self.model.reads_may_write()
    }

    fn start(&self) -> Box<dyn Run + '_> {
        Box::new(Running { model: &self.model, state: self.model.initial() })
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
