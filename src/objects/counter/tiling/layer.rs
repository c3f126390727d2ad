//! The ways to each sum that is still to be gone through.

use std::collections::BTreeMap;

use hashbrown::HashTable;

use super::adds::{Adds, Place};
use super::way::{Care, NOTHING, Summary, Way};

/// A layer of up to this many ways needs no index, and is worth using again.
const FEW_WAYS: usize = 16;

#[derive(Clone)]
pub(super) struct Layers {
    by_sum: BTreeMap<i64, Box<Layer>>,
    #[expect(clippy::vec_box, reason = "they go back into the map, which moves a box faster than a layer")]
    emptied: Vec<Box<Layer>>,
}

#[derive(Clone, Default)]
pub(super) struct Layer {
    pub place: Place,
    /// Each way's numbers, one after another.
    numbers: Vec<u32>,
    summaries: Vec<Summary>,
    hashes: Vec<u64>,
    by_hash: HashTable<u32>,
}

impl Layers {
    pub fn first(adds: &Adds) -> Self {
        let mut numbers = adds.lane_starts.clone();
        numbers.resize(numbers.len() + adds.lag + adds.crashed.len(), 0);
        let summaries = vec![Summary { crashed: 0, spent: 0, lateness: 0, came_by: (NOTHING, NOTHING) }];
        let layer = Layer { place: adds.place(0, Place::default()), numbers, summaries, ..Layer::default() };
        Self { by_sum: [(0, layer.into())].into(), emptied: Vec::new() }
    }

    /// The layer that lies `amount` above a place.
    #[inline]
    pub fn above(&mut self, place: &Place, amount: i64, adds: &Adds) -> &mut Layer {
        self.by_sum.entry(place.sum + amount).or_insert_with(|| {
            let mut layer = self.emptied.pop().unwrap_or_default();
            layer.place = adds.place(place.sum + amount, *place);
            layer
        })
    }

    /// The lowest that has a way.
    pub fn pop(&mut self) -> Option<Box<Layer>> {
        loop {
            let (_, layer) = self.by_sum.pop_first()?;
            if !layer.summaries.is_empty() {
                return Some(layer);
            }
            self.give_back(layer);
        }
    }

    pub fn give_back(&mut self, mut layer: Box<Layer>) {
        if layer.summaries.len() <= FEW_WAYS && self.emptied.len() < FEW_WAYS {
            layer.numbers.clear();
            layer.summaries.clear();
            layer.hashes.clear();
            self.emptied.push(layer);
        }
    }

    pub fn bytes(&self) -> usize {
        self.by_sum.values().map(|layer| layer.bytes()).sum()
    }
}

impl Layer {
    pub fn way(&self, at: u32, length: usize) -> Way<'_> {
        Way { numbers: &self.numbers[at as usize * length..][..length], summary: self.summaries[at as usize] }
    }

    /// Lists at most `width` ways for each total of crashed adds, so that no total crowds the true one out, and for as
    /// many totals. Those are the lowest, since a crashed add that is not spent now can mostly be spent later.
    pub fn list_best(&self, (totals, width): (usize, usize), care: &mut Care, best: &mut Vec<u32>) {
        let summary = |at: u32| &self.summaries[at as usize];
        best.clear();
        best.extend(0..self.summaries.len() as u32);
        if best.len() > width.min(totals) {
            best.sort_unstable_by_key(|&at| (summary(at).crashed, !summary(at).is_real(), summary(at).lateness));
            let (mut total, mut totals_kept, mut left) = (None, 0, 0);
            best.retain(|&at| {
                if total.replace(summary(at).crashed) != total {
                    let is_kept = totals_kept < totals && (care.is_complete || summary(at).is_real());
                    (totals_kept, left) = if is_kept { (totals_kept + 1, width) } else { (totals_kept, 0) };
                }
                left.checked_sub(1).inspect(|&fewer| left = fewer).is_some()
            });
            care.is_complete &= best.len() == self.summaries.len();
        }
        best.retain(|&at| care.is_complete || summary(at).is_real());
    }

    /// Two ways are one if their first `significant` numbers are, which `hash` must stand for.
    #[inline]
    pub fn insert(&mut self, numbers: &[u32], significant: usize, hash: u64, summary: Summary) {
        let Self { numbers: all, summaries, hashes, by_hash, .. } = self;
        let is_same =
            |at: usize| hashes[at] == hash && all[at * numbers.len()..][..significant] == numbers[..significant];
        let known = match hashes.len() {
            ..=FEW_WAYS => (0..hashes.len()).find(|&at| is_same(at)),
            _ => {
                for at in by_hash.len()..hashes.len() {
                    by_hash.insert_unique(hashes[at], at as u32, |&at| hashes[at as usize]);
                }
                by_hash.find(hash, |&at| is_same(at as usize)).map(|&at| at as usize)
            }
        };
        match known {
            None => {
                all.extend_from_slice(numbers);
                summaries.push(summary);
                hashes.push(hash);
            }
            Some(at) if summary.spent < summaries[at].spent => {
                all[at * numbers.len()..][..numbers.len()].copy_from_slice(numbers);
                summaries[at] = summary;
            }
            Some(_) => {}
        }
    }

    fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(self.numbers.as_slice())
            + size_of_val(self.summaries.as_slice())
            + size_of_val(self.hashes.as_slice())
            + self.by_hash.allocation_size()
    }
}
