//! The states that a nondeterministic object may be in, as one state of a deterministic model.
//!
//! An order of operations has a run of the object exactly if stepping the whole set along it never leaves the set empty.

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use foldhash::quality::FixedState;
use indexmap::IndexSet;

/// A set that is never empty, in the order of its members' hashes.
#[derive(Clone)]
pub(super) struct States<S>(Rc<[S]>);

impl<S: Eq + Hash> States<S> {
    pub fn one(state: S) -> Self {
        Self(Rc::new([state]))
    }

    pub fn members(&self) -> &[S] {
        &self.0
    }

    /// Replaces the members, unless there are no new ones.
    pub fn replace(&mut self, members: impl IntoIterator<Item = S>) -> bool {
        let mut members = members.into_iter();
        let Some(first) = members.next() else { return false };
        let Some(second) = members.next() else {
            match Rc::get_mut(&mut self.0) {
                Some([only]) => *only = first,
                _ => *self = Self::one(first),
            }
            return true;
        };
        let mut distinct: IndexSet<S, FixedState> = [first, second].into_iter().chain(members).collect();
        distinct.sort_by_cached_key(|state| FixedState::default().hash_one(state));
        self.0 = distinct.into_iter().collect();
        true
    }

    /// Roughly: a value that is compared in full is also hashed in full.
    pub fn heap_bytes(&self) -> usize {
        const ALLOCATION: usize = 32;
        let mut counter = ByteCounter(0);
        self.0.hash(&mut counter);
        ALLOCATION + size_of_val(self.members()) + counter.0
    }
}

impl<S: Eq> PartialEq for States<S> {
    fn eq(&self, other: &Self) -> bool {
        match (&*self.0, &*other.0) {
            ([ours], [theirs]) => ours == theirs,
            // Members whose hashes collide can stand in either order.
            (ours, theirs) => {
                ours == theirs || ours.len() == theirs.len() && ours.iter().all(|our| theirs.contains(our))
            }
        }
    }
}

impl<S: Eq> Eq for States<S> {}

impl<S: Hash> Hash for States<S> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match &*self.0 {
            [only] => only.hash(hasher),
            several => several.iter().for_each(|state| hasher.write_u64(FixedState::default().hash_one(state))),
        }
    }
}

struct ByteCounter(usize);

impl Hasher for ByteCounter {
    fn write(&mut self, bytes: &[u8]) {
        self.0 += bytes.len();
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(PartialEq, Eq)]
    struct Colliding(u8);

    impl Hash for Colliding {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }

    fn set(members: &[u8]) -> States<Colliding> {
        let mut states = States::one(Colliding(0));
        assert!(states.replace(members.iter().copied().map(Colliding)));
        states
    }

    #[test]
    fn order_repeats_and_colliding_hashes_mean_nothing() {
        let hash = |states: States<Colliding>| FixedState::default().hash_one(states);
        assert!(set(&[1, 2, 3]) == set(&[3, 1, 2, 1]) && set(&[1]) == set(&[1, 1]));
        assert!(set(&[1, 2]) != set(&[1, 3]) && set(&[1, 2]) != set(&[1]));
        assert_eq!(hash(set(&[1, 2, 3])), hash(set(&[3, 1, 2, 1])));
    }
}
