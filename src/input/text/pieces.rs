//! Reads a text history in pieces, a large one on all cores.
//!
//! Only reading from the start can tell where events begin: a line break may be inside a string or a nested map. So
//! each thread guesses a start and reads on from it, and its piece counts only if the reading so far ends exactly at
//! that guess. Whatever the pieces leave out, errors included, is read again in order.

use std::ops::{ControlFlow, Range};

use super::ending;
use super::reread::{Chunk, TextEvents};
use super::syntax::{Stop, Syntax, Window, scan};
use crate::edn::{Problem, SyntaxError, count_lines};
use crate::error::Halt;
use crate::history::{History, Intake, Position};
use crate::input::batch::{Batch, MAX_EVENT_BYTES, MEMORY_PER_BYTE};
use crate::input::pipeline::pipeline;
use crate::input::selection::Selection;
use crate::input::source::Source;
use crate::limits::{Budget, Reservation};

/// Where a text's events are.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// The first byte after any byte-order mark and enclosing bracket.
    pub start: usize,
    /// What closes the enclosing vector or list.
    pub closer: Option<u8>,
}

/// How to cut a text up.
#[derive(Clone, Copy)]
pub(in crate::input) struct Cuts {
    /// The bytes read at a time in order. Few, so that a small file touches few fresh pages.
    pub step: usize,
    /// The bytes that a thread takes at a time: with their events, they fit in its cache.
    pub piece: usize,
}

impl Cuts {
    pub const USUAL: Self = Self { step: 32 << 10, piece: 192 << 10 };
}

/// A text of fewer pieces is done before threads would pay.
const MIN_PIECES: usize = 8;

pub(super) fn read<S: Syntax>(
    source: Source,
    layout: Layout,
    cuts: Cuts,
    intake: Intake,
    budget: &Budget,
) -> Result<History, Halt> {
    let fields = intake.fields();
    let selection = Selection::new(&fields).with_doubt_slot(intake.doubt_slot());
    let mut reading = Reading {
        source: &source,
        selection: &selection,
        layout,
        cuts,
        budget,
        intake,
        chunks: Vec::new(),
        chunk_memory: budget.reserve(0)?,
        at: layout.start,
        line: 1 + count_lines(source.window(0..layout.start, &mut Vec::new())?),
        position: 0,
        is_closed: false,
        buffer: Vec::new(),
        batch: Batch::for_bytes(source.len().min(cuts.step)),
    };
    let warning = match reading.read_all::<S>() {
        Err(End::Halt(halt)) => return Err(halt),
        Err(End::CutOff(warning)) => Some(warning),
        Ok(()) | Err(End::Done) => None,
    };
    let Reading { intake, chunks, chunk_memory, .. } = reading;
    let mut history = intake.finish(Box::new(TextEvents::<S>::new(source, chunks, chunk_memory)))?;
    history.note_loss(warning)?;
    Ok(history)
}

/// Why reading stops.
enum End {
    /// The text is finished, or the intake will take no more and can say why.
    Done,
    CutOff(String),
    Halt(Halt),
}

impl<E: Into<Halt>> From<E> for End {
    fn from(halt: E) -> Self {
        Self::Halt(halt.into())
    }
}

/// What a thread read on a guess.
#[derive(Default)]
struct Piece {
    buffer: Vec<u8>,
    batch: Batch,
    bytes: Range<usize>,
    lines: usize,
}

impl Piece {
    fn read<S: Syntax>(&mut self, source: &Source, selection: &Selection, bytes: Range<usize>) {
        self.batch.clear();
        self.bytes = bytes.start..bytes.start;
        // The last event that starts in the piece usually ends within this margin.
        let end = bytes.end + bytes.len() / 32;
        let Ok(text) = source.window(bytes.start..end, &mut self.buffer) else { return };
        let Some(start) = S::guess_start(text) else { return };
        // A piece also takes an event that starts on its end, where the next piece cannot see a line begin.
        let window = Window { text, is_last: false };
        let (end, _) = scan::<S>(window, start, bytes.len() + 1, selection, &mut self.batch);
        self.bytes = bytes.start + start..bytes.start + end;
        self.lines = count_lines(&text[start..end]);
    }
}

/// The reading so far, which is exact.
struct Reading<'a> {
    source: &'a Source,
    selection: &'a Selection<'a>,
    layout: Layout,
    cuts: Cuts,
    budget: &'a Budget,
    intake: Intake,
    chunks: Vec<Chunk>,
    chunk_memory: Reservation,
    /// The next byte, its line, and the next event's position.
    at: usize,
    line: usize,
    position: Position,
    /// Whether the enclosing vector or list has closed.
    is_closed: bool,
    buffer: Vec<u8>,
    batch: Batch,
}

