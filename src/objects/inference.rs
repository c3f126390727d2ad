//! Inferring the object from a history.

use super::object::Layout;
use super::signs::has;
use super::{OBJECTS, Object};
use crate::edn::Value;
use crate::error::Error;
use crate::history::{Completion, History, Op, verb};
use crate::mention::option;

/// Every operation that some object has, once each.
pub(crate) fn known_verbs() -> Vec<&'static str> {
    verbs_of(OBJECTS.iter().copied())
}

fn verbs_of<'o>(objects: impl Iterator<Item = &'o Object>) -> Vec<&'static str> {
    let verbs: indexmap::IndexSet<_> = objects.flat_map(|object| object.verbs).copied().collect();
    verbs.into_iter().collect()
}

/// The object whose values the history has, among those that cannot wait for the keys to be split.
pub(crate) fn recognise(history: &History, given: Option<&'static Object>) -> Option<(&'static Object, Layout)> {
    let mut candidates = OBJECTS.iter().copied().filter(|object| given.is_none_or(|given| given.name == object.name));
    candidates.find_map(|object| Some((object, (object.recognise)(history)?)))
}

/// The one model that the history fits.
pub(crate) fn infer(history: &History) -> Result<&'static Object, Error> {
    let is_known = |verb: &str| OBJECTS.iter().any(|object| object.verbs.contains(&verb));
    let has_known_write = history.verbs().any(|verb| verb != "read" && is_known(verb));
    let mut first_of = vec![None; history.functions.len()];
    let mut unseen = first_of.len();
    for op in history.ops() {
        // An unknown operation that always failed is dropped like any failure, unless only reads would be left.
        if first_of[usize::from(op.operation().f)].is_none()
            && (op.operation().completion != Completion::Fail || !has_known_write || is_known(op.verb()))
        {
            first_of[usize::from(op.operation().f)] = Some(op);
            unseen -= 1;
            if unseen == 0 {
                break;
            }
        }
    }
    let used: Vec<Op<'_>> = first_of.into_iter().flatten().collect();
    let has_verbs = |object: &&Object| used.iter().all(|op| object.verbs.contains(&op.verb()));
    let fitting: Vec<_> = OBJECTS.iter().copied().filter(has_verbs).filter(|object| (object.fits)(history)).collect();
    match fitting[..] {
        [object] => Ok(object),
        [object, ..] if used.is_empty() => Ok(object),
        [] => {
            let functions: Vec<_> =
                used.iter().map(|op| history.functions[usize::from(op.operation().f)].brief()).collect();
            let values = if OBJECTS.iter().any(has_verbs) { " with such values" } else { "" };
            let stranger = used.iter().find(|op| !is_known(op.verb()));
            // An alias helps only if it leads to an object that has the other operations too.
            let has_the_rest =
                |object: &&Object| used.iter().all(|op| !is_known(op.verb()) || object.verbs.contains(&op.verb()));
            let meanings = verbs_of(OBJECTS.iter().copied().filter(has_the_rest));
            let cause = format!(
                "no built-in model fits a history of {}{values}. Name one with {}, or write your own. {}",
                functions.join(" "),
                option("model"),
                offer_alias(stranger.copied(), &meanings)
            );
            Err(stranger.map_or_else(|| Error::input(&cause), |op| history.error_at(op.invoked(), &cause)))
        }
        _ => {
            let mut names: Vec<_> = fitting.iter().map(|object| object.name).collect();
            let last = names.pop().unwrap_or_default();
            Err(Error::input(format!(
                "the history fits {} and {last}. Which is it? Say with {}",
                names.join(", "),
                option("model")
            )))
        }
    }
}

/// How to say that an `:f` means one of these verbs.
pub(crate) fn offer_alias(op: Option<Op<'_>>, verbs: &[&str]) -> String {
    match op.filter(|op| !op.f_spelling().is_empty() && !verbs.is_empty()) {
        Some(op) => format!(
            "If {} is another name for one of {}, say which with {}",
            op.function().brief(),
            verbs.join(", "),
            option("alias").pair(op.f_spelling(), "F")
        ),
        None => format!("If an :f is another name for a model's operation, say so with {}", option("alias")),
    }
}

/// Refuses Elle's transactional workloads. Its `:r` and `:w` pass only where a multi-register was asked for.
pub(crate) fn refuse_foreign_workload(history: &History, model: Option<&Object>) -> Result<(), Error> {
    let holds_micro_reads = |op: &Op<'_>| {
        op.value().as_slice().and_then(|parts| parts.first()?.as_slice()?.first()?.as_keyword()) == Some("r")
    };
    if let Some(op) = history.ops().find(|op| op.verb() == "read").filter(|op| model.is_none() && holds_micro_reads(op))
    {
        let cause = format!(
            "this read is a transaction, as in the long-fork workload, whose own checker asks for less than linearizability. To check it anyway, give {}; if it is only a value, name another model",
            option("model").word("multi-register")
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
