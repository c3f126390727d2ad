//! Finds an event in the text again.
//!
//! The first reading notes only where each chunk of events starts. Most checks never ask for more.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::OnceLock;

use super::syntax::{Syntax, Window, count_lines};
use crate::edn::Value;
use crate::history::{Events, FieldPath, Position};
use crate::input::batch::{Batch, Selection};
use crate::input::source::Source;

/// Consecutive events.
pub(super) struct Chunk {
    bytes: Range<usize>,
    line: usize,
    first: Position,
    spots: OnceLock<Vec<Spot>>,
}

/// One event's first byte, its line and its `:index`.
struct Spot {
    start: usize,
    line: usize,
    index: Option<i64>,
}

impl Chunk {
    pub fn new(bytes: Range<usize>, line: usize, first: Position) -> Self {
        Self { bytes, line, first, spots: OnceLock::new() }
    }

    /// Finds fewer events, or none, if the file has been changed since.
    fn locate<S: Syntax>(&self, source: &Source) -> Vec<Spot> {
        let mut buffer = Vec::new();
        let text = source.window(self.bytes.clone(), &mut buffer).unwrap_or_default();
        let (window, wanted) = (Window { text, is_last: true }, [FieldPath(vec!["index".into()])]);
        let (with_index, without) = (Selection::new(&wanted), Selection::new(&[]));
        let (mut batch, mut spots) = (Batch::default(), Vec::new());
        let (mut at, mut line, mut counted) = (0, self.line, 0);
        while let Ok(start) = S::skip_gap(text, at)
            && start < text.len()
        {
            // The first reading skipped `:index`, so it may be unreadable.
            let read = S::event(window, start, &with_index, &mut batch);
            let Ok(end) = read.or_else(|_| S::event(window, start, &without, &mut batch)) else { break };
            line += count_lines(&text[counted..start]);
            (at, counted) = (end, start);
            spots.push(Spot { start: self.bytes.start + start, line, index: None });
        }
        for field in &batch.fields {
            spots[field.event as usize].index = field.value.as_i64();
        }
        spots
    }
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

    /// An event, and where the next one starts.
    fn spot(&self, at: Position) -> Option<(&Spot, usize)> {
        let chunk = &self.chunks[self.chunks.partition_point(|chunk| chunk.first <= at).checked_sub(1)?];
        let spots = chunk.spots.get_or_init(|| chunk.locate::<S>(&self.source));
        let number = (at - chunk.first) as usize;
        Some((spots.get(number)?, spots.get(number + 1).map_or(chunk.bytes.end, |next| next.start)))
    }
}

impl<S: Syntax> Events for TextEvents<S> {
    fn event(&self, at: Position) -> Value {
        let read = |(spot, end): (&Spot, _)| self.source.window(spot.start..end, &mut Vec::new()).ok().map(S::whole);
        self.spot(at).and_then(read).unwrap_or_default()
    }

    fn line(&self, at: Position) -> Option<usize> {
        Some(self.spot(at)?.0.line)
    }

    fn index(&self, at: Position) -> Option<i64> {
        self.spot(at)?.0.index
    }
}
