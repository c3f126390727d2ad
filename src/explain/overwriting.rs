//! The closure of any object in which a write hides the value before it, as in a register.
//!
//! In a valid order, the last write before a read wrote the value read. That write is not after the read, and no write
//! comes between the two. So if an excerpt keeps every write that passes those tests, the read still finds its value.

use smallvec::{SmallVec, smallvec};

use super::excerpt::{Allowance, Excerpt, Operations};
use super::explainer::Closure;
use super::items::{ByItem, Item, Items, Place};
use super::{Subject, key};
use crate::history::Op;

fn writes_to<'a>(subject: &Subject<'a>, op: Op<'a>, place: Place<'_>) -> bool {
    let names_it = |_| subject.written(op).iter().any(|item| item.place == place);
    !subject.spec.is_read(op) && key(op) == place.key && place.part.is_none_or(names_it)
}

pub(crate) struct KeepsPossibleSources<'s, 'a> {
    all: Operations<'s, 'a>,
    writers: ByItem<'a>,
}

impl<'s, 'a> KeepsPossibleSources<'s, 'a> {
    pub fn new(all: Operations<'s, 'a>) -> Self {
        Self { all, writers: ByItem::writers(all) }
    }

    fn add_sources(
        &self,
        observer: Op<'a>,
        seen: Item<'a>,
        excerpt: &mut Excerpt<'a>,
        allowance: &Allowance<'_>,
    ) -> Option<()> {
        let (all, subject) = (self.all, self.all.subject);
        let overwrites = |op: Op<'a>| {
            op.is_required()
                && op.id() != observer.id()
                && all.before(op, observer)
                && writes_to(subject, op, seen.place)
        };
        let mut overwriting: Option<SmallVec<[Op<'a>; 16]>> = None;
        // A crashed cas matters only just before the observer, so what it needs is looked for there too.
        let mut wanted: SmallVec<[Item<'a>; 4]> = smallvec![seen];
        let mut next = 0;
        let mut has_plain_source = false;
        while let Some(&item) = wanted.get(next) {
            for source in self.writers.get(item).filter(|source| source.id() != observer.id()) {
                allowance.spend(3)?;
                if all.before(observer, source) {
                    continue;
                }
                if !(source.is_required() && excerpt.has(source)) {
                    if overwriting.is_none() {
                        allowance.spend(excerpt.len())?;
                    }
                    let overwriting = overwriting
                        .get_or_insert_with(|| excerpt.ops().iter().copied().filter(|&op| overwrites(op)).collect());
                    let states = subject.states_visible(observer);
                    if overwriting.iter().filter(|&&write| all.before(source, write)).nth(states - 1).is_some() {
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
            let earlier = self.writers.get(seen).filter(|&op| op.id() != observer.id() && !all.before(observer, op));
            excerpt.extend(earlier.min_by_key(|op| !op.is_required()));
        }
        Some(())
    }
}

impl<'a> Closure<'a> for KeepsPossibleSources<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        excerpt.grow(|observer, excerpt| {
            let mut seen = self.all.subject.seen(observer).into_iter();
            seen.try_for_each(|item| self.add_sources(observer, item, excerpt, allowance))
        })
    }
}
