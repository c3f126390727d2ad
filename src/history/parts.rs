//! The parts of an object that are read and written apart, as a multi-register's registers are.

use std::sync::OnceLock;

use indexmap::IndexSet;

use super::{History, Op};
use crate::edn::Value;

/// Names the parts that a write writes, or that a read reads.
pub(crate) type PartsOf = for<'h> fn(Op<'h>) -> Vec<&'h Value>;

pub(super) struct Parts {
    of: PartsOf,
    /// Built on first use, since most levels never ask.
    numbered: OnceLock<Numbered>,
}

struct Numbered {
    /// Where each operation's places begin, and where the last one's end.
    bounds: Vec<usize>,
    places: Vec<u32>,
}

impl Numbered {
    fn new(history: &History, parts_of: PartsOf) -> Self {
        let mut numbers = IndexSet::<_, foldhash::fast::RandomState>::default();
        let (mut bounds, mut places) = (vec![0], Vec::new());
        for op in history.ops() {
            let number = |part| numbers.insert_full((op.operation().key, part)).0 as u32;
            let mut own: Vec<_> = parts_of(op).into_iter().map(number).collect();
            own.sort_unstable();
            own.dedup();
            places.extend(own);
            bounds.push(places.len());
        }
        Self { bounds, places }
    }

    fn of(&self, op: Op<'_>) -> &[u32] {
        &self.places[self.bounds[op.id() as usize]..self.bounds[op.id() as usize + 1]]
    }
}

impl History {
    /// Says that each key's object has parts.
    pub fn divide_into_parts(&mut self, of: PartsOf) {
        self.parts = Some(Parts { of, numbered: OnceLock::new() });
    }

    /// What a write writes, or a read reads, as rising numbers: its key, or those of the key's parts.
    #[inline]
    pub fn places<'h>(&'h self, op: Op<'h>) -> &'h [u32] {
        match &self.parts {
            Some(parts) => parts.numbered.get_or_init(|| Numbered::new(self, parts.of)).of(op),
            None => std::slice::from_ref(&op.operation().key),
        }
    }
}
