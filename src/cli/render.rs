//! Turns one history's result into what is printed for it, and writes its report.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::arguments::Format;
use super::console::Console;
use super::reports::Reports;
use super::sources::Source;
use super::status::Status;
use crate::edn::Value;
use crate::history::History;
use crate::outcome::Reply;
use crate::report::{self, Entry, Inert, Text};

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
    pub fn render(&self, place: usize, source: &Source, result: &Reply) -> Rendered {
        let path = source.path.as_path();
        let mut entry = Entry::new(path, result);
        let notes: IndexSet<_> = with_others(result).flat_map(|reply| self.notes(path, reply)).collect();
        let mut notes: String = notes.into_iter().collect();
        let mut page = None;
        if let (Ok(outcome), Some(reports)) = (result, self.reports) {
            match reports.write(place, outcome) {
                Ok((file, link)) => (page, entry.link) = (Some(file), Some(link)),
                Err(error) => notes += &self.warning(path, &format!("no report was written: {error}")),
            }
        }
        let text = match self.format {
            Format::Text => self.text(path, result, page),
            Format::Edn => format!("{}\n", Inert(data(path, result, page))),
            Format::Json => json_line(&report::for_json(&data(path, result, page))),
        };
        Rendered { status: Status::of(result), entry, result: text, notes }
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

    fn text(&self, path: &Path, result: &Reply, page: Option<PathBuf>) -> String {
        let mut page = page.map(|page| format!("  Report: {}\n", Inert(page.display())));
        let mut texts = Vec::new();
        for outcome in with_others(result).flatten() {
            let mut text = Text { outcome, path: Some(display_name(path)), palette: self.console.palette }.to_string();
            if let Some(line) = page.take() {
                text += if text.contains("\n\n") { "\n" } else { "" };
                text += &line;
            }
            texts.push(text);
        }
        let mut text = texts.join("\n");
        if self.is_batch && !text.is_empty() {
            text.push('\n');
        }
        text
    }
}

fn data(path: &Path, result: &Reply, page: Option<PathBuf>) -> Value {
    let mut fields = match result {
        Ok(outcome) => report::describe(outcome, Some(path), &History::event),
        Err(refusal) => report::refusal(refusal, Some(path)),
    };
    fields.put_path("report", page.as_deref());
    fields.into()
}

/// A run has a reply for each of its test's checkers.
fn with_others(reply: &Reply) -> impl Iterator<Item = &Reply> {
    let review = reply.as_ref().map_or_else(|refusal| &refusal.review, |outcome| &outcome.review);
    [reply].into_iter().chain(&review.others)
}

fn json_line(result: &Value) -> String {
    let mut json = Vec::with_capacity(4096);
    result.write_json(&mut json);
    report::made_inert(String::from_utf8(json).expect("JSON is text")) + "\n"
}

fn display_name(path: &Path) -> &Path {
    if path.as_os_str() == super::sources::STANDARD_INPUT { Path::new("standard input") } else { path }
}
