//! What operations see and write.

use super::reader::{Id, Reader};
use crate::case::Model;
use crate::data::Data;

/// Pairs of a part and a value.
type Items = Vec<(Option<Data>, Data)>;

/// What the operation leaves behind.
pub fn written(reader: &Reader<'_>, id: Id) -> Items {
    let act = &reader.acts[id];
    match act.f {
        "write" | "append" | "enqueue" | "add" => vec![(None, act.value.clone())],
        "cas" => vec![(None, act.value.at(1).clone())],
        "txn" => {
            let writes = act.value.items().into_iter().filter(|step| *step.at(0) == Data::Keyword("write"));
            let last: std::collections::BTreeMap<_, _> =
                writes.map(|step| (Some(step.at(1).clone()), step.at(2).clone())).collect();
            last.into_iter().collect()
        }
        _ => Vec::new(),
    }
}

/// What must have been there for it.
pub fn seen(reader: &Reader<'_>, id: Id) -> Items {
    let (act, rules) = (&reader.acts[id], &reader.case.rules);
    let tells = |value: &Data| act.is_ok() && (*value != Data::Nil || rules.strict_nil);
    match (rules.model, act.f) {
        (_, "cas") => vec![(None, act.value.at(0).clone())],
        (Model::Set, "read") if act.is_ok() => act.value.items().into_iter().map(|element| (None, element)).collect(),
        (Model::Log, "read") if act.is_ok() && *act.value.at(1) != Data::Nil => vec![(None, act.value.at(1).clone())],
        (Model::Register | Model::CasRegister | Model::Kv, "read") if tells(&act.value) => {
            vec![(None, act.value.clone())]
        }
        (_, "dequeue") if act.is_ok() && act.value != Data::Nil => vec![(None, act.value.clone())],
        (_, "txn") => {
            let steps = act.value.items();
            let is_write = |step: &Data| *step.at(0) == Data::Keyword("write");
            let is_outside =
                |at: usize| !steps[..=at].iter().any(|step| is_write(step) && step.at(1) == steps[at].at(1));
            let reads = (0..steps.len()).filter(|&at| is_outside(at) && tells(steps[at].at(2)));
            reads.map(|at| (Some(steps[at].at(1).clone()), steps[at].at(2).clone())).collect()
        }
        _ => Vec::new(),
    }
}
