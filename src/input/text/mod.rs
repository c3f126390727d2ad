//! Histories as text: EDN, JSON and `history.txt`.

mod cursor;
mod edn;
mod ending;
mod head;
mod json;
mod ordinary;
mod pieces;
mod reread;
mod syntax;
mod table;
#[cfg(test)]
mod tests;

pub(super) use pieces::Cuts;

use self::edn::Edn;
use self::json::Json;
use self::syntax::Syntax;
use self::table::Table;
use super::MAX_EVENT_BYTES;
use super::source::Source;
use crate::error::{Error, Halt};
use crate::history::{FieldPath, History};
use crate::limits::Budget;

#[derive(Clone, Copy)]
enum Format {
    Edn,
    Json,
    Table,
}

/// Where a text's events are.
#[derive(Clone, Copy)]
struct Layout {
    /// The first byte after any byte-order mark and enclosing bracket.
    start: usize,
    /// What closes the enclosing vector or list.
    closer: Option<u8>,
}

pub(super) fn read(source: Source, cuts: Cuts, wanted: &[FieldPath], budget: &Budget) -> Result<History, Halt> {
    match recognise(&source)? {
        (Format::Edn, layout) => pieces::read::<Edn>(source, layout, cuts, wanted, budget),
        (Format::Json, layout) => pieces::read::<Json>(source, layout, cuts, wanted, budget),
        (Format::Table, layout) => pieces::read::<Table>(source, layout, cuts, wanted, budget),
    }
}

/// The first byte after any byte-order mark.
fn origin(source: &Source) -> usize {
    const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
    if source.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
}

/// Looks at more of the text until its first event is in sight.
fn recognise(source: &Source) -> Result<(Format, Layout), Error> {
    const LOOKAHEAD: usize = 256;
    let origin = origin(source);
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

/// What is none of the others is read as EDN, whose errors then say what was expected.
fn format_of(first_event: &[u8], is_enclosed: bool) -> Format {
    if json::starts_object(first_event) {
        Format::Json
    } else if !is_enclosed && table::starts_event(first_event) {
        Format::Table
    } else {
        Format::Edn
    }
}
