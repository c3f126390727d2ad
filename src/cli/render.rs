//! Turns one history's result into what is printed for it, and writes its report.

use std::path::{Path, PathBuf};

use super::arguments::Format;
use super::console::Console;
use super::reports::Reports;
use super::sources::Source;
use super::status::Status;
use crate::edn::Value;
use crate::error::Error;
use crate::history::History;
use crate::outcome::Outcome;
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
    /// The blank line that parts results comes after the notes, which belong with their result.
    pub fn result_and_gap(&self) -> (&str, &str) {
        self.result.split_at(self.result.len() - usize::from(self.result.ends_with("\n\n")))
    }
}

impl Renderer<'_> {
    pub fn render(&self, place: usize, source: &Source, result: &Result<Outcome, Error>) -> Rendered {
        let path = source.path.as_path();
        let mut entry = Entry::new(path, result, source.knossos_verdict());
        let mut notes = self.notes(path, result);
        let mut page = None;
        if let (Ok(outcome), Some(reports)) = (result, self.reports) {
            match reports.write(place, outcome) {
                Ok((file, link)) => (page, entry.link) = (Some(file), Some(link)),
                Err(error) => notes += &self.warning(path, &format!("no report was written: {error}")),
            }
        }
        let text = match self.format {
            Format::Text => self.text(path, result, &entry, page),
            Format::Edn => format!("{}\n", Inert(data(path, result, &entry, page))),
            Format::Json => json_line(&report::for_json(&data(path, result, &entry, page))),
        };
        Rendered { status: Status::of(result), entry, result: text, notes }
    }

    fn notes(&self, path: &Path, result: &Result<Outcome, Error>) -> String {
        match result {
            Ok(outcome) => outcome.warnings().iter().map(|warning| self.warning(path, warning)).collect(),
            Err(error) => self.console.error(Inert(error.clone().in_file(display_name(path)))),
        }
    }

    fn warning(&self, path: &Path, warning: &str) -> String {
        self.console.warning(Inert(format_args!("{}: {warning}", display_name(path).display())))
    }

    fn text(&self, path: &Path, result: &Result<Outcome, Error>, entry: &Entry, page: Option<PathBuf>) -> String {
        let Ok(outcome) = result else { return String::new() };
        let mut text = Text { outcome, path: Some(display_name(path)), palette: self.console.palette }.to_string();
        let mut closing = Vec::new();
        if entry.stored.is_some() {
            closing.push(format!("Knossos's stored verdict: {}", entry.knossos()));
        }
        closing.extend(page.map(|page| format!("Report: {}", Inert(page.display()))));
        if !closing.is_empty() && text.contains("\n\n") {
            text.push('\n');
        }
        text.extend(closing.iter().flat_map(|line| ["  ", line, "\n"]));
        if self.is_batch {
            text.push('\n');
        }
        text
    }
}

fn data(path: &Path, result: &Result<Outcome, Error>, entry: &Entry, page: Option<PathBuf>) -> Value {
    let mut fields = match result {
        Ok(outcome) => report::describe(outcome, Some(path), &History::event),
        Err(error) => report::refusal(error, Some(path)),
    };
    if let Some(stored) = &entry.stored {
        fields.put("knossos", stored.clone());
    }
    fields.put_path("report", page.as_deref());
    fields.into()
}

fn json_line(result: &Value) -> String {
    let mut json = Vec::with_capacity(4096);
    result.write_json(&mut json);
    // The copy is only as long as the line, which may wait to be printed.
    [&report::made_inert(String::from_utf8(json).expect("JSON is text")), "\n"].concat()
}

fn display_name(path: &Path) -> &Path {
    if path.as_os_str() == super::sources::STANDARD_INPUT { Path::new("standard input") } else { path }
}
