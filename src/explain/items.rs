//! The values that operations see and write, for the objects in which a value seen must have been written.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::excerpt::Operations;
use super::key;
use crate::edn::Value;
use crate::history::Op;

/// Where a value is kept: a key's object, or one part of it, such as a multi-register's register.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Place<'a> {
    pub key: u32,
    pub part: Option<&'a Value>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Item<'a> {
    pub place: Place<'a>,
    pub value: &'a Value,
}

/// Most operations see one item, and write one.
pub(crate) type Items<'a> = SmallVec<[Item<'a>; 1]>;

impl<'a> Item<'a> {
    pub fn of(op: Op<'a>, value: &'a Value) -> Self {
        Self { place: Place { key: key(op), part: None }, value }
    }

    pub fn in_part(op: Op<'a>, part: &'a Value, value: &'a Value) -> Self {
        Self { place: Place { key: key(op), part: Some(part) }, value }
    }

    /// As a list; an empty one for no value.
    pub fn any(op: Op<'a>, value: Option<&'a Value>) -> Items<'a> {
        value.map_or_else(Items::new, |value| Items::from_buf([Self::of(op, value)]))
    }
}

/// Operations by item, as linked lists so that a million unique values take few allocations. Links count from 1.
pub(crate) struct ByItem<'a> {
    /// The first place met. Tests mostly write small integers to one place, and those need no hashing.
    usual_place: Option<Place<'a>>,
    latest_of_small: Vec<u32>,
    latest_of_others: HashMap<Item<'a>, u32>,
    links: Vec<(Op<'a>, u32)>,
}

impl<'a> ByItem<'a> {
    /// An empty index, for some of these operations.
    pub fn new(all: Operations<'_, 'a>) -> Self {
        Self {
            usual_place: None,
            latest_of_small: vec![0; 2 * all.ops.len()],
            latest_of_others: HashMap::default(),
            links: Vec::with_capacity(all.ops.len()),
        }
    }

    pub fn writers(all: Operations<'_, 'a>) -> Self {
        let mut index = Self::new(all);
        for op in all.writes() {
            all.subject.written(op).into_iter().for_each(|item| index.add(item, op));
        }
        index
    }

    pub fn add(&mut self, item: Item<'a>, op: Op<'a>) {
        self.usual_place.get_or_insert(item.place);
        let latest = match self.as_small(item) {
            Some(small) => &mut self.latest_of_small[small],
            None => self.latest_of_others.entry(item).or_default(),
        };
        self.links.push((op, *latest));
        *latest = self.links.len() as u32;
    }

    /// The one added last comes first.
    pub fn get(&self, item: Item<'a>) -> impl Iterator<Item = Op<'a>> + Clone {
        self.chain(match self.as_small(item) {
            Some(small) => self.latest_of_small[small],
            None => self.latest_of_others.get(&item).copied().unwrap_or(0),
        })
    }

    fn as_small(&self, item: Item<'a>) -> Option<usize> {
        let small = usize::try_from(item.value.as_i64()?).ok()?;
        (small < self.latest_of_small.len() && self.usual_place == Some(item.place)).then_some(small)
    }

    fn chain(&self, latest: u32) -> impl Iterator<Item = Op<'a>> + Clone {
        let link = |number: u32| number.checked_sub(1).map(|at| self.links[at as usize]);
        std::iter::successors(link(latest), move |&(_, earlier)| link(earlier)).map(|(op, _)| op)
    }
}
