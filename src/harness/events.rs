//! A list of typed operations as a history.
//!
//! An operation's value is only its place in the list, and nothing is printed until a report asks for it.

use std::collections::hash_map::Entry;
use std::fmt::Debug;
use std::mem::discriminant;
use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::{Operation, Specification, quote};
use crate::edn::Value;
use crate::error::Halt;
use crate::history::{Event, EventType, Events, FieldPath, History, HistoryBuilder, Op, Position};
use crate::limits::Budget;

/// The operation's place in the list that was given.
pub(super) fn place(op: Op<'_>) -> usize {
    op.value().as_i64().expect("a typed operation's value is its place") as usize
}

/// The distinct keys, and the number of each operation's.
pub(super) struct Keys {
    distinct: Vec<Value>,
    numbers: Vec<u32>,
}

impl Keys {
    /// `None` if there is one object.
    pub fn of<S: Specification>(specification: &S, operations: &[Operation<S::Input, S::Output>]) -> Option<Self> {
        let mut keys = Self { distinct: Vec::new(), numbers: Vec::new() };
        let mut known = HashMap::new();
        for operation in operations {
            let key = specification.key(operation.input());
            if size_of_val(&key) == 0 {
                return None;
            }
            let number = match known.entry(key) {
                Entry::Occupied(entry) => *entry.get(),
                Entry::Vacant(entry) => {
                    keys.distinct.push(quote::data(format!("{:?}", entry.key())));
                    *entry.insert(keys.distinct.len() as u32 - 1)
                }
            };
            keys.numbers.push(number);
        }
        Some(keys)
    }
}

pub(super) fn history<I, O>(
    operations: &Arc<Vec<Operation<I, O>>>,
    keys: Option<Keys>,
    wanted: &[FieldPath],
    budget: &Budget,
) -> Result<History, Halt>
where
    I: Debug + Send + Sync + 'static,
    O: Debug + Send + Sync + 'static,
{
    let mut builder = HistoryBuilder::new(wanted, budget);
    builder.expect(2 * operations.len());
    let mut times = Vec::with_capacity(2 * operations.len());
    // An enum's variants serve as `:f`s, by which reads are guessed. Any other type has just one.
    let mut functions = HashMap::new();
    for (place, operation) in (0_i64..).zip(operations.iter()) {
        let f = functions.entry(discriminant(operation.input())).or_insert_with(|| quote::function(operation.input()));
        let event = |kind| Event {
            kind: Some(kind),
            process: process(operation),
            f: f.clone(),
            value: place.into(),
            ..Event::default()
        };
        times.extend([operation.call_time(), operation.return_time().unwrap_or(operation.call_time())]);
        if builder.push(event(EventType::Invoke), fields(operation, wanted)).is_break()
            || builder.push(event(ending(operation)), []).is_break()
        {
            break;
        }
    }
    let mut history = builder.finish(Box::new(Halves(Arc::clone(operations))))?;
    if let Some(Keys { distinct, numbers }) = keys {
        history.operations.iter_mut().zip(numbers).for_each(|(operation, key)| operation.key = key);
        history.keys = distinct;
    }
    history.order_by_time(&times)?;
    Ok(history)
}

fn process<I, O>(operation: &Operation<I, O>) -> Value {
    i64::try_from(operation.process()).map_or_else(|_| operation.process().to_string().into(), Value::from)
}

fn ending<I, O>(operation: &Operation<I, O>) -> EventType {
    if operation.output().is_some() { EventType::Ok } else { EventType::Info }
}

/// Those that are wanted, each with its place among them.
fn fields<I, O>(operation: &Operation<I, O>, wanted: &[FieldPath]) -> Vec<(usize, Value)> {
    let mut found = Vec::new();
    for (name, value) in &operation.fields {
        let paths = wanted.iter().enumerate().filter(|(_, path)| path.0.first().is_some_and(|first| first == name));
        found.extend(paths.filter_map(|(slot, path)| Some((slot, path.follow(1, value)?.clone()))));
    }
    found
}

/// Operation n as the events 2n and 2n + 1, both with the index n.
struct Halves<I, O>(Arc<Vec<Operation<I, O>>>);

impl<I: Debug + Send + Sync, O: Debug + Send + Sync> Events for Halves<I, O> {
    fn event(&self, at: Position) -> Value {
        let Some(operation) = self.0.get(at as usize / 2) else { return Value::NIL };
        let (kind, text) = match at % 2 {
            0 => (EventType::Invoke, quote::text(operation.input())),
            _ => (ending(operation), quote::operation(operation)),
        };
        let own = [
            ("process", process(operation)),
            ("type", Value::keyword(kind.name())),
            ("f", quote::function(operation.input())),
            ("value", text.into()),
            ("call", operation.call_time().into()),
            ("return", operation.return_time().map_or(Value::NIL, Value::from)),
        ];
        let fields = operation.fields.iter().filter(|field| own.iter().all(|own| own.0 != field.0));
        Value::map(own.iter().chain(fields).map(|(name, value)| (Value::keyword(name), value.clone())))
    }

    fn line(&self, _: Position) -> Option<usize> {
        None
    }

    fn index(&self, at: Position) -> Option<i64> {
        Some((at / 2).into())
    }

    fn label(&self, at: Position) -> Option<String> {
        self.0.get(at as usize / 2).map(quote::operation)
    }
}
