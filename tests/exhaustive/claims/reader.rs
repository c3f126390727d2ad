//! One who reads a proof: the history, and what the claims so far have established.

use std::collections::{BTreeMap, BTreeSet};

use pine::{Outcome, Value};

use crate::case::{Call, Case, Ending, Fields, Model, Operation};
use crate::data::Data;
use crate::reference::{self, models};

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

/// An observer, and the part and the value that it saw.
pub type Sight = (Id, Option<Data>, Data);

/// What holds within the current case.
#[derive(Clone, Default)]
pub struct Established<'v> {
    pub order: BTreeSet<(Id, Id)>,
    pub happened: BTreeSet<Id>,
    /// `None` is the initial state.
    pub sources: BTreeMap<Sight, Option<Id>>,
    /// Each with whether it was hidden.
    pub ruled_out: BTreeMap<(Sight, Option<Id>), bool>,
    pub claims: Vec<Claim<'v>>,
}

pub struct Reader<'c> {
    pub case: &'c Case,
    pub outcome: &'c Outcome,
    pub acts: Vec<Act<'c>>,
    /// The hard edges that the proof states, each of which is checked in its turn.
    edges: BTreeSet<(Id, Id)>,
    pub known: Established<'c>,
    /// What held before each open supposition.
    outer: Vec<Established<'c>>,
    is_convinced: bool,
    all: Vec<Claim<'c>>,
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
    pub fn new(case: &'c Case, claims: &[Claim<'c>], outcome: &'c Outcome) -> Self {
        let acts = case.operations.iter().flat_map(|op| acts(case, op)).collect();
        let (edges, known, outer, all) = (BTreeSet::new(), Established::default(), Vec::new(), claims.to_vec());
        let mut reader = Self { case, outcome, acts, edges, known, outer, is_convinced: false, all };
        let edges = claims.iter().filter(|claim| claim.0.get("reason").is_some());
        reader.edges = edges.map(|&edge| (reader.op(edge, "first"), reader.op(edge, "second"))).collect();
        reader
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

    pub fn happened(&self, id: Id) -> bool {
        self.acts[id].is_ok() || self.known.happened.contains(&id)
    }

    pub fn has_edge(&self, a: Id, b: Id) -> bool {
        let (a, b) = (self.acts[a].op, self.acts[b].op);
        a.invoked != b.invoked && reference::must_precede(&self.case.rules, a, b)
    }

    pub fn states_edge(&self, a: Id, b: Id) -> bool {
        self.edges.contains(&(a, b))
    }

    /// A read that may be stale stands at the state that it saw, to which no edge leads.
    pub fn is_hard(&self, a: Id, b: Id) -> bool {
        self.has_edge(a, b) && (self.case.rules.staleness == 1 || !self.is_read(b))
    }

    /// Whether the edges and the steps that the proof states put one before the other.
    pub fn precedes(&self, a: Id, b: Id) -> bool {
        let links = self.edges.iter().filter(|&&(a, b)| self.is_hard(a, b)).chain(&self.known.order);
        let (mut reached, mut stack) = (BTreeSet::new(), vec![a]);
        while let Some(from) = stack.pop() {
            let next = links.clone().filter(|link| link.0 == from).map(|link| link.1);
            stack.extend(next.filter(|&to| reached.insert(to) && self.happened(to)));
        }
        reached.contains(&b)
    }

    /// The claims of a kind that have been told and still hold.
    pub fn told(&self, kind: &str) -> impl DoubleEndedIterator<Item = Claim<'c>> {
        self.known.claims.iter().copied().filter(move |claim| claim.kind() == kind)
    }

    pub fn suppose(&mut self) {
        self.outer.push(self.known.clone());
    }

    /// Takes in a claim that has been checked.
    pub fn accept(&mut self, claim: Claim<'_>) {
        let claim = *self.all.iter().find(|own| std::ptr::eq(own.0, claim.0)).unwrap();
        self.is_convinced = false;
        if let (Some(first), Some(second), None) =
            (self.any_op(claim, "first"), self.any_op(claim, "second"), claim.0.get("reason"))
        {
            self.known.order.insert((first, second));
        }
        self.known.claims.push(claim);
        if claim.0.get("impossible").is_none() {
            return;
        }
        match self.outer.pop() {
            Some(mut outer) => {
                let supposition = self.known.claims[outer.claims.len()];
                let sight = crate::claims::sightings::sight(self, supposition);
                outer.ruled_out.insert((sight, self.any_op(supposition, "source")), false);
                self.known = outer;
            }
            None => self.is_convinced = true,
        }
    }

    pub fn is_convinced(&self) -> bool {
        self.is_convinced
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
