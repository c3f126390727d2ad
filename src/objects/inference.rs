//! Inferring the object from a history.

use super::signs::has;
use super::{OBJECTS, Object};
use crate::edn::Value;
use crate::error::Error;
use crate::history::{Completion, History, Op, verb};
use crate::mention::option;

/// The one model that the history fits.
pub(crate) fn infer(history: &History) -> Result<&'static Object, Error> {
    let is_known = |verb: &str| OBJECTS.iter().copied().any(|model| model.verbs.contains(&verb));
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
    let has_verbs = |model: &&Object| used.iter().all(|op| model.verbs.contains(&op.verb()));
    let fitting: Vec<_> = OBJECTS.iter().copied().filter(has_verbs).filter(|model| (model.fits)(history)).collect();
    let cause = match fitting[..] {
        [model] => return Ok(model),
        [model, ..] if used.is_empty() => return Ok(model),
        [] => {
            let functions: Vec<_> =
                used.iter().map(|op| history.functions[usize::from(op.operation().f)].brief()).collect();
            format!(
                "no built-in model fits a history of {}{}. Name one with {}, or write your own",
                functions.join(" "),
                if OBJECTS.iter().copied().any(|model| has_verbs(&model)) { " with such values" } else { "" },
                option("model")
            )
        }
        _ => {
            let names: Vec<_> = fitting.iter().map(|model| model.name).collect();
            format!("the history fits {}. Which is it? Say with {}", names.join(" and "), option("model"))
        }
    };
    let culprit = used.iter().find(|op| !is_known(op.verb()));
    Err(culprit.map_or_else(|| Error::input(&cause), |op| history.error_at(op.invoked(), &cause)))
}

/// Refuses Elle's transactional workloads. Its `:r` and `:w` pass only where a multi-register was asked for.
pub(crate) fn refuse_foreign_workload(history: &History, model: Option<&Object>) -> Result<(), Error> {
    let holds_micro_reads = |op: &Op<'_>| {
        op.value().as_slice().and_then(|parts| parts.first()?.as_slice()?.first()?.as_keyword()) == Some("r")
    };
    if let Some(op) = history.ops().find(|op| op.verb() == "read").filter(|op| model.is_none() && holds_micro_reads(op))
    {
        let cause = format!(
            "this read is a transaction, as in the long-fork workload, which no built-in model fits. Name one with {} if it is only a value",
            option("model")
        );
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
        (Some(op), _) => (op, "list-append", String::new()),
        (_, Some(op)) => (
            op,
            "rw-register",
            format!(", or give {} to check it for strict serializability", option("model").word("multi-register")),
        ),
        _ => return Ok(()),
    };
    let cause = format!(
        "this is Elle's {workload} workload. Pine checks operations on objects, not isolation between transactions: use Elle{otherwise}"
    );
    Err(history.error_at(op.invoked(), cause))
}
