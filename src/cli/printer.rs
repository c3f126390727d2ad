//! Prints results in the order of their histories, many to a write.

use std::collections::BTreeMap;

use super::console::Console;
use super::progress::Progress;
use super::render::Rendered;
use super::status::Status;
use crate::report::Entry;

const BYTES_FOR_A_WRITE: usize = 12 << 10;

pub(super) struct Printer<'a> {
    console: &'a Console,
    progress: Progress,
    /// Results that wait for an earlier one, by their place in the order.
    waiting: BTreeMap<usize, Rendered>,
    unwritten: String,
    /// One for each result taken in order.
    entries: Vec<Entry>,
    status: Status,
}

impl<'a> Printer<'a> {
    pub fn new(console: &'a Console, progress: Progress, count: usize) -> Self {
        let (waiting, unwritten, entries) = (BTreeMap::new(), String::new(), Vec::with_capacity(count));
        Self { console, progress, waiting, unwritten, entries, status: Status::default() }
    }

    /// Takes a result with its place. A short one is written with later ones, or by [`Self::flush`].
    pub fn add(&mut self, place: usize, mut result: Rendered) {
        self.progress.advance();
        if place > self.entries.len() {
            result.shrink();
            self.waiting.insert(place, result);
            return;
        }
        self.add_next(result);
        while let Some(next) = self.waiting.remove(&self.entries.len()) {
            self.add_next(next);
        }
    }

    /// Writes the first part of the result at this place, unless an earlier result is still to come.
    pub fn try_print_early(&mut self, place: usize, text: &str) -> bool {
        let is_next = place == self.entries.len();
        if is_next {
            self.flush();
            // A bar that is drawn in the middle of a line would erase it.
            self.progress = Progress::NONE;
            self.console.print(text);
        }
        is_next
    }

    pub fn flush(&mut self) {
        if !self.unwritten.is_empty() {
            self.write("");
        }
    }

    /// An entry for each result, and the status of them all.
    pub fn finish(mut self) -> (Vec<Entry>, Status) {
        self.flush();
        (self.entries, self.status)
    }

    fn add_next(&mut self, next: Rendered) {
        let (result, gap) = next.result_and_gap();
        self.unwritten += result;
        if !next.notes.is_empty() || self.unwritten.len() >= BYTES_FOR_A_WRITE {
            self.write(&next.notes);
        }
        self.unwritten += gap;
        self.status = self.status.max(next.status);
        self.entries.push(next.entry);
    }

    fn write(&mut self, notes: &str) {
        self.progress.aside(|| {
            self.console.print(&self.unwritten);
            self.console.note(notes);
        });
        self.unwritten.clear();
    }
}
