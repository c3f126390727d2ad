//! The configurations from which the search has already failed.
//!
//! A configuration is its frontier, at most one operation for each client, and its keys' states. An entry also stands for the
//! configurations that it dominates: the same, with no more cover and with no less spent of what it ran short of.

use hashbrown::HashTable;

use super::configuration::Configuration;
use super::pool::{Shortages, Spending};
use super::slab::Slab;
use crate::history::Position;
use crate::search::mix;

/// Entries of one section are compared only with each other.
pub(super) type Section = u32;

pub(super) const EVERYWHERE: Section = 0;

#[derive(Clone, Copy)]
struct Entry {
    hash: u64,
    shortages: Shortages,
    /// Where its frontier and states start in `Memo::words`.
    start: usize,
    frontier_length: u32,
    section: Section,
    spending: Spending,
    cover: Position,
}

#[derive(Default)]
pub(super) struct Memo {
    table: HashTable<u32>,
    entries: Slab<Entry>,
    words: Slab<u32>,
}

impl Memo {
    /// If an entry dominates the configuration, the shortages that its failure rests on.
    pub fn find(&self, current: &Configuration<'_, '_>, section: Section) -> Option<Shortages> {
        let hash = current.hash ^ mix(section.into());
        let mut entries = self.table.iter_hash(hash).map(|&index| self.entries.get(index));
        let dominates = |entry: &&Entry| {
            entry.hash == hash
                && entry.section == section
                && entry.cover >= current.cover.until
                && current.frontier.pool.has_spent_at_least(entry.spending, entry.shortages)
                && self.is_at(entry, current)
        };
        entries.find(dominates).map(|entry| entry.shortages)
    }

    pub fn insert(&mut self, current: &Configuration<'_, '_>, section: Section, shortages: Shortages) {
        let hash = current.hash ^ mix(section.into());
        let entry = Entry {
            hash,
            shortages,
            start: self.words.push(&[&current.frontier.ready, &current.states]),
            frontier_length: current.frontier.ready.len() as u32,
            section,
            spending: current.frontier.pool.spending(),
            cover: current.cover.until,
        };
        let index = self.entries.push(&[&[entry]]) as u32;
        self.table.insert_unique(hash, index, |&index| self.entries.get(index).hash);
    }

    fn is_at(&self, entry: &Entry, current: &Configuration<'_, '_>) -> bool {
        let (frontier, rest) = self.words.starting_at(entry.start).split_at(entry.frontier_length as usize);
        frontier.len() == current.frontier.ready.len()
            && rest.starts_with(&current.states)
            && frontier.iter().all(|&op| current.frontier.is_ready(op))
    }

    /// The bytes held, with room for the table's next doubling.
    pub fn bytes(&self) -> usize {
        self.entries.bytes() + self.words.bytes() + 3 * self.table.allocation_size()
    }
}
