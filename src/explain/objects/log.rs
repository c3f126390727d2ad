//! Logs: an entry's index rests on every append that may precede the entry's own.

use super::{Object, Pool};
use crate::edn::Value;
use crate::explain::excerpt::{Allowance, Excerpt};
use crate::explain::items::part;
use crate::explain::narrator::{Narrator, count};
use crate::history::Op;

pub(super) struct Log<'s, 'a>(pub Pool<'s, 'a>);

impl<'a> Log<'_, 'a> {
    /// The index that a read asked for, and the entry that it found there, nil past the end.
    fn lookup(&self, op: Op<'a>) -> Option<(usize, &'a Value)> {
        let index = usize::try_from(part(op.value(), 0)?.as_i64()?).ok()?;
        Some((index, part(op.value(), 1)?)).filter(|_| op.is_required() && self.0.subject.spec.is_read(op))
    }

    fn appends_of(&self, entry: &Value, read: Op<'a>) -> Vec<Op<'a>> {
        self.0.writes_not_after(read).filter(|append| append.value() == entry).collect()
    }

    fn by_another_read(&self, read: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        let (pool, (index, entry)) = (self.0, self.lookup(read)?);
        pool.beside(read).find_map(|other| {
            let (other_index, other_entry) = self.lookup(other).filter(|found| !found.1.is_nil())?;
            if !entry.is_nil() && index == other_index && entry != other_entry {
                return Some(format!("{} found another entry at index {index}", narrator.name(other)));
            }
            if entry.is_nil() && index <= other_index && pool.before(other, read) && pool.is_fresh(read) {
                narrator.edges(&[(other, read)]);
                return Some(format!("an earlier read had found an entry at index {other_index}"));
            }
            None
        })
    }

    fn by_length(&self, read: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        let (pool, subject, (index, entry)) = (self.0, self.0.subject, self.lookup(read)?);
        let initial = subject.initial_elements().len();
        // What must be at the index: the read itself if it found the end, or else the entry's one append.
        let own = match self.appends_of(entry, read)[..] {
            [] if entry.is_nil() && pool.is_fresh(read) => read,
            [append] if !entry.is_nil() && index >= initial => append,
            _ => return None,
        };
        let ahead: Vec<_> = pool.surely_before(own).filter(|&op| !subject.spec.is_read(op)).collect();
        let least = initial + ahead.len();
        let most =
            initial + pool.writes_not_after(read).filter(|&op| op.id() != own.id() && !pool.before(own, op)).count();
        if (least..=most).contains(&index) || entry.is_nil() && index >= least {
            return None;
        }
        if !entry.is_nil() {
            narrator.say(format!("Only {} can have appended {}.", narrator.name(own), entry.brief()));
        }
        if index > most {
            return Some(format!("only {} can precede that of {}", count(most - initial, "append"), entry.brief()));
        }
        narrator.edges(ahead.last().map(|&last| (last, own)).as_slice());
        Some(if entry.is_nil() {
            format!("the log's length was at least {least}")
        } else {
            format!("{} was at index {least} or later", entry.brief())
        })
    }
}

impl<'a> Object<'a> for Log<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        let pool = self.0;
        excerpt.grow(|read, excerpt| {
            let Some((_, entry)) = self.lookup(read) else { return Some(()) };
            // If there is none, the read found an initial entry or the end, and fewer appends change neither.
            let own = self.appends_of(entry, read);
            allowance.spend((2 + own.len()) * pool.ops.len())?;
            let may_be_ahead = |&op: &Op<'a>| own.iter().any(|&own| own.id() == op.id() || !pool.before(own, op));
            excerpt.extend(pool.writes_not_after(read).filter(may_be_ahead));
            Some(())
        })
    }

    fn refute(&self, read: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        self.by_another_read(read, narrator).or_else(|| self.by_length(read, narrator))
    }
}
