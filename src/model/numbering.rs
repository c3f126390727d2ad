//! Small numbers for values and states.

use std::hash::{BuildHasher, Hash};

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use crate::edn::Value;

/// Numbers things from 0 in order of first use, and keeps each once.
pub(crate) struct Interner<T> {
    items: Vec<T>,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<T: Eq + Hash> Interner<T> {
    pub fn new() -> Self {
        Self { items: Vec::new(), numbers: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }

    /// An interner in which `first` is number 0.
    pub fn starting_with(first: T) -> Self {
        let mut interner = Self::new();
        interner.number(first);
        interner
    }

    pub fn number(&mut self, item: T) -> u32 {
        let Self { items, numbers, hasher } = self;
        let rehash = |&number: &u32| hasher.hash_one(&items[number as usize]);
        let entry = numbers.entry(hasher.hash_one(&item), |&number| items[number as usize] == item, rehash);
        let number = *entry.or_insert(items.len() as u32).get();
        if number as usize == items.len() {
            items.push(item);
        }
        number
    }

    pub fn get(&self, number: u32) -> &T {
        &self.items[number as usize]
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// With room for the next doubling.
    pub fn bytes(&self) -> usize {
        2 * self.items.capacity() * size_of::<T>() + 3 * self.numbers.allocation_size()
    }
}

/// Numbers a history's values from 1, leaving 0 for all those that were never numbered.
pub(crate) struct ValueNumbers<'v> {
    /// Tests mostly write small integers, which need no hashing.
    small: Vec<u32>,
    others: HashMap<&'v Value, u32>,
    count: u32,
}

impl<'v> ValueNumbers<'v> {
    pub fn new(operations: usize) -> Self {
        Self { small: vec![0; operations + 16], others: HashMap::new(), count: 1 }
    }

    fn small_index(&self, value: &Value) -> Option<usize> {
        usize::try_from(value.as_i64()?).ok().filter(|&index| index < self.small.len())
    }

    #[inline]
    pub fn number(&mut self, value: &'v Value) -> u32 {
        let number = match self.small_index(value) {
            Some(index) => &mut self.small[index],
            None => other_number(&mut self.others, value),
        };
        if *number == 0 {
            *number = self.count;
            self.count += 1;
        }
        *number
    }

    /// 0 if the value has no number.
    pub fn find(&self, value: &Value) -> u32 {
        self.small_index(value).map_or_else(|| self.others.get(value).copied().unwrap_or(0), |index| self.small[index])
    }

    /// One more than the greatest number.
    pub fn count(&self) -> u32 {
        self.count
    }
}

/// Apart, so that numbering a small integer is short enough to inline.
#[inline(never)]
fn other_number<'m, 'v>(others: &'m mut HashMap<&'v Value, u32>, value: &'v Value) -> &'m mut u32 {
    others.entry(value).or_default()
}

/// Hashes a collection whose order means nothing.
pub(crate) fn hash_unordered(items: impl IntoIterator<Item: Hash>, state: &mut impl std::hash::Hasher) {
    let hash = |item| foldhash::quality::FixedState::default().hash_one(item);
    state.write_u64(items.into_iter().map(hash).fold(0, u64::wrapping_add));
}
