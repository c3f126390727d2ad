//! Tells a file that was cut off from one with a mistake in it, and says where.

use memchr::memchr2_iter;

use crate::edn::{Problem, SyntaxError, is_blank, line_and_column};
use crate::error::Error;
use crate::input::batch::MAX_EVENT_BYTES;
use crate::input::source::Source;

/// An event that could not be read. Offsets are into `text`, which starts at `base` in the file.
pub(super) struct Failure<'a> {
    pub text: &'a [u8],
    pub base: usize,
    pub event: usize,
    pub error: &'a SyntaxError,
    pub is_first: bool,
}

impl Failure<'_> {
    /// The warning for a file that merely ends in this event, or else the error.
    pub fn judge(&self, source: &Source) -> Result<String, Error> {
        let (line, column) = place(source, self.base + self.event)?;
        let is_unclosed = matches!(self.error.problem, Problem::Unclosed(_));
        let reach = if is_unclosed { self.text.len() } else { (self.error.at + 1).min(self.text.len()) };
        let (error_line, error_column) = place(source, self.base + self.error.at)?;
        if has_later_event(&self.text[self.event..reach], column) {
            let cause = format!(
                "this event runs on into the next, so it lacks a closing bracket or quote (line {error_line}: {})",
                self.error.cause()
            );
            return Err(Error::input(cause).at(Some(line), Some(column)));
        }
        if !is_unclosed || self.is_first || self.lacks_only_a_quote() {
            return Err(Error::input(self.error.cause()).at(Some(error_line), Some(error_column)));
        }
        Ok(format!("The file is cut off in the event on line {line}, so it was checked up to that event."))
    }

    /// Whether an unclosed string has swallowed what looks like the proper end of an event.
    fn lacks_only_a_quote(&self) -> bool {
        let last = self.text.iter().rfind(|&&byte| !is_blank(byte) && !matches!(byte, b']' | b')'));
        self.error.problem == Problem::Unclosed("string") && last == Some(&b'}')
    }
}

/// Whether a later line starts a map no further right than the event did.
fn has_later_event(event: &[u8], column: usize) -> bool {
    memchr2_iter(b'\n', b'\r', event).any(|newline| {
        let line = &event[newline + 1..];
        let indent = line.iter().take(column - 1).take_while(|&&byte| is_blank(byte)).count();
        match &line[indent..] {
            [b'{', ..] => true,
            [b'#', tag @ ..] => tag.starts_with(b"jepsen.history.Op"),
            _ => false,
        }
    })
}

pub(super) fn unclosed_history() -> String {
    "The bracket that opens the history never closes, so the file may be cut off. All its events were checked.".into()
}

pub(super) fn too_long(source: &Source, event: usize) -> Result<Error, Error> {
    let (line, column) = place(source, event)?;
    let limit = MAX_EVENT_BYTES >> 20;
    let cause = format!(
        "this event is longer than the limit of {limit} MiB, lacks a closing bracket or quote, or is a map wrapped around the whole history"
    );
    Ok(Error::input(cause).at(Some(line), Some(column)))
}

/// The line and column of a byte of the file.
fn place(source: &Source, offset: usize) -> Result<(usize, usize), Error> {
    const STEP: usize = 256 << 10;
    let (mut line, mut column, mut buffer) = (1, 1, Vec::new());
    let (mut start, offset) = (source.origin(), offset.min(source.len()));
    while start < offset {
        let mut text = source.window(start..offset.min(start + STEP), &mut buffer)?;
        // A CR stays with the LF that may follow it.
        if text.len() == STEP && text.ends_with(b"\r") {
            text = &text[..STEP - 1];
        }
        start += text.len();
        match line_and_column(text) {
            (1, columns) => column += columns - 1,
            (lines, columns) => (line, column) = (line + lines - 1, columns),
        }
    }
    Ok((line, column))
}
