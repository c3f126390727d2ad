//! What the whole history holds of each value and each tally, indexed when first asked for.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::ledger::Ledger;
use crate::certificate::{Facts, Part, Sighting, Written};
use crate::history::Op;
use crate::search::spec::Spec;

/// The usual proof asks for the writes of so few values that an index would not pay.
const SCANS_BEFORE_INDEXING: usize = 3;

/// By key, and by what is written.
type ByValue<'a, T> = HashMap<(u32, Written<'a>), T>;
type Writes<'a> = SmallVec<[Op<'a>; 1]>;

pub(crate) struct Evidence<'s, 'a> {
    pub(super) spec: Spec<'a>,
    pub(super) facts: &'s dyn Facts<'a>,
    /// All of some keys' operations that did not fail, as recorded, in order of invocation.
    pub(super) ops: &'s [Op<'a>],
    asked: RefCell<ByValue<'a, Rc<[Op<'a>]>>>,
    scans: Cell<usize>,
    by_value: OnceCell<ByValue<'a, Writes<'a>>>,
    /// The one write of each part, or `None` if it has several.
    by_part: OnceCell<HashMap<(u32, Part<'a>), Option<Op<'a>>>>,
    ledgers: RefCell<HashMap<u32, Rc<Ledger<'a>>>>,
}

pub(super) fn key(op: Op<'_>) -> u32 {
    op.operation().key
}

impl<'s, 'a> Evidence<'s, 'a> {
    pub fn new(spec: Spec<'a>, facts: &'s dyn Facts<'a>, ops: &'s [Op<'a>]) -> Self {
        let (asked, ledgers) = Default::default();
        Self {
            spec,
            facts,
            ops,
            asked,
            scans: Cell::new(0),
            by_value: OnceCell::new(),
            by_part: OnceCell::new(),
            ledgers,
        }
    }

    /// How many of its key's last states the operation may have seen.
    pub(super) fn states_visible(&self, op: Op<'a>) -> usize {
        if self.spec.is_read(op) { self.spec.acceptance.states_seen() } else { 1 }
    }

    /// Whether a hard edge puts `a` before the state that `b` saw. A stale read's may be older than what precedes the read.
    pub(super) fn is_hard(&self, a: Op<'a>, b: Op<'a>) -> bool {
        self.spec.before(a, b) && self.states_visible(b) == 1
    }

    /// Whether only a hint puts `a` before `b`, so that a reader could not tell from their times.
    pub(super) fn is_hinted(&self, a: Op<'a>, b: Op<'a>) -> bool {
        !self.spec.hints.is_empty() && !self.spec.without_hints().before(a, b)
    }

    fn writes(&self) -> impl DoubleEndedIterator<Item = (Op<'a>, Written<'a>)> {
        let writes = self.ops.iter().filter(|&&op| !self.spec.is_read(op));
        writes.flat_map(|&op| self.facts.written(op).into_iter().map(move |written| (op, written)))
    }

    /// Every write that could be the source of a sighting on this key, in order of invocation.
    pub(super) fn candidates(&self, own_key: u32, sighting: &Sighting<'a>) -> Rc<[Op<'a>]> {
        if let [written] = sighting.sources[..] {
            return self.writes_of(own_key, written);
        }
        let mut all: Vec<_> = sighting.sources.iter().flat_map(|&own| self.writes_of(own_key, own).to_vec()).collect();
        all.sort_unstable_by_key(|op| op.id());
        all.into()
    }

    fn writes_of(&self, own_key: u32, wanted: Written<'a>) -> Rc<[Op<'a>]> {
        let find = || {
            if self.scans.replace(self.scans.get() + 1) < SCANS_BEFORE_INDEXING {
                let found = self.writes().filter(|&(op, written)| written == wanted && key(op) == own_key);
                return found.map(|(op, _)| op).collect();
            }
            let index = self.by_value.get_or_init(|| {
                let mut index = HashMap::<_, Writes<'a>>::default();
                self.writes().for_each(|(op, written)| index.entry((key(op), written)).or_default().push(op));
                index
            });
            index.get(&(own_key, wanted)).map_or(&[][..], |writes| writes).into()
        };
        Rc::clone(self.asked.borrow_mut().entry((own_key, wanted)).or_insert_with(find))
    }

    /// The write of a named part, if the history has just one. Most of a set's elements are so.
    pub(super) fn only_write(&self, own_key: u32, part: Part<'a>) -> Option<Op<'a>> {
        let Part::Named(_) = part else { return None };
        let index = self.by_part.get_or_init(|| {
            let mut index = HashMap::default();
            for (op, written) in self.writes() {
                index.entry((key(op), written.part)).and_modify(|only| *only = None).or_insert(Some(op));
            }
            index
        });
        *index.get(&(own_key, part))?
    }

    /// For each part, the last write before the observer, where the observer did not see it. The latest come first.
    pub(super) fn missed_by(&self, observer: Op<'a>) -> impl Iterator<Item = Op<'a>> {
        let precedes = move |op: Op<'a>| op.is_required() && key(op) == key(observer) && self.spec.before(op, observer);
        let mut parts = HashSet::default();
        let last_writes = self.writes().rev().filter(move |&(op, written)| precedes(op) && parts.insert(written.part));
        let is_missed = move |written: &Written<'a>| {
            self.facts.sighting(observer, written.part).is_some_and(|seen| !seen.sources.contains(written))
        };
        last_writes.filter(move |(_, written)| is_missed(written)).map(|(op, _)| op)
    }

    pub(super) fn ledger(&self, own_key: u32) -> Rc<Ledger<'a>> {
        let of_key = || Rc::new(Ledger::of(self.facts, self.ops.iter().copied().filter(|&op| key(op) == own_key)));
        Rc::clone(self.ledgers.borrow_mut().entry(own_key).or_insert_with(of_key))
    }
}
