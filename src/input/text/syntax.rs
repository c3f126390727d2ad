//! What each text format provides, and the loop that reads a window of events with it.

use memchr::memchr_iter;

use crate::edn::{SyntaxError, Value, is_blank};
use crate::input::batch::{Batch, Selection};

pub(super) type Parsed<T> = Result<T, Box<SyntaxError>>;

/// Some consecutive bytes of a history.
#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    pub text: &'a [u8],
    /// Whether nothing follows.
    pub is_last: bool,
}

pub(super) trait Syntax: 'static {
    /// Where the next event starts, or the end of the text.
    fn skip_gap(text: &[u8], at: usize) -> Parsed<usize>;

    /// Adds the event that starts at `at` to `batch`, and returns where it ends. An event that the window may have
    /// cut short is unclosed.
    fn event(window: Window, at: usize, selection: &Selection, batch: &mut Batch) -> Parsed<usize>;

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
    let start = at;
    loop {
        at = match S::skip_gap(window.text, at) {
            Ok(next) if next == window.text.len() => return (at, Stop::Exhausted),
            Ok(next) if next >= limit => return (next, Stop::Limit),
            Ok(next) if matches!(window.text[next], b']' | b')') => return (next, Stop::Closer),
            Ok(next) => next,
            Err(error) => return (at, Stop::Failed(error)),
        };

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
