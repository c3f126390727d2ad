//! What a check asks of a reader.

use std::ops::Deref;
use std::sync::Arc;

use super::{FieldPath, Places};

/// What puts a history's events in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Sort {
    #[default]
    File,
    Time,
}

/// The fields to keep while reading, where the parts of an event are, and the order to put the events in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Wanted {
    pub(super) fields: Arc<[FieldPath]>,
    pub(super) sort: Sort,
    pub(super) places: Places,
}

impl Wanted {
    pub fn new(fields: Vec<FieldPath>, sort: Sort) -> Self {
        Self { fields: fields.into(), sort, places: Places::default() }
    }

    pub fn with_places(self, places: Places) -> Self {
        Self { places, ..self }
    }
}

impl Deref for Wanted {
    type Target = [FieldPath];

    fn deref(&self) -> &[FieldPath] {
        &self.fields
    }
}
