//! `history.txt`: process, type, f, value and perhaps an error, split by tabs.
//!
//! The error is printed without quotes, so it takes every following line that does not start an event. A value takes
//! such lines until its brackets close, as `#error {...}` needs.

use std::ops::Range;

use memchr::{memchr_iter, memchr2_iter};

use super::syntax::{Parsed, Syntax, Window, lossy};
use crate::edn::{Reader, SyntaxError, Value, line_end, next_line};
use crate::history::EventType;
use crate::input::batch::Batch;
use crate::input::selection::{Key, Selection};

#[derive(Default)]
pub(super) struct Table;

const COLUMNS: [(Key, &str); 4] =
    [(Key::PROCESS, "process"), (Key::TYPE, "type"), (Key::F, "f"), (Key::VALUE, "value")];

pub(super) fn starts_event(line: &[u8]) -> bool {
    let mut columns = line[..line_end(line, 0)].split(|&byte| byte == b'\t').map(<[u8]>::trim_ascii);
    columns.next().zip(columns.next()).is_some_and(|(process, kind)| is_process_and_type(process, kind))
}

/// After a number any keyword will do, so that a mistyped event is refused and not taken for other text.
pub(super) fn is_process_and_type(process: &[u8], kind: &[u8]) -> bool {
    match (process, kind) {
        ([b'{' | b'#', ..] | [], _) => false,
        (_, b":invoke" | b":ok" | b":fail" | b":info") => true,
        (_, [b':', ..]) => process.iter().all(u8::is_ascii_digit),
        _ => false,
    }
}

/// Where the form that starts at `at` ends, if it does.
pub(super) fn end_of_value(text: &[u8], at: usize) -> Option<usize> {
    let mut reader = Reader::new(text, at);
    reader.token().and_then(|token| reader.skip(token)).ok()?;
    Some(reader.lexer.at)
}

impl Syntax for Table {
    fn skip_gap(text: &[u8], at: usize) -> Parsed<usize> {
        Ok(text.len() - text[at..].trim_ascii_start().len())
    }

    fn event(window: Window, at: usize, selection: &Selection, batch: &mut Batch) -> Parsed<usize> {
        let row = Row::split(window, at)?;
        batch.add(selection, |draft| {
            for ((key, _), column) in COLUMNS.into_iter().zip(row.columns.clone()) {
                match read_column(window.text, column) {
                    Ok(value) => draft.set(key, value),
                    Err(_) if row.is_unterminated => return Err(SyntaxError::unclosed(at, "line")),
                    Err(_) if !draft.needs(key) => {}
                    Err(error) => return Err(SyntaxError::invalid(error.at, error.cause())),
                }
            }
            let uses_value = matches!(draft.event.kind, Some(EventType::Invoke | EventType::Ok));
            // With no line break after it, 12 may be what is left of 123.
            if row.is_unterminated && uses_value && !is_surely_whole(&window.text[row.columns[3].clone()]) {
                return Err(SyntaxError::unclosed(at, "line"));
            }
            Ok(row.end)
        })
    }

    fn whole(text: &[u8]) -> Value {
        let Ok(row) = Row::split(Window { text, is_last: true }, 0) else { return Value::NIL };
        let columns = COLUMNS.into_iter().zip(row.columns).map(|((_, name), column)| {
            (Value::keyword(name), read_column(text, column.clone()).unwrap_or_else(|_| lossy(&text[column])))
        });
        let error = row.error.map(|start| (Value::keyword("error"), read_error(text[start..row.end].trim_ascii_end())));
        Value::map(columns.chain(error))
    }

    fn guess_start(text: &[u8]) -> Option<usize> {
        let line = memchr2_iter(b'\n', b'\r', text).map(|end| end + 1).find(|&start| starts_event(&text[start..]))?;
        Self::skip_gap(text, line).ok()
    }
}

/// Where the parts of an event are.
struct Row {
    columns: [Range<usize>; 4],
    error: Option<usize>,
    end: usize,
    /// Whether the text ends with the value, with no line break.
    is_unterminated: bool,
}

impl Row {
    fn split(Window { text, is_last }: Window, at: usize) -> Parsed<Self> {
        let first_end = line_end(text, at);
        let mut tabs = memchr_iter(b'\t', &text[at..first_end]).map(|tab| at + tab);
        let (Some(first), Some(second), Some(third)) = (tabs.next(), tabs.next(), tabs.next()) else {
            let cause = "expected a process, a type, an f and a value, split by tabs";
            let is_cut = first_end == text.len();
            return Err(if is_cut { SyntaxError::unclosed(at, "line") } else { SyntaxError::invalid(at, cause) });
        };
        let (value, fourth) = (third + 1, tabs.next());
        let is_open = fourth.is_none() && is_left_open(&text[..first_end], value);
        let may_go_on = fourth.is_some() || is_open;
        let mut end = if may_go_on { end_before_next_event(text, first_end) } else { first_end };
        // Only a whole next line shows whether the row goes on.
        let seen_to = if may_go_on { line_end(text, next_line(text, end)) } else { end };
        if !is_last && seen_to == text.len() {
            return Err(SyntaxError::unclosed(at, "line"));
        }
        let mut value_end = fourth.unwrap_or(end);
        if is_open && let Some(closed) = end_of_value(&text[..end], value) {
            let last_end = line_end(text, closed);
            let tab = memchr_iter(b'\t', &text[closed..last_end]).next().map(|length| closed + length);
            (value_end, end) = tab.map_or((last_end, last_end), |tab| (tab, end));
        }
        let columns = [at..first, first + 1..second, second + 1..third, value..value_end];
        let error = (value_end < end).then_some(value_end + 1);
        Ok(Self { columns, error, end, is_unterminated: value_end == text.len() })
    }
}

/// Whether the value at `at` opens a bracket or a quote that the text does not close.
fn is_left_open(text: &[u8], at: usize) -> bool {
    text[at..].iter().any(|byte| b"([{\"<".contains(byte)) && end_of_value(text, at).is_none()
}

/// From the end of a line to the end of the last one that follows it and starts no event.
fn end_before_next_event(text: &[u8], mut end: usize) -> usize {
    loop {
        let next = next_line(text, end);
        if next == text.len() || starts_event(&text[next..]) || is_stump(&text[next..]) {
            return end;
        }
        end = line_end(text, next);
    }
}

/// Whether the rest of the text is the start of an event that was cut off before its type.
fn is_stump(rest: &[u8]) -> bool {
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    digits > 0 && matches!(rest[digits..], [] | [b'\t'])
}

fn is_surely_whole(value: &[u8]) -> bool {
    matches!(value, b"nil" | b"true" | b"false" | [.., b']' | b')' | b'}' | b'"' | b' '])
}

fn read_column(text: &[u8], column: Range<usize>) -> Parsed<Value> {
    let (start, column) = (column.start, &text[column]);
    Value::read(column).or_else(|mut error| {
        // Here, unlike in EDN, the tabs show where a keyword with a space in it ends.
        let name = str::from_utf8(column).ok().and_then(|column| column.trim().strip_prefix(':'));
        error.at += start;
        name.filter(|name| name.contains(' ')).map(Value::keyword).ok_or(error)
    })
}

/// A keyword stays one. Anything else has lost its quotes, and is kept as text.
fn read_error(text: &[u8]) -> Value {
    Value::read(text).ok().filter(|error| error.as_keyword().is_some()).unwrap_or_else(|| lossy(text))
}
