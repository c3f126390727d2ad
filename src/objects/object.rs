//! What an object tells the rest of Pine. Every default is the cautious one.

use std::sync::Arc;

use super::starts::{Opening, Starts};
use crate::edn::Value;
use crate::error::Error;
use crate::explain::{Explainer, Opaque};
use crate::history::{History, Op, Reads};
use crate::model::AnyModel;

pub(crate) struct Object {
    pub name: &'static str,
    /// Its operations, from which it is inferred.
    pub verbs: &'static [&'static str],
    pub build: Build,
    /// Whether a history with only these verbs could be of this object.
    pub(super) fits: fn(&History) -> bool,
    /// For an object whose own values look like `[key value]`: whether the history is plainly of it, keys still unsplit.
    pub(super) recognise: fn(&History) -> Option<Layout>,
    /// Puts the operations into the terms of its model, once the keys are split.
    pub restate: fn(&mut History) -> Result<(), Error>,
    pub capacity: Option<Capacity>,
    pub reads: Reads,
    /// Whether an operation's `:key` is its key.
    pub has_key_field: bool,
    /// Whether a write, as recorded, has something to store whatever the state. One that may find nothing to do, as a
    /// delete may, can leave no trace in a system's log.
    pub always_writes: fn(Op<'_>) -> bool,
    /// Whether an `:ok` operation read a nil that matches any state unless nil is strict.
    pub has_nil_read: fn(Op<'_>) -> bool,
    /// The starts to try for one key, when the real one is not known.
    pub starts: fn(Opening<'_>) -> Starts,
    /// The record in `knossos.model` that it stands for.
    pub knossos_record: Option<&'static str>,
    /// What it tells about itself, from which its failures are proved.
    pub explainer: &'static dyn Explainer,
}

/// Whether a history's values have independent keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    Plain,
    Keyed,
}

/// For an object that takes the option of that name.
#[derive(Clone, Copy)]
pub(crate) struct Capacity {
    pub is_needed: bool,
    /// Stands in for the object's own `build`, which checks the other settings.
    pub build: fn(usize) -> Arc<dyn AnyModel>,
}

pub(super) type Build = fn(Settings<'_>) -> Result<Arc<dyn AnyModel>, String>;

impl Object {
    pub(super) const fn new(name: &'static str, verbs: &'static [&'static str], build: Build) -> Self {
        Self {
            name,
            verbs,
            build,
            fits: |_| true,
            recognise: |_| None,
            restate: |_| Ok(()),
            capacity: None,
            reads: Reads::Nil,
            has_key_field: false,
            always_writes: stores_something,
            has_nil_read: |_| false,
            starts: |_| Starts::default(),
            knossos_record: None,
            explainer: &Opaque,
        }
    }
}

/// By the verbs that mean the same to every built-in object.
fn stores_something(op: Op<'_>) -> bool {
    match op.stated_verb() {
        "append" | "enqueue" | "acquire" | "release" => true,
        "write" => !op.value().is_nil(),
        "cas" => op.value().as_slice().is_some_and(|values| !values.iter().all(Value::is_nil)),
        "dequeue" => op.completed_ok() && !op.value().is_nil(),
        _ => false,
    }
}

/// The options that shape a built-in model.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    pub initial: Option<&'a Value>,
    pub strict_nil: bool,
}

impl Settings<'_> {
    /// The initial state, or the type's default if none is given; `expected` says what `read` takes.
    pub(super) fn initial_as<T: Default>(
        self,
        expected: &str,
        read: impl Fn(&Value) -> Option<T>,
    ) -> Result<T, String> {
        match self.initial.filter(|initial| !initial.is_nil()) {
            Some(initial) => read(initial).ok_or_else(|| format!("must be {expected}, not {}", initial.brief())),
            None => Ok(T::default()),
        }
    }

    pub(super) fn initial_items(self) -> Result<Vec<Value>, String> {
        self.initial_as("a collection", |value| value.elements().map(<[_]>::to_vec))
    }
}
