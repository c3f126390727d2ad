//! Registers: an excerpt keeps every write that one of its operations can have seen.
//!
//! In a valid order, the last write before a read wrote the value read. That write is not after the read, and no write
//! comes between the two. So if every write that passes those tests is kept, the read still finds its value.

mod precedence;
mod rulings;
mod telling;

use smallvec::{SmallVec, smallvec};

use super::{Object, Pool};
use crate::explain::excerpt::{Allowance, Excerpt};
use crate::explain::items::{ByItem, Item, Items};
use crate::explain::narrator::Narrator;
use crate::history::Op;

pub(super) struct Registers<'s, 'a> {
    pool: Pool<'s, 'a>,
    writers: ByItem<'a>,
}

impl<'s, 'a> Registers<'s, 'a> {
    pub fn new(pool: Pool<'s, 'a>) -> Self {
        Self { pool, writers: ByItem::writers(pool.subject, pool.ops) }
    }

    fn add_sources(
        &self,
        observer: Op<'a>,
        seen: Item<'a>,
        excerpt: &mut Excerpt<'a>,
        allowance: &Allowance<'_>,
    ) -> Option<()> {
        let (pool, subject) = (self.pool, self.pool.subject);
        let overwrites = |op: Op<'a>| {
            op.is_required()
                && op.id() != observer.id()
                && pool.before(op, observer)
                && subject.writes_to(op, seen.place)
        };
        let mut overwriting: Option<SmallVec<[Op<'a>; 16]>> = None;
        // A crashed cas matters only just before the observer, so what it needs is looked for there too.
        let mut wanted: SmallVec<[Item<'a>; 4]> = smallvec![seen];
        let mut next = 0;
        let mut has_plain_source = false;
        while let Some(&item) = wanted.get(next) {
            for source in self.writers.get(item).filter(|source| source.id() != observer.id()) {
                allowance.spend(3)?;
                if pool.before(observer, source) {
                    continue;
                }
                if !(source.is_required() && excerpt.has(source)) {
                    if overwriting.is_none() {
                        allowance.spend(excerpt.len())?;
                    }
                    let overwriting = overwriting
                        .get_or_insert_with(|| excerpt.ops().iter().copied().filter(|&op| overwrites(op)).collect());
                    let window = subject.window(observer);
                    if overwriting.iter().filter(|&&write| pool.before(source, write)).nth(window - 1).is_some() {
                        continue;
                    }
                    allowance.spend(overwriting.len())?;
                    overwriting.extend(Some(source).filter(|&source| overwrites(source)));
                    excerpt.add(source);
                }
                let needs = if source.is_required() { Items::new() } else { subject.seen(source) };
                has_plain_source |= next == 0 && needs.is_empty();
                for needed in needs {
                    if !wanted.contains(&needed) {
                        wanted.push(needed);
                    }
                }
            }
            next += 1;
        }
        if !has_plain_source {
            // The proof can do without it, but the reader would wonder where the value came from.
            let earlier = self.writers.get(seen).filter(|&op| op.id() != observer.id() && !pool.before(observer, op));
            excerpt.extend(earlier.min_by_key(|op| !op.is_required()));
        }
        Some(())
    }
}

impl<'a> Object<'a> for Registers<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        excerpt.grow(|observer, excerpt| {
            let mut seen = self.pool.subject.seen(observer).into_iter();
            seen.try_for_each(|item| self.add_sources(observer, item, excerpt, allowance))
        })
    }

    fn refute(&self, op: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        rulings::refute(self.pool, op, narrator)
    }
}
