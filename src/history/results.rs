//! Results that a file keeps apart from their operations' values.

use std::mem::{replace, take};

use super::pairing::compare_values;
use super::{Completion, FieldPath, History, Shape};
use crate::edn::Value;

/// The verbs whose value is what they returned.
pub(crate) const RETURNING: [&str; 4] = ["read", "dequeue", "drain", "inc"];

impl FieldPath {
    /// The results' column. No option can spell it, so it is no hint's.
    pub(super) fn result() -> Self {
        Self::of("")
    }
}

impl History {
    /// Makes each result its operation's value, where that is what a model expects there. A write's result is not:
    /// a harness with one type for all outputs gives it a blank one. `is_own_model` if the verbs are the user's.
    pub fn take_results(&mut self, is_own_model: bool) {
        if !self.places.has(super::Part::Result) {
            return;
        }
        let column = self.fields.iter().position(|field| field.path == FieldPath::result());
        let mut results = column.map(|at| self.fields.remove(at).values).unwrap_or_default();
        results.resize(self.operations.len(), Value::NIL);
        let is_log = self.verbs().any(|verb| verb == "append") && !is_own_model;
        // Whether the results repeat their keys or indices.
        let are_whole = self.ops().zip(&results).all(|(op, result)| {
            !op.completed_ok()
                || !RETURNING.contains(&op.verb())
                || result.is_nil()
                || first(op.value()) == first(result)
        });
        let mut refused = None;
        for (operation, result) in self.operations.iter_mut().zip(&mut results) {
            let (result, value) = (take(result), &operation.value);
            let is_whole = are_whole && first(value).is_some() && !result.is_nil();
            let value = match &*self.names[usize::from(operation.f)].verb {
                verb if RETURNING.contains(&verb) => {
                    // A list has no invocations, but a value with no result in it is as good as one.
                    operation.invoked_shape = Shape::of(value);
                    match value.as_i64() {
                        Some(_) if is_log && first(&result) != Some(value) => Value::pair(value.clone(), result),
                        _ if is_whole => result,
                        _ => filled(value, result),
                    }
                }
                _ if result.is_nil() || operation.completion != Completion::Ok => continue,
                "txn" if result.as_slice().is_some() => result,
                "acquire" | "release" if result.entries().is_some() => filled(value, result),
                "write" | "cas" if adds_a_version(value, &result) => result,
                verb if is_own_model && verb != "write" && value.is_nil() => result,
                _ => {
                    refused = refused.or((result.as_bool() == Some(false)).then_some(operation.completed));
                    continue;
                }
            };
            if operation.completion == Completion::Ok {
                let invoked_with = replace(&mut operation.value, value);
                compare_values(operation, &invoked_with);
            }
        }
        if let Some(at) = refused {
            self.warnings.push(format!(
                "The operation at {} has the result false, but counts as having taken effect. If it was refused, give it the :type :fail.",
                self.place(at)
            ));
        }
    }
}

/// As a versioned register's write of `[nil v]` returns `[version v]`.
fn adds_a_version(value: &Value, result: &Value) -> bool {
    matches!((value.as_slice(), result.as_slice()), (Some([none, given]), Some([_, same])) if none.is_nil() && given == same)
}

fn first(pair: &Value) -> Option<&Value> {
    if let Some([first, _]) = pair.as_slice() { Some(first) } else { None }
}

/// The result, behind any key or index that the value has: `[k nil]` becomes `[k result]`.
fn filled(value: &Value, result: Value) -> Value {
    match value.as_slice() {
        Some([key, rest]) if !key.is_nil() && (rest.is_nil() || Shape::of(rest) == Shape::PairWithNil) => {
            Value::pair(key.clone(), filled(rest, result))
        }
        _ => result,
    }
}
