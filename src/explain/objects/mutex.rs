//! Mutexes: the acquires that returned first can go, together with as many of the releases that returned first.
//!
//! A valid order alternates the two. If it puts an acquire that is kept ahead of one that goes, the two can trade
//! places, because the kept one returns later. So there is a valid order that starts with those that go, and they leave
//! the mutex as they found it. Hints can forbid the trade: with them, all that goes must return before the rest begins.

use super::{Object, Pool};
use crate::explain::excerpt::{Allowance, Excerpt};
use crate::explain::key;
use crate::explain::narrator::{Narrator, count};
use crate::history::{NEVER, Op};

pub(super) struct Mutex<'s, 'a>(pub Pool<'s, 'a>);

impl<'a> Mutex<'_, 'a> {
    /// How many of each can go, given the acquires and the releases in order of return.
    fn pairs_to_drop(&self, kinds: [&[Op<'a>]; 2], excerpt: &Excerpt<'a>) -> usize {
        let spec = self.0.subject.spec;
        let unwanted = |ops: &[Op<'a>]| ops.iter().take_while(|&&op| !excerpt.has(op)).count();
        let mut pairs = if spec.clocks.orders_writes() { unwanted(kinds[0]).min(unwanted(kinds[1])) } else { 0 };
        let mut kept_from = kinds.iter().flat_map(|ops| &ops[pairs..]).map(|op| op.invoked()).min().unwrap_or(NEVER);
        while pairs > 0 && !spec.hints.is_empty() && kinds.iter().any(|ops| ops[pairs - 1].returned() > kept_from) {
            pairs -= 1;
            kept_from = kinds.iter().map(|ops| ops[pairs].invoked()).fold(kept_from, Ord::min);
        }
        pairs
    }
}

impl<'a> Object<'a> for Mutex<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        for own_key in excerpt.keys() {
            allowance.spend(4 * self.0.ops.len())?;
            let of_key = self.0.ops.iter().copied().filter(|&op| key(op) == own_key);
            let (mut finished, open): (Vec<_>, Vec<_>) = of_key.partition(|op| op.is_required());
            finished.sort_by_key(|op| op.returned());
            let (acquires, releases): (Vec<_>, Vec<_>) = finished.into_iter().partition(|op| op.verb() == "acquire");
            let pairs = self.pairs_to_drop([&acquires, &releases], excerpt);
            excerpt.extend([&acquires[pairs..], &releases[pairs..], &open].concat());
        }
        Some(())
    }

    fn refute(&self, op: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        let (pool, spec) = (self.0, self.0.subject.spec);
        let (same, opposite, state) =
            if op.verb() == "acquire" { ("acquire", "release", "held") } else { ("release", "acquire", "free") };
        let undoing = pool.writes_not_after(op).filter(|other| other.verb() == opposite);
        let last = pool.surely_before(op).rfind(|other| other.verb() == same);
        if let Some(last) = last.filter(|&last| undoing.clone().all(|other| pool.before(other, last))) {
            narrator.edges(&[(last, op)]);
            narrator.say(format!("No {opposite} can come between the two."));
            return Some(format!("the mutex was {state}"));
        }
        let end = if spec.clocks.orders_writes() { op.returned() } else { NEVER };
        let is_done = |other: &Op<'_>| other.verb() == same && other.is_required() && other.returned() <= end;
        let done = 1 + pool.beside(op).filter(is_done).count();
        let begun = pool.beside(op).filter(|other| other.verb() == opposite && other.invoked() < end).count();
        let start = spec.model.start().show();
        if done <= begun + usize::from(start.as_keyword() != Some(state)) {
            return None;
        }
        let (done, begun) = (count(done, same), count(begun, opposite));
        let when = if end == NEVER { "In all" } else { "By the time it returned" };
        let start = start.as_keyword().unwrap_or_default();
        narrator
            .say(format!("The mutex starts {start}. {when}, the counterexample has {done} done and {begun} begun."));
        Some(format!("it is one {same} too many"))
    }
}
