//! Independent keys: telling whether values are `[key value]`, and moving each key out of its value.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::{Completion, FieldPath, History, Operation, Shape};
use crate::edn::Value;
use crate::error::Error;
use crate::mention::option;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Independent {
    #[default]
    Auto,
    Yes,
    No,
}

/// What the model's reads are invoked with, keys aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reads {
    Nil,
    /// A log's `[index nil]`, which looks just like a keyed read.
    Index,
    /// The model is not known yet.
    Unknown,
}

/// Where a history's keys came from, `:key` fields aside.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct KeySources {
    /// The events' values are `[key value]`.
    pub pairs: bool,
    /// A user's model said which key each operation has.
    pub model: bool,
}

/// What one invocation says about keys.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sign {
    /// Only a keyed history looks like this.
    Keyed,
    /// It fits a keyed history, but the pair could be a value.
    Fits,
    /// A pair where a keyed history has another shape.
    Doubtful,
    /// No value, in an operation with no result. In a list of operations that says nothing.
    Blank,
    Plain,
}

impl FieldPath {
    /// Where the `kv` model keeps its keys.
    pub fn key() -> Self {
        Self(vec!["key".to_owned()])
    }
}

impl History {
    /// Splits `[key value]` pairs, if the values are that.
    pub fn split_tuples(&mut self, independent: Independent, reads: Reads) -> Result<(), Error> {
        let is_keyed = match independent {
            Independent::Auto => self.looks_keyed(reads)?,
            given => given == Independent::Yes,
        };
        if !is_keyed {
            return Ok(());
        }
        if let Some(operation) = self.operations.iter().find(|operation| operation.invoked_shape == Shape::Other) {
            return Err(self.error_at(
                operation.invoked,
                format!(
                    "this invocation's value is no [key value] pair, as {} needs. One with no value has [key nil]",
                    option("independent").word("yes")
                ),
            ));
        }
        let has_lost_its_key =
            |operation: &&Operation| operation.changes_key || Shape::of(&operation.value) == Shape::Other;
        if let Some(operation) = self.operations.iter().find(has_lost_its_key) {
            let cause = format!(
                "the value {} does not have its invocation's key. A client must return (independent/tuple key value); if the values have no keys, say {}",
                operation.value.brief(),
                option("independent").word("no")
            );
            return Err(self.error_at(operation.completed, cause));
        }
        let mut keys = IndexSet::default();
        for operation in &mut self.operations {
            if let Some([key, value]) = operation.value.as_slice() {
                (operation.key, operation.value) = (number(&mut keys, key), value.clone());
            }
        }
        self.keys = keys.into_iter().collect();
        self.key_sources.pairs = true;
        Ok(())
    }

    /// Takes each operation's key from its `:key`, within its independent key if it has one.
    pub fn split_by_key_field(&mut self) -> Result<(), Error> {
        let Some(field) = self.fields.iter().find(|field| field.path == FieldPath::key()) else { return Ok(()) };
        if let Some(at) = field.first_change {
            return Err(self.error_at(at, "this completion has another :key than its invocation"));
        }
        self.keys = split_further(&mut self.operations, &self.keys, &field.values);
        Ok(())
    }

    /// Gives each operation the key that a user's model declared for it, within its independent key if it has one.
    pub fn split_as_declared(&mut self, keys: &[Value]) {
        self.keys = split_further(&mut self.operations, &self.keys, keys);
        self.key_sources.model = true;
    }

    fn looks_keyed(&self, reads: Reads) -> Result<bool, Error> {
        if !self.may_have_pairs {
            return Ok(false);
        }
        let verbs: Vec<&str> = self.verbs().collect();
        let may_be_log = reads == Reads::Unknown && verbs.contains(&"append") && !verbs.contains(&"write");
        let mut first = [None; 5];
        for operation in &self.operations {
            // Once one is plain, only one that can be keyed changes the answer.
            if first[Sign::Plain as usize].is_some() && matches!(operation.invoked_shape, Shape::Other | Shape::Pair) {
                continue;
            }
            let sign = sign(operation, verbs[usize::from(operation.f)], reads == Reads::Index, may_be_log);
            first[sign as usize].get_or_insert(operation.invoked);
        }
        match first {
            [Some(_), _, _, _, Some(at)] | [Some(_), _, _, Some(at), _] | [Some(_), _, Some(at), _, _] => {
                Err(self.question(at, "other invocations look like [key value] pairs, and this one does not"))
            }
            [None, _, Some(at), None, None] => Err(self.question(at, "every invocation's value is a pair")),
            [None, _, Some(_), Some(at), None] => {
                Err(self.question(at, "the other values are pairs, and this one is nil"))
            }
            [keyed, fits, None, None, None] => Ok(keyed.or(fits).is_some()),
            _ => Ok(false),
        }
    }

    fn question(&self, at: super::Position, observation: &str) -> Error {
        let cause = format!(
            "{observation}. Does the history have independent keys? Say with {} or no",
            option("independent").word("yes")
        );
        self.error_at(at, cause)
    }
}

/// Renumbers the operations' keys, given an inner key for each operation, and returns the new keys.
fn split_further(operations: &mut [Operation], outer_keys: &[Value], inner_keys: &[Value]) -> Vec<Value> {
    let mut keys = IndexSet::default();
    for (operation, key) in operations.iter_mut().zip(inner_keys) {
        operation.key = match outer_keys.get(operation.key as usize) {
            Some(outer) => number(&mut keys, &Value::pair(outer.clone(), key.clone())),
            None => number(&mut keys, key),
        };
    }
    keys.into_iter().collect()
}

/// Keys are numbered in order of arrival.
#[inline]
fn number(keys: &mut IndexSet<Value, RandomState>, key: &Value) -> u32 {
    keys.get_index_of(key).unwrap_or_else(|| keys.insert_full(key.clone()).0) as u32
}

fn sign(operation: &Operation, verb: &str, is_log: bool, may_be_log: bool) -> Sign {
    if operation.invoked_shape == Shape::Other {
        return if operation.value.is_nil() && operation.completion != Completion::Ok {
            Sign::Blank
        } else {
            Sign::Plain
        };
    }
    let part = |at: usize| operation.value.as_slice().filter(|parts| parts.len() == 2).map(|parts| &parts[at]);
    let holds_micro_ops =
        || part(1).and_then(Value::as_slice).is_some_and(|inner| inner.iter().all(|part| part.as_slice().is_some()));
    match (verb, operation.invoked_shape) {
        ("read", Shape::PairWithSequence) if is_log || may_be_log => Sign::Keyed,
        ("read", _) if is_log => Sign::Plain,
        ("read", _) if may_be_log => Sign::Doubtful,
        ("read" | "dequeue" | "drain" | "inc", Shape::PairWithNil) if part(0).is_some_and(Value::is_nil) => {
            Sign::Doubtful
        }
        ("read" | "dequeue" | "drain" | "inc", Shape::PairWithNil) => Sign::Keyed,
        ("read" | "dequeue", _) => Sign::Doubtful,
        ("cas", Shape::PairWithSequence) => Sign::Fits,
        ("txn", Shape::PairWithSequence) if holds_micro_ops() => Sign::Keyed,
        ("cas" | "txn", _) => Sign::Plain,
        _ => Sign::Fits,
    }
}
