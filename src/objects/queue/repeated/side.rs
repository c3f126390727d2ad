//! The required enqueues, or the required dequeues that returned an element, in the order in which they fall due.

use smallvec::SmallVec;

use crate::history::{NEVER, Position};
use crate::objects::queue::call::Call;
use crate::order::sort_nearly_sorted;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub call: u32,
    pub element: u32,
    pub invoked: Position,
    pub returned: Position,
    /// Its place in the side.
    rank: u32,
    /// The next entry with this element, and the next such that began sooner than this one.
    next: u32,
    next_older: u32,
}

pub(super) struct Side {
    entries: Vec<Entry>,
    /// The ranks, by element and then in order, and where each element's start.
    by_element: Vec<u32>,
    starts: Vec<u32>,
}

/// Which of a side's entries are placed: all before `due`, and a few after it.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Placed {
    due: u32,
    /// Sorted.
    early: SmallVec<[u32; 8]>,
}

impl Side {
    /// `members` are calls with their elements, which are below `elements`.
    pub fn new(calls: &[Call], members: &[(u32, u32)], elements: usize) -> Self {
        let entry = |&(call, element): &(u32, u32)| {
            let Call { invoked, returned, .. } = calls[call as usize];
            Entry { call, element, invoked, returned, rank: 0, next: NONE, next_older: NONE }
        };
        let mut entries: Vec<Entry> = members.iter().map(entry).collect();
        sort_nearly_sorted(&mut entries, |entry| entry.returned);

        let mut starts = vec![0; elements + 1];
        entries.iter().for_each(|entry| starts[entry.element as usize] += 1);
        (1..starts.len()).for_each(|element| starts[element] += starts[element - 1]);
        let (mut by_element, mut firsts) = (vec![0; entries.len()], vec![NONE; elements]);
        for rank in (0..entries.len()).rev() {
            let Entry { element, invoked, .. } = entries[rank];
            let next = std::mem::replace(&mut firsts[element as usize], rank as u32);
            let mut next_older = next;
            while let Some(other) = entries.get(next_older as usize).filter(|other| other.invoked >= invoked) {
                next_older = other.next_older;
            }
            entries[rank] = Entry { rank: rank as u32, next, next_older, ..entries[rank] };
            starts[element as usize] -= 1;
            by_element[starts[element as usize] as usize] = rank as u32;
        }
        Self { entries, by_element, starts }
    }

    /// The unplaced entry that returns first.
    pub fn due(&self, placed: &Placed) -> Option<&Entry> {
        self.entries.get(placed.due as usize)
    }

    pub fn deadline(&self, placed: &Placed) -> Position {
        self.due(placed).map_or(NEVER, |entry| entry.returned)
    }

    /// The unplaced entry with this element that returns first, whether or not it has begun.
    pub fn first_of(&self, placed: &Placed, element: u32) -> Option<&Entry> {
        let ranks =
            &self.by_element[self.starts[element as usize] as usize..self.starts[element as usize + 1] as usize];
        let later = &ranks[ranks.partition_point(|&rank| rank < placed.due)..];
        later.iter().find(|rank| !placed.early.contains(rank)).map(|&rank| &self.entries[rank as usize])
    }

    /// The first unplaced entry that begins before `time`, among `from` and the later ones with its element.
    pub fn begun<'s>(&'s self, placed: &Placed, from: Option<&'s Entry>, time: Position) -> Option<&'s Entry> {
        let mut entry = from?;
        while entry.invoked >= time || placed.early.contains(&entry.rank) {
            entry = self.entries.get(if entry.invoked >= time { entry.next_older } else { entry.next } as usize)?;
        }
        Some(entry)
    }

    pub fn unplaced<'s>(&'s self, placed: &'s Placed) -> impl Iterator<Item = &'s Entry> {
        self.entries[placed.due as usize..].iter().filter(|entry| !placed.early.contains(&entry.rank))
    }
}

impl Entry {
    pub fn is(&self, other: Option<&Self>) -> bool {
        other.is_some_and(|other| other.rank == self.rank)
    }
}

impl Placed {
    pub fn add(&mut self, entry: &Entry) {
        if entry.rank > self.due {
            return self.early.insert(self.early.partition_point(|&rank| rank < entry.rank), entry.rank);
        }
        self.due += 1;
        while self.early.first() == Some(&self.due) {
            self.early.remove(0);
            self.due += 1;
        }
    }

    pub fn count(&self) -> u32 {
        self.due + self.early.len() as u32
    }

    /// How often a placed entry has overtaken an unplaced one.
    pub fn haste(&self) -> u64 {
        (self.due..).zip(&self.early).map(|(in_turn, rank)| u64::from(rank - in_turn)).sum()
    }

    pub fn bytes(&self) -> usize {
        4 * self.early.len()
    }
}
