//! A count for each element. It is copied only when a configuration that shares it changes it.

use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Tally {
    total: u32,
    /// None is zero.
    counts: Rc<BTreeMap<u32, u32>>,
}

impl Tally {
    pub fn total(&self) -> u32 {
        self.total
    }

    pub fn of(&self, element: u32) -> u32 {
        self.counts.get(&element).copied().unwrap_or(0)
    }

    pub fn counts(&self) -> impl Iterator<Item = (u32, u32)> {
        self.counts.iter().map(|(&element, &count)| (element, count))
    }

    pub fn add(&mut self, element: u32) {
        *Rc::make_mut(&mut self.counts).entry(element).or_default() += 1;
        self.total += 1;
    }

    /// Whether there was one to take.
    pub fn take(&mut self, element: u32) -> bool {
        match self.of(element) {
            0 => return false,
            1 => Rc::make_mut(&mut self.counts).remove(&element),
            count => Rc::make_mut(&mut self.counts).insert(element, count - 1),
        };
        self.total -= 1;
        true
    }

    pub fn is_within(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.counts, &other.counts)
            || self.total <= other.total && self.counts().all(|(element, count)| count <= other.of(element))
    }

    pub fn bytes(&self) -> usize {
        128 + 16 * self.counts.len()
    }
}
