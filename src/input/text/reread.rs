//! Finds an event in the text again.
//!
//! The first reading notes only where each chunk of events starts. Most checks never ask for more.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use memchr::memchr_iter;

use super::syntax::{Syntax, Window, count_lines};
use crate::edn::Value;
use crate::history::{Events, FieldPath, Position};
use crate::input::batch::{Batch, Selection};
use crate::input::source::Source;

/// Up to this many of a chunk's `:index`es are read singly, as a few sentences need. A report wants them all.
const SINGLE_INDICES: usize = 32;

/// Consecutive events. If the file has been changed since, fewer or none are found again.
pub(super) struct Chunk {
    bytes: Range<usize>,
    line: usize,
    first: Position,
    count: usize,
    has_indented_event: bool,
    spots: OnceLock<Vec<Spot>>,
    indices: OnceLock<Vec<Option<i64>>>,
    indices_asked: AtomicUsize,
}

/// One event's first byte and its line.
struct Spot {
    start: usize,
    line: usize,
}

impl Chunk {
    pub fn new(bytes: Range<usize>, line: usize, first: Position, batch: &Batch) -> Self {
        let (count, has_indented_event) = (batch.events.len(), batch.has_indented_event);
        let (spots, indices, indices_asked) = Default::default();
        Self { bytes, line, first, count, has_indented_event, spots, indices, indices_asked }
    }

    fn locate<S: Syntax>(&self, text: &[u8]) -> Vec<Spot> {
        self.locate_by_lines(text).unwrap_or_else(|| self.locate_by_reading::<S>(text))
    }

    /// If every event starts a line, and as many lines start with something as there are events, those are they.
    fn locate_by_lines(&self, text: &[u8]) -> Option<Vec<Spot>> {
        if self.has_indented_event {
            return None;
        }
        let lines = [0].into_iter().chain(memchr_iter(b'\n', text).map(|newline| newline + 1)).zip(self.line..);
        let filled = lines.filter(|&(start, _)| text.get(start).is_some_and(|byte| !byte.is_ascii_whitespace()));
        let spots: Vec<_> = filled.map(|(start, line)| Spot { start: self.bytes.start + start, line }).collect();
        (spots.len() == self.count).then_some(spots)
    }

    fn locate_by_reading<S: Syntax>(&self, text: &[u8]) -> Vec<Spot> {
        let (selection, mut batch, mut spots) = (Selection::new(&[]), Batch::default(), Vec::new());
        let (mut at, mut line, mut counted) = (0, self.line, 0);
        while let Ok(start) = S::skip_gap(text, at)
            && start < text.len()
            && let Ok(end) = S::event(Window { text, is_last: true }, start, &selection, &mut batch)
        {
            line += count_lines(&text[counted..start]);
            (at, counted) = (end, start);
            spots.push(Spot { start: self.bytes.start + start, line });
        }
        spots
    }
}

/// The `:index` of the event at each of `starts`. The first reading skipped it, so it may be unreadable.
fn read_indices<S: Syntax>(text: &[u8], starts: impl Iterator<Item = usize>) -> Vec<Option<i64>> {
    let wanted = [FieldPath(vec!["index".into()])];
    let (selection, mut batch) = (Selection::new(&wanted), Batch::default());
    let read = |start| {
        batch.clear();
        (start < text.len()).then(|| S::event(Window { text, is_last: true }, start, &selection, &mut batch))?.ok()?;
        batch.fields.first()?.value.as_i64()
    };
    starts.map(read).collect()
}

/// Jepsen prints the `:index` first, where it can be had without reading the event.
fn leading_index(event: &[u8]) -> Option<i64> {
    let rest = event.strip_prefix(b"{:index ")?;
    let digits = &rest[..memchr::memchr(b',', rest)?];
    // A leading zero means octal.
    str::from_utf8(digits).ok().filter(|digits| digits.starts_with(|first| matches!(first, '1'..='9')))?.parse().ok()
}

pub(super) struct TextEvents<S> {
    source: Source,
    chunks: Vec<Chunk>,
    syntax: PhantomData<fn() -> S>,
}

impl<S: Syntax> TextEvents<S> {
    pub fn new(source: Source, chunks: Vec<Chunk>) -> Self {
        Self { source, chunks, syntax: PhantomData }
    }

    fn with_text<T>(&self, bytes: Range<usize>, read: impl FnOnce(&[u8]) -> T) -> T {
        read(self.source.window(bytes, &mut Vec::new()).unwrap_or_default())
    }

    /// An event's chunk, the chunk's events, and its number among them.
    fn find(&self, at: Position) -> Option<(&Chunk, &[Spot], usize)> {
        let chunk = &self.chunks[self.chunks.partition_point(|chunk| chunk.first <= at).checked_sub(1)?];
        let spots = chunk.spots.get_or_init(|| self.with_text(chunk.bytes.clone(), |text| chunk.locate::<S>(text)));
        let number = (at - chunk.first) as usize;
        (number < spots.len()).then_some((chunk, spots, number))
    }

    /// From an event's start to the next one's.
    fn bytes(&self, at: Position) -> Option<Range<usize>> {
        let (chunk, spots, number) = self.find(at)?;
        Some(spots[number].start..spots.get(number + 1).map_or(chunk.bytes.end, |next| next.start))
    }
}

impl<S: Syntax> Events for TextEvents<S> {
    fn event(&self, at: Position) -> Value {
        self.bytes(at).map(|bytes| self.with_text(bytes, S::whole)).unwrap_or_default()
    }

    fn line(&self, at: Position) -> Option<usize> {
        self.find(at).map(|(_, spots, number)| spots[number].line)
    }

    fn index(&self, at: Position) -> Option<i64> {
        let (chunk, spots, number) = self.find(at)?;
        if chunk.indices_asked.fetch_add(1, Relaxed) < SINGLE_INDICES {
            return self.with_text(self.bytes(at)?, |text| {
                leading_index(text).or_else(|| read_indices::<S>(text, [0].into_iter())[0])
            });
        }
        let starts = spots.iter().map(|spot| spot.start - chunk.bytes.start);
        chunk.indices.get_or_init(|| self.with_text(chunk.bytes.clone(), |text| read_indices::<S>(text, starts)))
            [number]
    }
}