impl Reading<'_> {
    fn read_all<S: Syntax>(&mut self) -> Result<(), End> {
        let (source, selection, size) = (self.source, self.selection, self.cuts.piece);
        let count = source.len().div_ceil(size);
        if count >= MIN_PIECES {
            let mut result = Ok(());
            pipeline(
                count,
                |number, piece: &mut Piece| piece.read::<S>(source, selection, number * size..(number + 1) * size),
                |piece| {
                    result = self.join::<S>(piece);
                    if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                },
            );
            result?;
        }
        self.read_up_to::<S>(usize::MAX)
    }

    /// Takes the piece if it starts where the reading arrives.
    fn join<S: Syntax>(&mut self, piece: &mut Piece) -> Result<(), End> {
        self.budget.poll()?;
        self.read_up_to::<S>(piece.bytes.start)?;
        if self.at != piece.bytes.start || piece.bytes.is_empty() || self.is_closed {
            return Ok(());
        }
        self.accept(&mut piece.batch, piece.bytes.len(), piece.lines)
    }

    fn read_up_to<S: Syntax>(&mut self, limit: usize) -> Result<(), End> {
        let mut size = self.cuts.step;
        while self.at < limit {
            self.budget.poll()?;
            let _memory = self.budget.reserve(size.saturating_sub(self.cuts.piece) * MEMORY_PER_BYTE)?;
            let (mut buffer, mut batch) = (std::mem::take(&mut self.buffer), std::mem::take(&mut self.batch));
            let before = self.at;
            let text = self.source.window(before..before + size, &mut buffer)?;
            let window = Window { text, is_last: before + text.len() == self.source.len() };
            // A window that has grown for one long event stops after it.
            self.read_window::<S>(window, (limit - before).min(self.cuts.step), &mut batch)?;
            (self.buffer, self.batch) = (buffer, batch);
            size = match size {
                _ if self.at > before => self.cuts.step,
                MAX_EVENT_BYTES.. => return Err(ending::too_long(self.source, before)?.into()),
                _ => (size * 2).min(MAX_EVENT_BYTES),
            };
        }
        Ok(())
    }

    /// Gets as far as the window allows, which may be nowhere.
    fn read_window<S: Syntax>(&mut self, window: Window, limit: usize, batch: &mut Batch) -> Result<(), End> {
        let (base, text) = (self.at, window.text);
        batch.clear();
        let (end, stop) = scan::<S>(window, 0, if self.is_closed { 0 } else { limit }, self.selection, batch);
        // The count serves only to place later events.
        let is_finished = window.is_last && matches!(stop, Stop::Exhausted);
        self.accept(batch, end, if is_finished { 0 } else { count_lines(&text[..end]) })?;
        let error = match stop {
            Stop::Limit if self.is_closed => {
                SyntaxError::invalid(end, "this follows the bracket that ends the history")
            }
            Stop::Closer if Some(text[end]) == self.layout.closer => {
                (self.at, self.is_closed) = (self.at + 1, true);
                return Ok(());
            }
            Stop::Closer => SyntaxError::invalid(end, "this bracket closes nothing"),
            Stop::Exhausted if window.is_last && self.layout.closer.is_some() && !self.is_closed => {
                return Err(End::CutOff(ending::unclosed_history()));
            }
            Stop::Exhausted if window.is_last => return Err(End::Done),
            Stop::Failed(error) if window.is_last || matches!(error.problem, Problem::Invalid(_)) => error,
            Stop::Limit | Stop::Exhausted | Stop::Failed(_) => return Ok(()),
        };
        let event = text.len() - text[end..].trim_ascii_start().len();
        let failure = ending::Failure { text, base, event, error: &error, is_first: self.position == 0 };
        Err(End::CutOff(failure.judge(self.source)?))
    }

    /// Pairs the events of the next `length` bytes.
    fn accept(&mut self, batch: &mut Batch, length: usize, lines: usize) -> Result<(), End> {
        let count = batch.events.len();
        if let Some(bytes_per_event) = length.checked_div(count) {
            self.chunks.push(Chunk::new(self.at..self.at + length, self.line, self.position, batch));
            if self.position == 0 {
                // Later events are longer, as their numbers grow, so this is rarely too few.
                self.intake.expect(self.source.len() / bytes_per_event * 9 / 8);
            }
        }
        (self.at, self.line) = (self.at + length, self.line + lines);
        self.position = self.position.saturating_add(count as Position);
        self.chunk_memory.resize(self.position as usize * size_of::<u32>())?;
        batch.feed(&mut self.intake).continue_value().ok_or(End::Done)
    }
}
