//! One who reads a claim, with the history at hand.

use std::collections::BTreeSet;

use pine::Value;

use crate::case::{Call, Case, Ending, Fields, Model, Operation};
use crate::data::Data;
use crate::reference::models;

/// A place in [`Reader::acts`].
pub type Id = usize;

/// An operation in its model's plainest terms: a delete is a write, and a drain is several dequeues.
pub struct Act<'c> {
    pub op: &'c Operation,
    pub f: &'static str,
    pub value: Data,
    step: usize,
}

impl Act<'_> {
    pub fn is_ok(&self) -> bool {
        self.op.ending == Ending::Ok
    }

    pub fn has_failed(&self) -> bool {
        self.op.ending == Ending::Fail
    }

    pub fn returns_before(&self, other: &Self) -> bool {
        self.is_ok() && self.op.completed < other.op.invoked
    }
}

#[derive(Clone, Copy)]
pub struct Claim<'v>(pub &'v Value);

impl<'v> Claim<'v> {
    pub fn kind(self) -> &'v str {
        self.word("claim")
    }

    pub fn word(self, name: &str) -> &'v str {
        self.0.get(name).and_then(Value::as_str).unwrap_or_default()
    }

    pub fn number(self, name: &str) -> i64 {
        self.0.get(name).and_then(Value::as_i64).unwrap_or_else(|| panic!("{} has no number {name}", self.0))
    }

    pub fn count(self, name: &str) -> usize {
        self.number(name) as usize
    }

    pub fn data(self, name: &str) -> Option<Data> {
        self.0.get(name).map(data)
    }

    pub fn values(self, name: &str) -> Vec<Data> {
        self.data(name).map(|values| values.items()).unwrap_or_default()
    }
}

pub fn data(value: &Value) -> Data {
    let name = value.as_keyword().map(str::to_owned);
    if let Some(number) = value.as_i64() {
        Data::Int(number)
    } else if let Some(text) = value.as_str() {
        Data::Text(text.to_owned())
    } else if let Some(items) = value.as_slice() {
        Data::List(items.iter().map(data).collect())
    } else if let Some(items) = value.elements() {
        Data::Set(items.iter().map(data).collect())
    } else if let Some(entries) = value.entries() {
        Data::Map(entries.iter().map(|(key, value)| (data(key), data(value))).collect())
    } else if value.is_nil() {
        Data::Nil
    } else {
        Data::Keyword(name.unwrap_or_else(|| value.to_string()).leak())
    }
}

pub struct Reader<'c> {
    pub case: &'c Case,
    pub acts: Vec<Act<'c>>,
}

fn acts<'c>(case: &Case, op: &'c Operation) -> Vec<Act<'c>> {
    let value = if op.ending == Ending::Ok { op.call.value.clone() } else { op.call.request(&case.rules) };
    let steps = match op.call.f {
        "drain" if op.ending == Ending::Ok => {
            models::drain_steps(&op.call).into_iter().map(|call| (call.f, call.value)).collect()
        }
        "delete" if case.rules.model == Model::Kv => vec![("write", Data::Text(String::new()))],
        "delete" => vec![("write", Data::Nil)],
        "get" => vec![("read", value)],
        "put" => vec![("write", value)],
        f => vec![(f, value)],
    };
    steps.into_iter().enumerate().map(|(step, (f, value))| Act { op, f, value, step }).collect()
}

impl<'c> Reader<'c> {
    pub fn new(case: &'c Case) -> Self {
        Self { case, acts: case.operations.iter().flat_map(|op| acts(case, op)).collect() }
    }

    fn find(&self, name: &Data) -> Id {
        let (index, step) = (name.at(0).int().unwrap() as usize, name.at(1).int().unwrap() as usize);
        let is_named = |act: &Act<'_>| {
            act.step == step
                && index == if act.op.ending == Ending::Missing { act.op.invoked } else { act.op.completed }
        };
        self.acts.iter().position(is_named).unwrap_or_else(|| panic!("no operation is {name}"))
    }

    pub fn any_op(&self, claim: Claim<'_>, name: &str) -> Option<Id> {
        claim.data(name).map(|name| self.find(&name))
    }

    pub fn op(&self, claim: Claim<'_>, name: &str) -> Id {
        self.any_op(claim, name).unwrap_or_else(|| panic!("{} has no operation {name}", claim.0))
    }

    pub fn ops(&self, claim: Claim<'_>, name: &str) -> Vec<Id> {
        claim.values(name).iter().map(|name| self.find(name)).collect()
    }

    /// Those on the key that did not fail.
    pub fn on_key(&self, key: usize) -> impl Iterator<Item = Id> + Clone {
        (0..self.acts.len()).filter(move |&id| self.acts[id].op.key == key && !self.acts[id].has_failed())
    }

    pub fn key(&self, id: Id) -> usize {
        self.acts[id].op.key
    }

    pub fn initial(&self) -> Data {
        models::initial(&self.case.rules)
    }

    pub fn is_read(&self, id: Id) -> bool {
        self.acts[id].op.call.is_read()
    }
}

/// Puts so many operations on each key before all the others, going round the `:f`s, each pair with a value of its own.
pub fn prepend(mut case: Case, fs: &[&'static str], count: usize) -> Case {
    let keys: BTreeSet<_> = case.operations.iter().map(|op| op.key).collect();
    let past = keys.iter().flat_map(|&key| (0..count).map(move |nth| (key, nth)));
    let past = past.enumerate().map(|(at, (key, nth))| Operation {
        process: 0,
        key,
        call: Call { f: fs[nth % fs.len()], value: Data::from(100 + nth / 2), owners: Vec::new() },
        ending: Ending::Ok,
        invoked: 2 * at,
        completed: 2 * at + 1,
        invocation_fields: Fields::new(),
        completion_fields: Fields::new(),
    });
    let past: Vec<_> = past.collect();
    for op in &mut case.operations {
        (op.invoked, op.completed) = (op.invoked + 2 * past.len(), op.completed + 2 * past.len());
    }
    case.operations.splice(..0, past);
    case
}
