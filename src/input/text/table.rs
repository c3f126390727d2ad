//! `history.txt`: process, type, f, value and perhaps an error, split by tabs.
//!
//! The error is printed without quotes, so it takes every following line that does not start an event.

use std::ops::Range;

use memchr::{memchr_iter, memchr2};

use super::syntax::{Parsed, Syntax, Window, lossy};
use crate::edn::{SyntaxError, Value};
use crate::history::EventType;
use crate::input::batch::{Batch, Key, Selection};

pub(super) struct Table;

const COLUMNS: [(Key, &str); 4] =
    [(Key::PROCESS, "process"), (Key::TYPE, "type"), (Key::F, "f"), (Key::VALUE, "value")];

/// Whether a line starts with a process and a type. After a number any keyword will do, so that a mistyped event is
/// refused and not taken for more of an error.
pub(super) fn starts_event(line: &[u8]) -> bool {
    let mut columns = line[..line_end(line, 0)].split(|&byte| byte == b'\t').map(<[u8]>::trim_ascii);
    match (columns.next(), columns.next()) {
        (Some([b'{' | b'#', ..] | []), _) => false,
        (Some(_), Some(b":invoke" | b":ok" | b":fail" | b":info")) => true,
        (Some(process), Some([b':', ..])) => process.iter().all(u8::is_ascii_digit),
        _ => false,
    }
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
                    Err(_) if draft.event.is_nemesis() => {}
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
        memchr_iter(b'\n', text).map(|newline| newline + 1).find(|&start| starts_event(&text[start..]))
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
        let mut end = line_end(text, at);
        let touches_end = end == text.len();
        let mut tabs = memchr_iter(b'\t', &text[at..end]).map(|tab| at + tab);
        let (Some(first), Some(second), Some(third)) = (tabs.next(), tabs.next(), tabs.next()) else {
            let cause = "expected a process, a type, an f and a value, split by tabs";
            return Err(if touches_end { SyntaxError::unclosed(at, "line") } else { SyntaxError::invalid(at, cause) });
        };
        let fourth = tabs.next();
        let columns = [at..first, first + 1..second, second + 1..third, third + 1..fourth.unwrap_or(end)];
        while fourth.is_some() && end < text.len() && !starts_event(&text[end + 1..]) && !is_stump(&text[end + 1..]) {
            end = line_end(text, end + 1);
        }
        // Only a whole next line shows whether an error goes on.
        let seen_to = if fourth.is_some() && end < text.len() { line_end(text, end + 1) } else { end };
        if !is_last && seen_to == text.len() {
            return Err(SyntaxError::unclosed(at, "line"));
        }
        let is_unterminated = touches_end && fourth.is_none();
        Ok(Self { columns, error: fourth.map(|tab| tab + 1), end: text.len().min(end + 1), is_unterminated })
    }
}

/// Whether the rest of the text is the start of an event that was cut off before its type.
fn is_stump(rest: &[u8]) -> bool {
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    digits > 0 && matches!(rest[digits..], [] | [b'\t'])
}

fn line_end(text: &[u8], at: usize) -> usize {
    memchr2(b'\n', b'\r', &text[at..]).map_or(text.len(), |length| at + length)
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
