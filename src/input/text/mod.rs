//! Histories as text: EDN, JSON, `history.txt` and Jepsen's log.

mod console;
mod cursor;
mod digits;
mod edn;
mod ending;
mod foreign;
mod head;
mod json;
mod ordinary;
mod pairs;
mod pieces;
mod reread;
mod syntax;
mod table;
#[cfg(test)]
mod tests;

pub(super) use pieces::Cuts;

use self::edn::Edn;
use self::json::Json;
use self::pieces::Layout;
use self::syntax::{Syntax, Window};
use self::table::Table;
use super::batch::{Batch, MAX_EVENT_BYTES};
use super::selection::Selection;
use super::source::Source;
use crate::edn::{Value, line_end};
use crate::error::{Error, Halt};
use crate::history::{EventType, History, Intake, Wanted};
use crate::limits::Budget;

/// How far into a text a line of Jepsen's is looked for. A build tool's output may come first.
const LOG_LOOKAHEAD: usize = 4 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Edn,
    Json,
    Table,
    Unknown,
}

pub(super) fn read(source: Source, cuts: Cuts, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    let refuse = |is_foreign: fn(&[u8]) -> Option<&'static str>, source: &Source| {
        let cause = is_foreign(source.window(0..foreign::LOOKAHEAD, &mut Vec::new())?);
        cause.map_or(Ok(()), |cause| Err(Error::input(cause)))
    };
    refuse(foreign::binary, &source)?;
    match recognise(&source)? {
        (Format::Json, layout) => read_maps::<Json>(source, layout, cuts, wanted, budget),
        (Format::Table, _) => read_table(source, cuts, wanted, budget),
        (Format::Unknown, _) if console::is_log(source.window(0..LOG_LOOKAHEAD, &mut Vec::new())?) => {
            let table = console::to_table(&source, budget)?;
            if table.is_blank() {
                return Err(Error::input("this log has no events").into());
            }
            read_table(table, cuts, wanted, budget)
        }
        (Format::Edn, layout) => read_maps::<Edn>(source, layout, cuts, wanted, budget),
        // The errors of EDN say what was expected. A comment may look like a row, but then there may be no events.
        (Format::Unknown, layout) => {
            let as_table = refuse(foreign::table, &source);
            read_maps::<Edn>(source, layout, cuts, wanted, budget)
                .or_else(|halt| as_table.map_err(Halt::from).and(Err(halt)))
        }
    }
}

/// Reads a file that is known to be a log. It may have no events.
pub(super) fn read_log(source: &Source, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    read_table(console::to_table(source, budget)?, Cuts::USUAL, wanted, budget)
}

fn read_table(source: Source, cuts: Cuts, wanted: &Wanted, budget: &Budget) -> Result<History, Halt> {
    let layout = Layout { start: source.origin(), closer: None };
    pieces::read::<Table>(source, layout, cuts, Intake::new(wanted, &Value::NIL, budget), budget)
}

fn read_maps<S: Syntax>(
    source: Source,
    layout: Layout,
    cuts: Cuts,
    wanted: &Wanted,
    budget: &Budget,
) -> Result<History, Halt> {
    let intake = Intake::new(wanted, &first_map::<S>(&source, layout.start)?, budget);
    pieces::read::<S>(source, layout, cuts, intake, budget)
}

/// The first event or record, or nil if it is plainly an event or cannot be read.
fn first_map<S: Syntax>(source: &Source, start: usize) -> Result<Value, Error> {
    let (mut buffer, mut size) = (Vec::new(), 1024);
    loop {
        let text = source.window(start..start + size, &mut buffer)?;
        if head::read(text, &mut head::Pattern::default()).is_some_and(|head| head.kind == EventType::Invoke) {
            return Ok(Value::NIL);
        }
        let is_last = text.len() < size || size >= MAX_EVENT_BYTES;
        let read = |at| S::event(Window { text, is_last }, at, &Selection::new(&[]), &mut Batch::default());
        let end = S::skip_gap(text, 0).and_then(|at| Ok((at, read(at)?)));
        match end {
            Ok((at, end)) if may_be_record(&text[at..end]) => return Ok(S::whole(&text[at..end])),
            Ok(_) => return Ok(Value::NIL),
            Err(_) if is_last => return Ok(Value::NIL),
            Err(_) => size *= 4,
        }
    }
}

/// Spares most small files the reading of their first event twice.
fn may_be_record(map: &[u8]) -> bool {
    map.windows(4).any(|letters| letters == b"call" || letters == b"retu")
}

/// Looks at more of the text until its first event is in sight.
fn recognise(source: &Source) -> Result<(Format, Layout), Error> {
    const LOOKAHEAD: usize = 256;
    let origin = source.origin();
    let (mut buffer, mut size) = (Vec::new(), 4 * LOOKAHEAD);
    loop {
        let text = source.window(0..size, &mut buffer)?;
        let skip_gap = |at| Edn::skip_gap(text, at).unwrap_or(text.len());
        let opening = skip_gap(origin);
        let closer = match text.get(opening) {
            Some(b'[') => Some(b']'),
            Some(b'(') => Some(b')'),
            _ => None,
        };
        let start = if closer.is_some() { opening + 1 } else { origin };
        let first = &text[skip_gap(start)..];
        if first.len() >= LOOKAHEAD || text.len() == source.len() || size >= MAX_EVENT_BYTES {
            return Ok((format_of(first, closer.is_some()), Layout { start, closer }));
        }
        size *= 4;
    }
}

fn format_of(first_event: &[u8], is_enclosed: bool) -> Format {
    match first_event {
        _ if json::starts_object(first_event) => Format::Json,
        [b'{' | b'#', ..] => Format::Edn,
        // A log's prefix and process would pass for a table's first column.
        _ if console::is_log(&first_event[..line_end(first_event, 0)]) => Format::Unknown,
        _ if !is_enclosed && table::starts_event(first_event) => Format::Table,
        _ => Format::Unknown,
    }
}
