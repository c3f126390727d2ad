//! What each text format provides, and the loop that reads a window of events with it.

use std::ops::Range;

use memchr::memchr_iter;

use crate::edn::{SyntaxError, Value, is_blank};
use crate::input::batch::Batch;
use crate::input::selection::Selection;

pub(super) type Parsed<T> = Result<T, Box<SyntaxError>>;

/// Some consecutive bytes of a history.
#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    pub text: &'a [u8],
    /// Whether nothing follows.
    pub is_last: bool,
}

/// A value of it is what the format remembers from one event to read the next faster.
pub(super) trait Syntax: Default + 'static {
    /// Where the next event starts, or the end of the text.
    fn skip_gap(text: &[u8], at: usize) -> Parsed<usize>;

    /// Adds the event that starts at `at` to `batch`, and returns where it ends. An event that the window may have
    /// cut short is unclosed.
    fn event(window: Window, at: usize, selection: &Selection, batch: &mut Batch) -> Parsed<usize>;

    /// A fast path: adds as many events as it can that start in `starts`, from its beginning. Notes where each starts,
    /// counted from `origin`, and returns where the last one ends, if there is one.
    fn usual_events(
        &mut self,
        _text: &[u8],
        _starts: Range<usize>,
        _origin: usize,
        _selection: &Selection,
        _batch: &mut Batch,
    ) -> Option<usize> {
        None
    }

    /// All of an event that [`Self::event`] has accepted. What cannot be read of it is kept as a string.
    fn whole(text: &[u8]) -> Value;

    /// A likely start of an event, in text that begins anywhere. A wrong guess only costs time.
    fn guess_start(text: &[u8]) -> Option<usize> {
        let after = |byte| {
            memchr_iter(byte, text).find_map(|at| {
                let next = at + 1 + text[at + 1..].iter().take(8).position(|&byte| !is_blank(byte))?;
                matches!(text[next], b'{' | b'#').then_some(next)
            })
        };
        [b'\n', b'\r', b'}'].into_iter().find_map(after)
    }
}

/// Why [`scan`] stopped.
pub(super) enum Stop {
    /// The next event starts at or past the limit.
    Limit,
    /// The window holds no further event.
    Exhausted,
    /// The next thing is a closing bracket.
    Closer,
    Failed(Box<SyntaxError>),
}

/// Reads the events that start in `at..limit`. Returns where to go on from.
pub(super) fn scan<S: Syntax>(
    window: Window,
    mut at: usize,
    limit: usize,
    selection: &Selection,
    batch: &mut Batch,
) -> (usize, Stop) {
    let (start, mut syntax) = (at, S::default());
    loop {
        at = match S::skip_gap(window.text, at) {
            Ok(next) if next == window.text.len() => return (at, Stop::Exhausted),
            Ok(next) if next >= limit => return (next, Stop::Limit),
            Ok(next) if matches!(window.text[next], b']' | b')') => return (next, Stop::Closer),
            Ok(next) => next,
            Err(error) => return (at, Stop::Failed(error)),
        };
        if let Some(end) = syntax.usual_events(window.text, at..limit, start, selection, batch) {
            at = end;
            continue;
        }
        match S::event(window, at, selection, batch) {
            Ok(end) => {
                batch.starts.push((at - start) as u32);
                at = end;
            }
            Err(error) => return (at, Stop::Failed(error)),
        }
    }
}

/// Text that may not be UTF-8, as a string value.
pub(super) fn lossy(text: &[u8]) -> Value {
    String::from_utf8_lossy(text).as_ref().into()
}
