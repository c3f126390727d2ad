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
    /// One for each result printed.
    entries: Vec<Entry>,
    status: Status,
}

impl<'a> Printer<'a> {
    pub fn new(console: &'a Console, progress: Progress) -> Self {
        Self { console, progress, waiting: BTreeMap::new(), entries: Vec::new(), status: Status::default() }
    }

    /// Takes results with their places, and prints all that wait for no other.
    pub fn print(&mut self, results: impl IntoIterator<Item = (usize, Rendered)>) {
        self.waiting.extend(results.into_iter().inspect(|_| self.progress.advance()));
        let mut text = String::new();
        while let Some(next) = self.waiting.remove(&self.entries.len()) {
            let (result, gap) = next.result_and_gap();
            text += result;
            if !next.notes.is_empty() || text.len() >= BYTES_FOR_A_WRITE {
                self.write(&text, &next.notes);
                text.clear();
            }
            text += gap;
            self.status = self.status.max(next.status);
            self.entries.push(next.entry);
        }
        if !text.is_empty() {
            self.write(&text, "");
        }
    }

    /// An entry for each result, and the status of them all.
    pub fn finish(self) -> (Vec<Entry>, Status) {
        (self.entries, self.status)
    }

    fn write(&self, results: &str, notes: &str) {
        self.progress.aside(|| {
            self.console.print(results);
            self.console.note(notes);
        });
    }
}
