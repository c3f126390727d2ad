//! Jepsen's log, as in `jepsen.log` or a saved console: the rows of `history.txt`, each after a prefix, among other lines.
//!
//! ```text
//! INFO  jepsen.util - 3    :ok    :read    1                                        until 2016
//! 2024-01-31 12:00:00,000{GMT}    INFO    [jepsen worker 3] jepsen.util: 3    :ok ...    jepsen.log
//! INFO [2024-01-31 12:00:00,000] jepsen worker 3 - jepsen.util 3    :ok ...         the console
//! ```
//!
//! The log is rewritten as a table with everything else blanked out, so that lines and columns stay the user's own.
//! A worker logs an invocation before it acts and a completion after, so the log's order is as sound as the history's.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem::{self, Finder};

use super::table;
use crate::edn::{count_lines, line_end, next_line};
use crate::error::{Error, Halt};
use crate::input::source::Source;
use crate::limits::Budget;

/// The namespaces that have logged events, after `jepsen.`.
const LOGGERS: [&[u8]; 2] = [b"util", b"print"];

/// What `jepsen.core` logs before a run's first event and after its last.
const RUN_BOUNDS: [&[u8]; 2] = [b"Running test", b"Run complete"];

/// Whether Jepsen logged an event in the text, or anything about its run.
pub(super) fn is_log(text: &[u8]) -> bool {
    let (text, finder) = (&*without_colours(text), Finder::new("jepsen."));
    lines(text).map(|line| &text[line]).any(|line| {
        let message = message(&finder, line, &[b"core"]);
        message.is_some_and(|at| memmem::find(&line[..at], b"INFO").is_some()) || event_start(&finder, line).is_some()
    })
}

/// The log's events as a table.
pub(super) fn to_table(log: &Source, budget: &Budget) -> Result<Source, Halt> {
    let memory = budget.reserve(log.len().saturating_mul(3))?;
    let mut buffer = Vec::new();
    let text = &*without_colours(log.window(log.origin()..log.len(), &mut buffer)?);
    let finder = Finder::new("jepsen.");
    let (mut table, mut copied_to) = (Vec::new(), 0);
    let mut run_bound = None;
    for (count, line) in lines(text).enumerate() {
        if count.is_multiple_of(4096) {
            budget.poll()?;
        }
        let Some(start) = event_start(&finder, &text[line.clone()]).map(|at| line.start + at) else {
            if !table.is_empty() && is_run_bound(&finder, &text[line]) {
                run_bound.get_or_insert(count + 1);
            }
            continue;
        };
        if let Some(bound) = run_bound {
            let cause = format!("this event is of another run: the first ended by line {bound}. Check each run alone");
            return Err(Error::input(cause).at(Some(count + 1), None).into());
        }
        table.resize(table.len() + count_lines(&text[copied_to..line.start]), b'\n');
        table.resize(table.len() + String::from_utf8_lossy(&text[line.start..start]).chars().count(), b' ');
        // A value may go on over the lines up to the next event.
        let is_event = |line: &Range<usize>| event_start(&finder, &text[line.clone()]).is_some();
        let next_event = || lines_from(text, next_line(text, line.end)).find(is_event).map(|line| line.start);
        copied_to = add_row(text, start..line.end, || next_event().unwrap_or(text.len()), &mut table);
    }
    if copied_to < text.len() {
        table.push(b'\n');
    }
    drop(memory);
    Source::from_bytes(table, budget)
}

/// Copies the event that starts with `row`, and returns where it ends. Terminals turn tabs into spaces, so the gaps
/// between its columns get theirs back.
fn add_row(text: &[u8], row: Range<usize>, limit: impl FnOnce() -> usize, table: &mut Vec<u8>) -> usize {
    let has_tabs = text[row.clone()].iter().filter(|&&byte| byte == b'\t').nth(2).is_some();
    let (mut gaps, mut value) = (Vec::with_capacity(4), row.start);
    while gaps.len() < 3 {
        let is_gap = |&byte: &u8| byte == b'\t' || byte == b' ' && !has_tabs;
        let Some(length) = text[value..row.end].iter().position(is_gap) else { break };
        gaps.push(value + length);
        value = row.end - text[value + length + 1..row.end].trim_ascii_start().len();
    }
    let value_end = match table::end_of_value(&text[..row.end], value) {
        None if gaps.len() == 3 && value < row.end => table::end_of_value(&text[..limit()], value),
        end => end,
    };
    let end = value_end.map_or(row.end, |value_end| line_end(text, value_end));
    gaps.extend(value_end.filter(|&at| !has_tabs && at < end && text[at] == b' '));
    let offset = table.len();
    table.extend_from_slice(&text[row.start..end]);
    gaps.into_iter().for_each(|gap| table[offset + gap - row.start] = b'\t');
    end
}

/// Where the event starts, if the line has one.
fn event_start(finder: &Finder, line: &[u8]) -> Option<usize> {
    let start = message(finder, line, &LOGGERS)?;
    let mut words = line[start..].split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    table::is_process_and_type(words.next()?, words.next()?).then_some(start)
}

fn is_run_bound(finder: &Finder, line: &[u8]) -> bool {
    message(finder, line, &[b"core"]).is_some_and(|at| RUN_BOUNDS.iter().any(|bound| line[at..].starts_with(bound)))
}

/// Where the message starts, if one of these namespaces logged the line.
fn message(finder: &Finder, line: &[u8], loggers: &[&[u8]]) -> Option<usize> {
    finder.find_iter(line).find_map(|at| {
        let name = &line[at + finder.needle().len()..];
        let rest = loggers.iter().find_map(|logger| name.strip_prefix(*logger))?;
        let message = [&b" - "[..], b": ", b" "].iter().find_map(|gap| rest.strip_prefix(*gap))?;
        Some(line.len() - message.trim_ascii_start().len())
    })
}

/// A saved terminal or CI log may keep escapes such as `ESC [ 3 1 m`.
fn without_colours(text: &[u8]) -> Cow<'_, [u8]> {
    let (mut plain, mut copied_to) = (Vec::new(), 0);
    for start in memmem::find_iter(text, b"\x1b[") {
        let codes = text[start + 2..].iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b';')).count();
        if text.get(start + 2 + codes) == Some(&b'm') {
            plain.extend_from_slice(&text[copied_to..start]);
            copied_to = start + 3 + codes;
        }
    }
    if copied_to == 0 {
        return text.into();
    }
    plain.extend_from_slice(&text[copied_to..]);
    plain.into()
}

fn lines(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    lines_from(text, 0)
}

fn lines_from(text: &[u8], mut start: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let line = start..line_end(text, start);
        start = next_line(text, line.end);
        (line.start < text.len()).then_some(line)
    })
}
