//! Sets: a read rests on the adds of its own elements, and on nothing else.

use foldhash::HashSet;

use super::{Object, Pool};
use crate::explain::excerpt::{Allowance, Excerpt};
use crate::explain::items::ByItem;
use crate::explain::narrator::Narrator;
use crate::history::Op;

pub(super) struct Set<'s, 'a> {
    pool: Pool<'s, 'a>,
    adds: ByItem<'a>,
}

impl<'s, 'a> Set<'s, 'a> {
    pub fn new(pool: Pool<'s, 'a>) -> Self {
        Self { pool, adds: ByItem::writers(pool.subject, pool.ops) }
    }
}

impl<'a> Object<'a> for Set<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        excerpt.grow(|read, excerpt| {
            for add in self.pool.subject.seen(read).into_iter().flat_map(|element| self.adds.get(element)) {
                allowance.spend(4)?;
                excerpt.extend(Some(add).filter(|&add| !self.pool.before(read, add)));
            }
            Some(())
        })
    }

    fn refute(&self, read: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        let (pool, subject) = (self.pool, self.pool.subject);
        if !subject.spec.is_read(read) {
            return None;
        }
        let seen: HashSet<_> = subject.seen(read).into_iter().map(|item| item.value).collect();
        if let Some(element) = subject.initial_elements().iter().find(|element| !seen.contains(element)) {
            return Some(format!("it lacks {}, which the set starts with", element.brief()));
        }
        let (witness, element) = pool.surely_before(read).filter(|_| pool.is_fresh(read)).find_map(|witness| {
            let mut held = subject.written(witness).chain(subject.seen(witness));
            Some((witness, held.find(|item| !seen.contains(item.value))?))
        })?;
        narrator.edges(&[(witness, read)]);
        let how = if subject.spec.is_read(witness) { "an earlier read had seen" } else { "had been added" };
        Some(format!("it lacks {}, which {how}", element.show()))
    }
}
