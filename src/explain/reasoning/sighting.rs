//! A value seen comes from a *source*: a write of it, or the initial state, with nothing in conflict between the two.
//!
//! ```text
//! |- write 1 -|
//! |- write 0 -|
//!                |- read 0 -|      write 1 precedes the read, whose source is write 0: so write 1 precedes write 0
//! ```

use std::rc::Rc;

use crate::explain::items::Item;
use crate::history::Op;

#[derive(Clone)]
pub(crate) struct Sighting<'a> {
    pub item: Item<'a>,
    /// Every operation that can be its source, the latest first.
    pub sources: Rc<[Op<'a>]>,
    /// Whether the initial state can be.
    pub is_initial: bool,
    pub words: &'static SightingWords,
}

/// Phrases that may name `{observer}`, and the item's `{value}` and `{part}`.
pub(crate) struct SightingWords {
    /// Tells the kinds of sighting apart, for those who check claims.
    pub name: &'static str,
    /// As in "Only X can explain ...".
    pub seen: &'static str,
    /// What a source does, as in "Only X ...".
    pub writes: &'static str,
    /// Sources, as in "Of the 12 other ...", with `{count}`.
    pub sources: &'static str,
    /// Why the observer is impossible if there is no source.
    pub unwritten: &'static str,
    /// The same if every source comes after it.
    pub too_early: &'static str,
    /// The same if some are hidden. `None` if no operation is ever in conflict.
    pub too_late: Option<&'static str>,
}

/// Worded as what the operation does, such as "overwrites the value".
#[derive(Clone, Copy)]
pub(crate) enum Conflict {
    ByEffect(&'static str),
    ByResult(&'static str),
}
