//! Turns one history's result into what is printed for it, and writes its report.

use std::fmt::{self, Write};
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::arguments::Format;
use super::console::Console;
use super::reports::Reports;
use super::sources::Source;
use super::status::Status;
use crate::outcome::{Reply, Verdict};
use crate::report::{self, Entry, Inert, Notation, Text};

/// The most of one result that is held until its turn.
const BYTES_HELD: usize = 1 << 20;

pub(super) struct Renderer<'a> {
    pub console: &'a Console,
    pub format: Format,
    pub reports: Option<&'a Reports>,
    pub is_batch: bool,
}

pub(super) struct Rendered {
    pub status: Status,
    pub entry: Entry,
    result: String,
    /// Warnings, or the error.
    pub notes: String,
}

impl Rendered {
    /// For one that must wait, as thousands may.
    pub fn shrink(&mut self) {
        self.result = self.result.as_str().into();
    }

    /// The blank line that parts results comes after the notes, which belong with their result.
    pub fn result_and_gap(&self) -> (&str, &str) {
        self.result.split_at(self.result.len() - usize::from(self.result.ends_with("\n\n")))
    }
}

impl Renderer<'_> {
    /// `print_early` gets the first parts of a result that is too long to hold.
    pub fn render(&self, place: usize, source: &Source, result: &Reply, print_early: &dyn Fn(&str)) -> Rendered {
        let path = source.path.as_path();
        let mut entry = Entry::new(path, result);
        let notes: IndexSet<_> = with_others(result).flat_map(|reply| self.notes(path, reply)).collect();
        let mut notes: String = notes.into_iter().collect();
        let (mut page, mut status) = (None, Status::of(result));
        if let (Ok(outcome), Some(reports)) = (result, self.reports) {
            match reports.write(place, outcome) {
                Ok((file, link)) => (page, entry.link) = (Some(file), Some(link)),
                Err(error) => {
                    notes += &self.warning(path, &format!("no report was written: {error}"));
                    status = status.max(if outcome.denies_warnings { Status::Unknown } else { Status::Valid });
                }
            }
        }
        let mut output = Output { held: String::new(), print_early };
        let written = match self.format {
            Format::Text => self.text(path, result, page, &mut output),
            Format::Edn => report::print(result, path, page.as_deref(), Notation::Edn, &mut output),
            Format::Json => report::print(result, path, page.as_deref(), Notation::Json, &mut output),
        };
        written.expect("the output takes any text");
        Rendered { status, entry, result: output.held, notes }
    }

    fn notes(&self, path: &Path, result: &Reply) -> Vec<String> {
        match result {
            Ok(outcome) => outcome.warnings().iter().map(|warning| self.warning(path, warning)).collect(),
            Err(refusal) => vec![self.console.error(Inert(refusal.error.clone().in_file(display_name(path))))],
        }
    }

    fn warning(&self, path: &Path, warning: &str) -> String {
        self.console.warning(Inert(format_args!("{}: {warning}", display_name(path).display())))
    }

    fn text(&self, path: &Path, result: &Reply, mut page: Option<PathBuf>, out: &mut Output<'_>) -> fmt::Result {
        let mut outcomes = with_others(result).flatten().peekable();
        while let Some(outcome) = outcomes.next() {
            write!(out, "{}", Text { outcome, path: Some(display_name(path)), palette: self.console.palette })?;
            if let Some(page) = page.take() {
                let has_paragraphs = outcome
                    .checked
                    .as_ref()
                    .is_some_and(|checked| checked.show_order || outcome.verdict != Verdict::Valid);
                writeln!(out, "{}  Report: {}", if has_paragraphs { "\n" } else { "" }, Inert(page.display()))?;
            }
            if self.is_batch || outcomes.peek().is_some() {
                writeln!(out)?;
            }
        }
        Ok(())
    }
}

struct Output<'a> {
    held: String,
    print_early: &'a dyn Fn(&str),
}

impl Write for Output<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if self.held.len() > BYTES_HELD {
            (self.print_early)(&self.held);
            self.held.clear();
        }
        self.held.write_str(text)
    }
}

/// A run has a reply for each of its test's checkers.
fn with_others(reply: &Reply) -> impl Iterator<Item = &Reply> {
    let review = reply.as_ref().map_or_else(|refusal| &refusal.review, |outcome| &outcome.review);
    [reply].into_iter().chain(&review.others)
}

fn display_name(path: &Path) -> &Path {
    if path.as_os_str() == super::sources::STANDARD_INPUT { Path::new("standard input") } else { path }
}
