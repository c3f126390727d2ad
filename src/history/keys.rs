//! Independent keys: telling whether values are `[key value]`, and moving each key out of its value.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::{Completion, FieldPath, History, Operation, Part, Shape};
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
    /// Where an operation has its key, if not in its value.
    pub fn key() -> Self {
        Self::of("key")
    }
}

impl History {
    /// Splits `[key value]` pairs, if the values are that.
    pub fn split_tuples(&mut self, independent: Independent, reads: Reads) -> Result<(), Error> {
        let is_keyed = match independent {
            Independent::Auto => self.looks_keyed(reads)?,
            // A `:key` field may be all that was meant.
            Independent::Yes if self.field(&FieldPath::key()).is_some() => {
                self.operations.iter().all(|operation| operation.invoked_shape != Shape::Other)
                    && self.looks_keyed(reads).unwrap_or(true)
            }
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

    /// Restates each cas of `[key old new]` as `[key [old new]]`, if every cas is one and all else has a key too.
    /// Returns whether it did.
    pub fn nest_flat_cas(&mut self) -> bool {
        let is_cas: Vec<_> = self.verbs().map(|verb| verb == "cas").collect();
        let fits = |operation: &Operation| match operation.value.as_slice() {
            Some(items) if is_cas[usize::from(operation.f)] => items.len() == 3,
            _ => operation.invoked_shape != Shape::Other,
        };
        if !is_cas.contains(&true) || !self.operations.iter().all(fits) {
            return false;
        }
        for operation in self.operations.iter_mut().filter(|operation| is_cas[usize::from(operation.f)]) {
            if let Some([key, old, new]) = operation.value.as_slice() {
                operation.value = Value::pair(key.clone(), Value::pair(old.clone(), new.clone()));
                operation.invoked_shape = Shape::PairWithSequence;
            }
        }
        true
    }

    /// Whether the user said that `:key` fields are keys. Any pairs must have been split.
    pub fn is_told_of_key_fields(&self, independent: Independent) -> bool {
        self.places.has(Part::Key) || independent == Independent::Yes && !self.key_sources.pairs
    }

    /// Splits the keys by their `:key` fields, where those differ within what is otherwise one object.
    ///
    /// A user's own model may read `:key` itself, and have rules across keys, so it is split only when told to.
    pub fn split_where_key_fields_differ(&mut self, independent: Independent, is_own_model: bool) -> Result<(), Error> {
        let Some(keys) = self.field(&FieldPath::key()) else { return Ok(()) };
        let mut first_keys = vec![None; self.keys.len().max(1)];
        let all = self.operations.iter().zip(keys);
        let mut keyed = all.clone().filter(|(_, key)| !key.is_nil());
        let has_several = keyed.any(|(operation, key)| *first_keys[operation.key as usize].get_or_insert(key) != key);
        let keyless = all.clone().find(|(operation, key)| key.is_nil() && operation.completion != Completion::Fail);
        let keyless = keyless.map(|(operation, _)| operation.invoked).filter(|_| has_several || self.keys.is_empty());
        let is_told = self.is_told_of_key_fields(independent);
        let telling = option("field").pair("key", "key");
        let warning = match (has_several, keyless) {
            (false, None) => return Ok(()),
            (_, None) if is_told || independent != Independent::No && !is_own_model => {
                return self.split_by_key_field();
            }
            (_, Some(at)) if is_told => {
                self.split_by_key_field()?;
                let place = self.place(at);
                format!(
                    "The operation at {place} has no :key, though others have. All such were taken to share a key of their own."
                )
            }
            _ if is_own_model && (independent == Independent::No || !has_several) => return Ok(()),
            (true, Some(at)) if independent != Independent::No && !is_own_model => {
                return Err(self.question(at, "other operations have a :key, and this one does not"));
            }
            (true, _) => format!(
                "The operations have several :key fields, but were checked as one object. If those are their keys, give {telling}."
            ),
            (false, Some(_)) if independent == Independent::No => return Ok(()),
            (false, Some(at)) => format!(
                "The operation at {} has no :key, though others have, and all were checked as one object. If it has a key of its own, give {telling}.",
                self.place(at)
            ),
        };
        self.warnings.push(warning);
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
