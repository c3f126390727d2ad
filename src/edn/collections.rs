//! Building vectors, lists, sets and maps, and looking into them.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::value::{Node, Repr, Short, Value, View};

/// Up to this size, comparing all pairs of a collection beats hashing.
pub(super) const FEW: usize = 12;

impl Value {
    /// A vector.
    pub fn vector(items: impl IntoIterator<Item = Self>) -> Self {
        match <[Self; 2]>::try_from(Vec::from_iter(items)) {
            Ok([first, second]) => Self::pair(first, second),
            Err(items) => Self::heap(Node::Vector(items.into())),
        }
    }

    #[inline]
    pub(crate) fn pair(first: Self, second: Self) -> Self {
        Self(Repr::Pair(Arc::new([first, second])))
    }

    pub(crate) fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::heap(Node::List(items.into_iter().collect()))
    }

    /// A set of the distinct items, printed in the order given.
    pub fn set(items: impl IntoIterator<Item = Self>) -> Self {
        let mut items = Vec::from_iter(items);
        if has_repeats(&items, |item| item) {
            let mut seen = HashSet::new();
            items.retain(|item| seen.insert(item.clone()));
        }
        Self::heap(Node::Set(items.into()))
    }

    /// A map, printed in the order given. A repeated key takes its last value.
    pub fn map(entries: impl IntoIterator<Item = (Self, Self)>) -> Self {
        let mut entries = Vec::from_iter(entries);
        if has_repeats(&entries, |(key, _)| key) {
            let mut places = HashMap::new();
            for (key, value) in std::mem::take(&mut entries) {
                let place = *places.entry(key.clone()).or_insert(entries.len());
                match entries.get_mut(place) {
                    Some(entry) => entry.1 = value,
                    None => entries.push((key, value)),
                }
            }
        }
        Self::heap(Node::Map(entries.into()))
    }

    pub(crate) fn map_of_distinct_keys(entries: Vec<(Self, Self)>) -> Self {
        #[cfg(test)]
        assert!(!has_repeats(&entries, |(key, _)| key));
        Self::heap(Node::Map(entries.into()))
    }

    /// None if an item repeats.
    pub(crate) fn distinct_set(items: Vec<Self>) -> Option<Self> {
        (!has_repeats(&items, |item| item)).then(|| Self::heap(Node::Set(items.into())))
    }

    /// None if a key repeats.
    pub(crate) fn distinct_map(entries: Vec<(Self, Self)>) -> Option<Self> {
        (!has_repeats(&entries, |(key, _)| key)).then(|| Self::heap(Node::Map(entries.into())))
    }

    /// The items of a vector or list.
    #[inline]
    pub fn as_slice(&self) -> Option<&[Self]> {
        match &self.0 {
            Repr::Pair(pair) => Some(pair.as_slice()),
            Repr::Heap(node) => match &**node {
                Node::Vector(items) | Node::List(items) => Some(items),
                _ => None,
            },
            _ => None,
        }
    }

    /// The items of a vector, list or set.
    pub fn elements(&self) -> Option<&[Self]> {
        if let View::Set(items) = self.view() { Some(items) } else { self.as_slice() }
    }

    /// The keys and values of a map or record.
    pub fn entries(&self) -> Option<&[(Self, Self)]> {
        let map = if let View::Tagged(_, inner) = self.view() { inner } else { self };
        if let View::Map(entries) = map.view() { Some(entries) } else { None }
    }

    /// What a map or record holds under the keyword of this name.
    pub fn get(&self, name: &str) -> Option<&Self> {
        let short = Short::new(name);
        let is_wanted = |key: &Self| match key.0 {
            Repr::ShortKeyword(key) => Some(key) == short,
            _ => short.is_none() && key.as_keyword() == Some(name),
        };
        self.entries()?.iter().find(|(key, _)| is_wanted(key)).map(|(_, value)| value)
    }
}

fn has_repeats<T>(items: &[T], key: impl Fn(&T) -> &Value) -> bool {
    if items.len() <= FEW {
        return (1..items.len()).any(|i| items[..i].iter().any(|earlier| key(earlier) == key(&items[i])));
    }
    if let Some(answer) = has_repeated_integers(items.iter().map(&key)) {
        return answer;
    }
    let mut seen = HashSet::with_capacity(items.len());
    !items.iter().all(|item| seen.insert(key(item)))
}

/// The set workload reads thousands of nearby integers at a time, which a bitmap checks faster than hashing.
/// None if these are anything else.
fn has_repeated_integers<'a>(mut values: impl ExactSizeIterator<Item = &'a Value> + Clone) -> Option<bool> {
    let widen = |(low, high): (i64, i64), value: &Value| value.as_i64().map(|n| (low.min(n), high.max(n)));
    let (low, high) = values.clone().try_fold((i64::MAX, i64::MIN), widen)?;
    let words = usize::try_from(high.abs_diff(low) / 64).ok().filter(|&words| words < values.len())? + 1;
    let mut seen = vec![0u64; words];
    Some(values.any(|value| {
        let place = value.as_i64().map_or(0, |integer| integer.abs_diff(low));
        let (word, bit) = (&mut seen[(place / 64) as usize], 1 << (place % 64));
        std::mem::replace(word, *word | bit) & bit != 0
    }))
}
