//! The values that operations see and write, for the models in which a value seen must have been written.

use foldhash::{HashMap, HashMapExt, HashSet};
use smallvec::SmallVec;

use super::{Subject, key};
use crate::edn::Value;
use crate::history::{Op, verb};

/// Where a value is kept: a key's object, or one register of a key's multi-register.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place<'a> {
    pub key: u32,
    pub register: Option<&'a Value>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Item<'a> {
    pub place: Place<'a>,
    pub value: &'a Value,
}

/// Most operations see one item, and write one.
pub(super) type Items<'a> = SmallVec<[Item<'a>; 1]>;

impl<'a> Item<'a> {
    pub fn of(op: Op<'a>, value: &'a Value) -> Self {
        Self { place: Place { key: key(op), register: None }, value }
    }

    /// Such as `3`, or `3 in :x`.
    pub fn show(self) -> String {
        match self.place.register {
            Some(register) => format!("{} in {}", self.value.brief(), register.brief()),
            None => self.value.brief(),
        }
    }
}

impl<'a> Subject<'a> {
    pub(super) fn is_register(&self) -> bool {
        matches!(self.model_name, "register" | "cas-register" | "multi-register")
    }

    pub(super) fn is_queue(&self) -> bool {
        matches!(self.model_name, "fifo-queue" | "unordered-queue")
    }

    /// What must be there for the operation to take effect.
    pub(super) fn seen(&self, op: Op<'a>) -> Items<'a> {
        let value = op.value();
        let is_telling = |value: &&Value| !value.is_nil() || self.strict_nil && self.is_register();
        let values: &[Value] = match (self.model_name, op.verb()) {
            ("cas-register", "cas") => return part(value, 0).map(|old| Item::of(op, old)).into_iter().collect(),
            _ if !op.is_required() => &[],
            ("multi-register", _) => {
                let mut written = HashSet::default();
                let is_outside_read = |&(is_write, item): &(bool, Item<'a>)| {
                    written.extend(is_write.then_some(item.place));
                    !is_write && !written.contains(&item.place)
                };
                let reads = transaction(op).into_iter().filter(is_outside_read).map(|(_, item)| item);
                return reads.filter(|item| is_telling(&item.value)).collect();
            }
            ("set", "read") => {
                return value.elements().unwrap_or_default().iter().map(|seen| Item::of(op, seen)).collect();
            }
            ("log", "read") => part(value, 1).map_or(&[], std::slice::from_ref),
            ("register" | "cas-register", "read") | ("fifo-queue" | "unordered-queue", "dequeue") => {
                std::slice::from_ref(value)
            }
            _ => &[],
        };
        values.iter().filter(is_telling).map(|value| Item::of(op, value)).collect()
    }

    /// What the operation leaves behind.
    #[inline]
    pub(super) fn written(&self, op: Op<'a>) -> impl Iterator<Item = Item<'a>> + use<'a> {
        let (value, last_writes) = match op.verb() {
            _ if matches!(self.model_name, "custom" | "counter" | "kv") => (None, None),
            "write" | "add" | "append" | "enqueue" => (Some(op.value()), None),
            "cas" => (part(op.value(), 1), None),
            "txn" => (None, Some(last_writes(op))),
            _ => (None, None),
        };
        value.map(|value| Item::of(op, value)).into_iter().chain(last_writes.into_iter().flatten())
    }

    /// Whether a register's operation leaves some value there.
    #[inline]
    pub(super) fn writes_to(&self, op: Op<'a>, place: Place<'_>) -> bool {
        let names_it = |_| self.written(op).any(|item| item.place == place);
        !self.spec.is_read(op) && key(op) == place.key && place.register.is_none_or(names_it)
    }

    /// The elements of an initial collection.
    pub(super) fn initial_elements(&self) -> &'a [Value] {
        self.initial.and_then(Value::elements).unwrap_or_default()
    }

    /// Whether the item is there before any operation.
    pub(super) fn is_initial(&self, item: Item<'_>) -> bool {
        if !self.is_register() {
            return self.initial_elements().contains(item.value);
        }
        let of_register =
            |name: &Value| self.initial?.entries()?.iter().find(|entry| entry.0 == *name).map(|entry| &entry.1);
        item.place.register.map_or(self.initial, of_register).map_or(item.value.is_nil(), |held| held == item.value)
    }

    /// What the model's writes do to a value, as in "nothing writes 3" and "had been written".
    pub(super) fn writing(&self) -> (&'static str, &'static str) {
        match self.model_name {
            "set" => ("adds", "added"),
            "log" => ("appends", "appended"),
            _ if self.is_queue() => ("enqueues", "enqueued"),
            _ => ("writes", "written"),
        }
    }
}

pub(super) fn part(value: &Value, at: usize) -> Option<&Value> {
    value.as_slice()?.get(at)
}

/// A transaction's steps, each with whether it writes.
pub(super) fn transaction(op: Op<'_>) -> Vec<(bool, Item<'_>)> {
    let steps = op.value().as_slice().unwrap_or_default().iter().filter_map(|step| {
        let [f, register, value] = step.as_slice()? else { return None };
        Some((
            matches!(verb(f), "write" | "w"),
            Item { place: Place { key: key(op), register: Some(register) }, value },
        ))
    });
    steps.collect()
}

/// A transaction's last write to each register.
fn last_writes(op: Op<'_>) -> Vec<Item<'_>> {
    let mut places = HashSet::default();
    let writes = transaction(op).into_iter().rev().filter(|&(is_write, item)| is_write && places.insert(item.place));
    let mut last_writes: Vec<_> = writes.map(|(_, item)| item).collect();
    last_writes.reverse();
    last_writes
}

/// Operations by item, as linked lists so that a million unique values take two allocations.
#[derive(Default)]
pub(super) struct ByItem<'a> {
    latest: HashMap<Item<'a>, usize>,
    links: Vec<(Op<'a>, Option<usize>)>,
}

impl<'a> ByItem<'a> {
    pub fn writers(subject: &Subject<'a>, ops: &[Op<'a>]) -> Self {
        let writes = ops.iter().filter(|&&op| !subject.spec.is_read(op));
        let mut index = Self { latest: HashMap::with_capacity(7), links: Vec::with_capacity(writes.clone().count()) };
        for &op in writes {
            subject.written(op).for_each(|item| index.add(item, op));
        }
        index
    }

    pub fn add(&mut self, item: Item<'a>, op: Op<'a>) {
        let earlier = self.latest.insert(item, self.links.len());
        self.links.push((op, earlier));
    }

    /// The one added last comes first.
    pub fn get(&self, item: Item<'a>) -> impl Iterator<Item = Op<'a>> + Clone {
        std::iter::successors(self.latest.get(&item).copied(), |&at| self.links[at].1).map(|at| self.links[at].0)
    }
}
