//! The wanted fields of a history, each as a column with a value for every operation.

use std::mem::swap;

use super::{FieldPath, OpId, Position};
use crate::edn::Value;

/// A column grows by this many values at a time.
const STEP: usize = 128;

pub(super) struct Field {
    pub path: FieldPath,
    /// Empty until an operation has the field.
    pub values: Vec<Value>,
    /// The first completion that has another value than its invocation.
    pub first_change: Option<Position>,
}

impl Field {
    pub fn new(path: &FieldPath) -> Self {
        Self { path: path.clone(), values: Vec::new(), first_change: None }
    }

    /// Takes the value, unless it is nil. `room` is how many operations are expected in all.
    #[inline(always)]
    pub fn set(&mut self, operation: OpId, value: &mut Value, at: Position, room: usize) {
        match self.values.get_mut(operation as usize) {
            Some(place) if place.is_nil() => swap(place, value),
            _ => self.set_unusual(operation as usize, value, at, room),
        }
    }

    #[inline(never)]
    fn set_unusual(&mut self, operation: usize, value: &mut Value, at: Position, room: usize) {
        let values = &mut self.values;
        if value.is_nil() {
            return;
        }
        if operation >= values.len() {
            let _ = values.try_reserve(room.saturating_sub(values.len()));
            values.resize_with(values.capacity().clamp(operation + 1, operation + STEP), Value::default);
        } else if values[operation] != *value {
            self.first_change.get_or_insert(at);
        }
        swap(&mut values[operation], value);
    }
}
