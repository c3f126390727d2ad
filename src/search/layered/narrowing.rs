//! Cuts a layer down to its most promising configurations.

use foldhash::HashMap;

use super::space::{Rank, Space, Width};
use crate::search::tuning::layered::RIVALS;

/// Scratch tables, which are used again for each layer.
pub(super) struct Narrowing<Cost> {
    /// Each configuration's rank, and its place in the layer.
    ranks: Vec<(Rank<Cost>, u32)>,
    /// For each fingerprint, the last configuration kept.
    last_kept: HashMap<u64, u32>,
    fates: Vec<Fate>,
}

#[derive(Clone, Copy)]
enum Fate {
    Dropped,
    /// It links to the last configuration kept before it with the same fingerprint.
    Kept(Option<u32>),
}

impl<Cost: Copy + Ord> Narrowing<Cost> {
    pub fn new() -> Self {
        Self { ranks: Vec::new(), last_kept: HashMap::default(), fates: Vec::new() }
    }

    /// Returns whether it dropped a configuration that no other dominates.
    pub fn narrow<S: Space<Cost = Cost>>(
        &mut self,
        space: &S,
        layer: &mut Vec<S::Configuration>,
        width: Width,
    ) -> bool {
        let is_too_wide = self.settle_fates(space, layer, width);
        if is_too_wide && space.merge(layer, width.in_each) {
            return false;
        }
        let mut fates = self.fates.iter();
        layer.retain(|_| matches!(fates.next(), Some(Fate::Kept(_))));
        is_too_wide
    }

    /// Goes from the best rank to the worst. Returns whether there was no room for one that no other dominates.
    fn settle_fates<S: Space<Cost = Cost>>(&mut self, space: &S, layer: &[S::Configuration], width: Width) -> bool {
        self.ranks.clear();
        self.ranks.extend(layer.iter().map(|each| space.rank(each)).zip(0..));
        self.ranks.sort_unstable();
        self.fates.clear();
        self.fates.resize(layer.len(), Fate::Dropped);
        self.last_kept.clear();
        self.last_kept.shrink_to(RIVALS * layer.len());

        let mut is_too_wide = false;
        for (number, group) in self.ranks.chunk_by(|a, b| a.0.group == b.0.group).enumerate() {
            let mut room = if number < width.groups { width.in_each } else { 0 };
            for &(_, place) in group {
                if room == 0 && is_too_wide {
                    break;
                }
                let own = &layer[place as usize];
                let fingerprint = space.fingerprint(own);
                let last = self.last_kept.get(&fingerprint).copied();
                let earlier =
                    |&rival: &u32| if let Fate::Kept(earlier) = self.fates[rival as usize] { earlier } else { None };
                let mut rivals = std::iter::successors(last, earlier).take(RIVALS);
                if rivals.any(|rival| space.dominates(&layer[rival as usize], own)) {
                    continue;
                }
                if room == 0 {
                    is_too_wide = true;
                } else {
                    room -= 1;
                    self.fates[place as usize] = Fate::Kept(last);
                    self.last_kept.insert(fingerprint, place);
                }
            }
        }
        is_too_wide
    }
}
