//! Finds an event in the text again.
//!
//! The first reading notes only where each event starts. Most checks never ask for more.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::digits::quote_long_fractions;
use super::syntax::{Syntax, Window};
use crate::edn::words::{combine, digits, is_octal};
use crate::edn::{Value, count_lines};
use crate::history::{Events, FieldPath, Position};
use crate::input::batch::Batch;
use crate::input::selection::Selection;
use crate::input::source::Source;
use crate::limits::Reservation;

/// Up to this many of a chunk's lines, or `:index`es, are found singly, as a few sentences need. A report wants them all.
const FOUND_SINGLY: usize = 32;

/// Consecutive events. If the file has been changed since, others or none are found again.
pub(super) struct Chunk {
    bytes: Range<usize>,
    line: usize,
    first: Position,
    /// Counted from the chunk's first byte.
    starts: Box<[u32]>,
    lines: ByEvent<usize>,
    /// The first byte and the line of the event that was asked for first. A proof's other events are near it.
    landmark: OnceLock<(usize, usize)>,
    indices: ByEvent<Option<i64>>,
}

impl Chunk {
    pub fn new(bytes: Range<usize>, line: usize, first: Position, batch: &Batch) -> Self {
        let starts = batch.starts.as_slice().into();
        Self {
            bytes,
            line,
            first,
            starts,
            lines: ByEvent::default(),
            landmark: OnceLock::new(),
            indices: ByEvent::default(),
        }
    }

    fn starts(&self) -> impl Iterator<Item = usize> {
        self.starts.iter().map(|&start| start as usize)
    }

    /// From an event's start to the next one's.
    fn bytes_of(&self, number: usize) -> Range<usize> {
        let start = |number| self.starts.get(number).map_or(self.bytes.end, |&start| self.bytes.start + start as usize);
        start(number)..start(number + 1)
    }

    fn count_all_lines(&self, text: &[u8]) -> Vec<usize> {
        let lines = self.starts().scan((0, self.line), |(counted, line), start| {
            *line += count_lines(text.get(*counted..start).unwrap_or_default());
            *counted = start;
            Some(*line)
        });
        lines.collect()
    }
}

/// A fact about each of a chunk's events, worked out for all of them once it is much asked for.
#[derive(Default)]
struct ByEvent<T> {
    asked: AtomicUsize,
    all: OnceLock<Vec<T>>,
}

impl<T: Copy> ByEvent<T> {
    fn get(&self, number: usize, find_one: impl FnOnce() -> T, find_all: impl FnOnce() -> Vec<T>) -> T {
        if self.asked.fetch_add(1, Relaxed) < FOUND_SINGLY {
            find_one()
        } else {
            self.all.get_or_init(find_all)[number]
        }
    }
}

/// The `:index` of the event at each of `starts`. The first reading skipped it, so it may be unreadable.
fn read_indices<S: Syntax>(text: &[u8], starts: impl Iterator<Item = usize>) -> Vec<Option<i64>> {
    let wanted = [FieldPath(vec!["index".into()])];
    let (selection, mut batch) = (Selection::new(&wanted), Batch::default());
    let read = |start| {
        if let Some(index) = leading_index(text.get(start..).filter(|event| !event.is_empty())?) {
            return Some(index);
        }
        batch.clear();
        S::event(Window { text, is_last: true }, start, &selection, &mut batch).ok()?;
        batch.fields.first()?.value.as_i64()
    };
    starts.map(read).collect()
}

/// Jepsen prints the `:index` first, where it can be had without reading the event.
fn leading_index(event: &[u8]) -> Option<i64> {
    let rest = event.strip_prefix(b"{:index ")?;
    let (count, values) = digits(u64::from_le_bytes(*rest.first_chunk()?));
    (count > 0 && !is_octal(count, values) && rest.get(count) == Some(&b',')).then(|| combine(count, values) as i64)
}

pub(super) struct TextEvents<S> {
    source: Source,
    chunks: Vec<Chunk>,
    _memory: Reservation,
    syntax: PhantomData<fn() -> S>,
}

impl<S: Syntax> TextEvents<S> {
    /// `memory` is what the chunks take.
    pub fn new(source: Source, chunks: Vec<Chunk>, memory: Reservation) -> Self {
        Self { source, chunks, _memory: memory, syntax: PhantomData }
    }

    fn with_text<T>(&self, bytes: Range<usize>, read: impl FnOnce(&[u8]) -> T) -> T {
        read(self.source.window(bytes, &mut Vec::new()).unwrap_or_default())
    }

    /// An event's chunk, and its number there.
    fn find(&self, at: Position) -> Option<(&Chunk, usize)> {
        let chunk = &self.chunks[self.chunks.partition_point(|chunk| chunk.first <= at).checked_sub(1)?];
        let number = (at - chunk.first) as usize;
        (number < chunk.starts.len()).then_some((chunk, number))
    }
}

impl<S: Syntax> Events for TextEvents<S> {
    fn event(&self, at: Position) -> Value {
        self.find(at).map(|(chunk, number)| self.with_text(chunk.bytes_of(number), S::whole)).unwrap_or_default()
    }

    fn with_all_digits(&self, at: Position) -> Option<Value> {
        let (chunk, number) = self.find(at)?;
        self.with_text(chunk.bytes_of(number), quote_long_fractions).map(|text| S::whole(&text))
    }

    fn line(&self, at: Position) -> Option<usize> {
        let (chunk, number) = self.find(at)?;
        let start = chunk.bytes_of(number).start;
        let lines_in = |bytes| self.with_text(bytes, count_lines);
        let one = || match *chunk.landmark.get_or_init(|| (start, chunk.line + lines_in(chunk.bytes.start..start))) {
            (known, line) if known <= start => line + lines_in(known..start),
            (known, line) => line.saturating_sub(lines_in(start..known)),
        };
        Some(chunk.lines.get(number, one, || self.with_text(chunk.bytes.clone(), |text| chunk.count_all_lines(text))))
    }

    fn time(&self, at: Position) -> Option<Value> {
        let (chunk, number) = self.find(at)?;
        let may_have_one = |text: &[u8]| text.windows(4).any(|letters| letters == b"time");
        self.with_text(chunk.bytes_of(number), |text| may_have_one(text).then(|| S::whole(text)))?.get("time").cloned()
    }

    fn index(&self, at: Position) -> Option<i64> {
        let (chunk, number) = self.find(at)?;
        let read_one = |text: &[u8]| leading_index(text).or_else(|| read_indices::<S>(text, [0].into_iter())[0]);
        let all = || self.with_text(chunk.bytes.clone(), |text| read_indices::<S>(text, chunk.starts()));
        chunk.indices.get(number, || self.with_text(chunk.bytes_of(number), read_one), all)
    }
}
