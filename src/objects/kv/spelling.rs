//! The ways in which the puts and appends of a key can make the string that a get returned.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::rc::Rc;

use foldhash::HashMap;

use super::model::text;
use crate::explain::key;
use crate::history::{Op, OpId};

pub(super) struct Spelling<'a> {
    /// Those that can have begun it, the latest first.
    pub puts: Rc<[Op<'a>]>,
    /// Whether the initial string can have.
    pub is_initial: bool,
    /// Appends that every way has, in their order.
    pub pieces: Vec<Op<'a>>,
}

/// Writes by key and text.
#[derive(Default)]
struct Texts<'a> {
    writes: HashMap<(u32, &'a [u8]), Vec<Op<'a>>>,
    lengths: BTreeSet<usize>,
}

impl<'a> Texts<'a> {
    /// The writes of each text that `rest` starts with, and its length.
    fn starting(&self, key: u32, rest: &'a [u8]) -> impl Iterator<Item = (usize, &[Op<'a>])> {
        let lengths = self.lengths.range(..=rest.len());
        lengths.filter_map(move |&length| Some((length, self.writes.get(&(key, &rest[..length]))?.as_slice())))
    }
}

pub(super) struct Speller<'a> {
    initial: &'a str,
    puts: Texts<'a>,
    appends: Texts<'a>,
    spelled: RefCell<HashMap<OpId, Rc<Spelling<'a>>>>,
}

impl<'a> Speller<'a> {
    pub fn new(writes: impl Iterator<Item = Op<'a>>, initial: &'a str) -> Self {
        let (mut puts, mut appends) = (Texts::default(), Texts::default());
        for write in writes {
            let (is_put, text) = (write.verb() == "write", text(write.value()));
            if is_put || !text.is_empty() {
                let texts = if is_put { &mut puts } else { &mut appends };
                texts.writes.entry((key(write), text.as_bytes())).or_default().push(write);
                texts.lengths.insert(text.len());
            }
        }
        Self { initial, puts, appends, spelled: RefCell::default() }
    }

    pub fn spell(&self, get: Op<'a>) -> Rc<Spelling<'a>> {
        Rc::clone(self.spelled.borrow_mut().entry(get.id()).or_insert_with(|| self.spell_anew(get).into()))
    }

    fn spell_anew(&self, get: Op<'a>) -> Spelling<'a> {
        let whole = text(get.value()).as_bytes();
        let next =
            |at: usize| self.appends.starting(key(get), &whole[at..]).map(move |(length, ops)| (at + length, ops));
        // Whether appends can make the rest of the string from each place.
        let mut finishes = vec![true; whole.len() + 1];
        for at in (0..whole.len()).rev() {
            finishes[at] = next(at).any(|(end, _)| finishes[end]);
        }
        let beginnings: Vec<_> = self.puts.starting(key(get), whole).filter(|&(length, _)| finishes[length]).collect();
        let is_initial = whole.starts_with(self.initial.as_bytes()) && finishes[self.initial.len()];
        let mut puts: Vec<_> = beginnings.iter().flat_map(|beginning| beginning.1).copied().collect();
        puts.sort_unstable_by_key(|put| Reverse(put.id()));

        let mut places: BTreeSet<_> = beginnings.iter().map(|beginning| beginning.0).collect();
        places.extend(is_initial.then_some(self.initial.len()));
        let mut pieces = Vec::new();
        while let Some(at) = places.pop_first() {
            let ways: Vec<_> = next(at).filter(|&(end, _)| finishes[end]).collect();
            // Every way passes here if no other is ahead.
            if let (true, [(_, [append])]) = (places.is_empty(), &ways[..]) {
                pieces.push(*append);
            }
            places.extend(ways.iter().map(|way| way.0));
        }
        Spelling { puts: puts.into(), is_initial, pieces }
    }
}
