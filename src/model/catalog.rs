//! The built-in models, and inferring one from a history.

use std::sync::Arc;

use super::{AnyModel, counter, kv, log, multi_register, mutex, queue, register, set};
use crate::edn::Value;
use crate::error::Error;
use crate::history::{Completion, FieldPath, History, Op, Reads, verb};

pub(crate) struct ModelRow {
    pub name: &'static str,
    pub verbs: &'static [&'static str],
    pub build: Build,
    /// Whether a history with only these verbs could be of this model.
    fits: fn(&History) -> bool,
    pub reads: Reads,
    /// Whether an operation's `:key` is its key.
    pub has_key_field: bool,
}

type Build = fn(Settings<'_>) -> Result<Arc<dyn AnyModel>, String>;

const fn model(name: &'static str, verbs: &'static [&'static str], build: Build) -> ModelRow {
    ModelRow { name, verbs, build, fits: |_| true, reads: Reads::Nil, has_key_field: false }
}

pub(crate) static MODELS: &[ModelRow] = &[
    ModelRow { fits: |_| false, ..model("register", &["read", "write"], |settings| register::build(settings, false)) },
    ModelRow {
        fits: |history| !is_keyed_strings(history) && !reads_gather_writes(history),
        ..model("cas-register", &["read", "write", "cas"], |settings| register::build(settings, true))
    },
    model("multi-register", &["txn"], multi_register::build),
    model("mutex", &["acquire", "release"], mutex::build),
    ModelRow {
        fits: |history| has(history, "add") && all_seen(history, |seen| !is_collection(seen)),
        ..model("counter", &["add", "read"], counter::build)
    },
    ModelRow {
        fits: |history| has(history, "add") && all_seen(history, |seen| seen.elements().is_some()),
        ..model("set", &["add", "read"], set::build)
    },
    model("fifo-queue", &["enqueue", "dequeue"], |settings| queue::build(settings, true)),
    model("unordered-queue", &["enqueue", "dequeue"], |settings| queue::build(settings, false)),
    ModelRow {
        fits: |history| {
            has(history, "append") && !is_keyed_strings(history) && all_seen(history, |seen| seen.as_str().is_none())
        },
        reads: Reads::Index,
        ..model("log", &["append", "read"], log::build)
    },
    ModelRow {
        fits: |history| is_keyed_strings(history) || has(history, "append") && writes_strings(history),
        has_key_field: true,
        ..model("kv", &["read", "write", "append"], kv::build)
    },
];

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

fn has(history: &History, wanted: &str) -> bool {
    history.functions.iter().any(|f| verb(f) == wanted)
}

/// Whether every value but nil that a read returned passes the test.
fn all_seen(history: &History, test: impl Fn(&Value) -> bool) -> bool {
    history
        .ops()
        .filter(|op| op.is_required() && op.verb() == "read" && !op.value().is_nil())
        .all(|op| test(op.value()))
}

fn is_collection(value: &Value) -> bool {
    value.elements().is_some() || value.entries().is_some()
}

/// Writes of plain values, and reads of collections of them: some other workload that shares a register's names.
fn reads_gather_writes(history: &History) -> bool {
    let writes = || history.ops().filter(|op| op.verb() == "write");
    !all_seen(history, |_| false)
        && all_seen(history, is_collection)
        && writes().next().is_some()
        && !writes().any(|op| is_collection(op.value()))
        && !has(history, "cas")
}

fn writes_strings(history: &History) -> bool {
    history.ops().all(|op| op.verb() == "read" || op.value().as_str().is_some())
        && all_seen(history, |seen| seen.as_str().is_some())
}

/// A read of nil shows a register's initial state, which kv does not have.
fn is_keyed_strings(history: &History) -> bool {
    history.field(&FieldPath::key()).is_some()
        && history.ops().all(|op| op.value().as_str().is_some() || op.verb() == "read" && !op.is_required())
}

/// The one model that the history fits.
pub(crate) fn infer(history: &History) -> Result<&'static ModelRow, Error> {
    let is_known = |verb: &str| MODELS.iter().any(|model| model.verbs.contains(&verb));
    let has_known_write = history.functions.iter().map(verb).any(|verb| verb != "read" && is_known(verb));
    let mut first_of = vec![None; history.functions.len()];
    for op in history.ops() {
        // An unknown operation that always failed is dropped like any failure, unless only reads would be left.
        if first_of[usize::from(op.operation().f)].is_none()
            && (op.operation().completion != Completion::Fail || !has_known_write || is_known(op.verb()))
        {
            first_of[usize::from(op.operation().f)] = Some(op);
        }
    }
    let used: Vec<Op<'_>> = first_of.into_iter().flatten().collect();
    let has_verbs = |model: &&ModelRow| used.iter().all(|op| model.verbs.contains(&op.verb()));
    let fitting: Vec<_> = MODELS.iter().filter(has_verbs).filter(|model| (model.fits)(history)).collect();
    let cause = match fitting[..] {
        [model] => return Ok(model),
        [model, ..] if used.is_empty() => return Ok(model),
        [] => {
            let functions: Vec<_> =
                used.iter().map(|op| history.functions[usize::from(op.operation().f)].brief()).collect();
            format!(
                "no built-in model fits a history of {}{}. Name one with --model, or write your own",
                functions.join(" "),
                if MODELS.iter().any(|model| has_verbs(&model)) { " with such values" } else { "" }
            )
        }
        _ => {
            let names: Vec<_> = fitting.iter().map(|model| model.name).collect();
            format!("the history fits {}. Which is it? Say with --model", names.join(" and "))
        }
    };
    let culprit = used.iter().find(|op| !is_known(op.verb()));
    Err(culprit.map_or_else(|| Error::input(&cause), |op| history.error_at(op.invoked(), &cause)))
}

/// Refuses Elle's transactional workloads. Its `:r` and `:w` pass only where a multi-register was asked for.
pub(crate) fn refuse_foreign_workload(history: &History, model: Option<&ModelRow>) -> Result<(), Error> {
    let holds_micro_reads = |op: &Op<'_>| {
        op.value().as_slice().and_then(|parts| parts.first()?.as_slice()?.first()?.as_keyword()) == Some("r")
    };
    if let Some(op) = history.ops().find(|op| op.verb() == "read").filter(|op| model.is_none() && holds_micro_reads(op))
    {
        let cause = "this read is a transaction, as in the long-fork workload, which no built-in model fits. Name one with --model if it is only a value";
        return Err(history.error_at(op.invoked(), cause));
    }
    if !has(history, "txn") && !has(history, "") {
        return Ok(());
    }
    let first_with = |verbs: &[&str]| {
        let is_one = |micro_op: &Value| matches!(micro_op.as_slice(), Some([f, _, _]) if verbs.contains(&verb(f)));
        history
            .ops()
            .find(|op| matches!(op.verb(), "txn" | "") && op.value().as_slice().unwrap_or_default().iter().any(is_one))
    };
    let rw_register = || first_with(&["r", "w"]).filter(|_| model.is_none_or(|model| !model.verbs.contains(&"txn")));
    let (op, workload, otherwise) = match (first_with(&["append"]), rw_register()) {
        (Some(op), _) => (op, "list-append", ""),
        (_, Some(op)) => (op, "rw-register", ", or give --model multi-register to check it for strict serializability"),
        _ => return Ok(()),
    };
    let cause = format!(
        "this is Elle's {workload} workload. Pine checks operations on objects, not isolation between transactions: use Elle{otherwise}"
    );
    Err(history.error_at(op.invoked(), cause))
}
