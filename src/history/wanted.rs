//! What a check asks of a reader.

use std::ops::Deref;
use std::sync::Arc;

use super::FieldPath;

/// What puts a history's events in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Sort {
    #[default]
    File,
    Time,
}

/// The fields to keep while reading, and the order to put the events in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Wanted {
    pub(super) fields: Arc<[FieldPath]>,
    pub(super) sort: Sort,
}

impl Wanted {
    pub fn new(fields: Vec<FieldPath>, sort: Sort) -> Self {
        Self { fields: fields.into(), sort }
    }
}

impl Deref for Wanted {
    type Target = [FieldPath];

    fn deref(&self) -> &[FieldPath] {
        &self.fields
    }
}
