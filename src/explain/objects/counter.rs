//! Counters: a read rests on every add that may precede it.

use super::{Object, Pool};
use crate::edn::Value;
use crate::explain::excerpt::{Allowance, Excerpt};
use crate::explain::narrator::{Narrator, count};
use crate::history::Op;

pub(super) struct Counter<'s, 'a>(pub Pool<'s, 'a>);

fn amount(op: Op<'_>) -> i128 {
    op.value().as_i128().unwrap_or_default()
}

impl<'a> Object<'a> for Counter<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        excerpt.grow(|read, excerpt| {
            if self.0.subject.spec.is_read(read) && read.value().as_i128().is_some() {
                allowance.spend(2 * self.0.ops.len())?;
                excerpt.extend(self.0.writes_not_after(read));
            }
            Some(())
        })
    }

    fn refute(&self, read: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        let (pool, subject) = (self.0, self.0.subject);
        let seen = read.value().as_i128().filter(|_| subject.spec.is_read(read))?;
        let is_sure = |&add: &Op<'a>| add.is_required() && pool.before(add, read) && pool.is_fresh(read);
        let (sure, open): (Vec<_>, Vec<_>) = pool.writes_not_after(read).partition(is_sure);
        let base = subject.initial.and_then(Value::as_i128).unwrap_or_default()
            + sure.iter().copied().map(amount).sum::<i128>();
        let least = base + open.iter().map(|&add| amount(add).min(0)).sum::<i128>();
        let most = base + open.iter().map(|&add| amount(add).max(0)).sum::<i128>();
        if seen < least || seen > most {
            let range = if least == most { format!("at {least}") } else { format!("between {least} and {most}") };
            let (certainly, possibly) = (count(sure.len(), "add"), open.len());
            narrator.say(format!(
                "It follows {certainly} for certain and {possibly} more at most, which leaves the counter {range}."
            ));
            narrator.edges(sure.last().filter(|_| seen < least).map(|&add| (add, read)).as_slice());
            return Some(if seen < least {
                format!("the counter was at least {least}")
            } else {
                format!("the counter was at most {most}")
            });
        }
        let only_rises = pool.is_fresh(read) && open.iter().all(|&add| amount(add) >= 0);
        let is_higher =
            |&op: &Op<'a>| subject.spec.is_read(op) && op.value().as_i128().is_some_and(|earlier| earlier > seen);
        let never_falls = only_rises && sure.iter().all(|&add| amount(add) >= 0);
        let higher = pool.surely_before(read).rfind(is_higher).filter(|_| never_falls)?;
        narrator.edges(&[(higher, read)]);
        Some(format!("an earlier read had seen {}, and no add before it is negative", amount(higher)))
    }
}
