//! The ways in which the puts and appends of a key can make the string that a get returned.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::model::text;
use crate::edn::Value;
use crate::history::Op;

#[derive(Default)]
pub(super) struct Spelling<'a> {
    /// The texts of the puts that can have begun it.
    pub beginnings: Vec<&'a Value>,
    /// Whether the initial string can have.
    pub is_initial: bool,
    /// The appended texts that every way has, by the byte at which each starts.
    pub pieces: BTreeMap<usize, &'a Value>,
}

#[derive(Default)]
struct Texts<'a> {
    values: HashMap<&'a [u8], &'a Value>,
    lengths: BTreeSet<usize>,
}

impl<'a> Texts<'a> {
    /// Each text that the string has from this byte on, with the byte after it.
    fn at(&self, whole: &'a [u8], at: usize) -> impl Iterator<Item = (usize, &'a Value)> {
        let ends = self.lengths.range(..=whole.len() - at).map(move |length| at + length);
        ends.filter_map(move |end| Some((end, *self.values.get(&whole[at..end])?)))
    }
}

pub(super) struct Speller<'a> {
    initial: &'a str,
    puts: Texts<'a>,
    appends: Texts<'a>,
}

impl<'a> Speller<'a> {
    pub fn new(ops: impl Iterator<Item = Op<'a>>, initial: &'a str) -> Self {
        let (mut puts, mut appends) = (Texts::default(), Texts::default());
        for op in ops {
            let text = text(op.value());
            let texts = match op.verb() {
                "write" => &mut puts,
                "append" if !text.is_empty() => &mut appends,
                _ => continue,
            };
            texts.values.insert(text.as_bytes(), op.value());
            texts.lengths.insert(text.len());
        }
        Self { initial, puts, appends }
    }

    pub fn spell(&self, whole: &'a str) -> Spelling<'a> {
        let whole = whole.as_bytes();
        // Whether appends can make the rest of the string from each byte.
        let mut finishes = vec![true; whole.len() + 1];
        for at in (0..whole.len()).rev() {
            finishes[at] = self.appends.at(whole, at).any(|(end, _)| finishes[end]);
        }
        let (mut places, beginnings): (BTreeSet<_>, _) =
            self.puts.at(whole, 0).filter(|&(end, _)| finishes[end]).unzip();
        let is_initial = whole.starts_with(self.initial.as_bytes()) && finishes[self.initial.len()];
        places.extend(is_initial.then_some(self.initial.len()));
        let mut pieces = BTreeMap::new();
        while let Some(at) = places.pop_first() {
            let ways: Vec<_> = self.appends.at(whole, at).filter(|&(end, _)| finishes[end]).collect();
            // Every way passes here if no other is ahead.
            if let (true, &[(_, piece)]) = (places.is_empty(), &ways[..]) {
                pieces.insert(at, piece);
            }
            places.extend(ways.iter().map(|way| way.0));
        }
        Spelling { beginnings, is_initial, pieces }
    }
}
