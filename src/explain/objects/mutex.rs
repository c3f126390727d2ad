//! Mutexes: an excerpt may start wherever nothing is in flight, and as many releases as acquires have gone before.

use foldhash::HashMap;

use super::{Object, Pool};
use crate::explain::excerpt::{Allowance, Excerpt};
use crate::explain::key;
use crate::explain::narrator::{Narrator, count};
use crate::history::{Op, OpId};

pub(super) struct Mutex<'s, 'a>(pub Pool<'s, 'a>);

impl Mutex<'_, '_> {
    /// The latest operation, up to `first`, at which an excerpt of this key may start.
    fn start(&self, own_key: u32, first: OpId) -> OpId {
        let (mut start, mut balance, mut busy_until) = (0, 0, 0);
        let earlier = self.0.ops.iter().take_while(|op| op.id() <= first && self.0.subject.spec.clocks.orders_writes());
        for op in earlier.filter(|&&op| key(op) == own_key && op.is_required()) {
            if balance == 0 && busy_until <= op.invoked() {
                start = op.id();
            }
            balance += if op.verb() == "acquire" { 1 } else { -1 };
            busy_until = op.returned().max(busy_until);
        }
        start
    }
}

impl<'a> Object<'a> for Mutex<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        let mut firsts = HashMap::default();
        for &op in excerpt.ops() {
            let first = firsts.entry(key(op)).or_insert(op.id());
            *first = op.id().min(*first);
        }
        for (own_key, first) in firsts {
            allowance.spend(2 * self.0.ops.len())?;
            let start = self.start(own_key, first);
            // The crashed operations before the start stay: one of them may have left the mutex as it is found.
            let ops = self.0.ops.iter().copied().filter(|&op| key(op) == own_key);
            excerpt.extend(ops.filter(|op| op.id() >= start || !op.is_required()));
        }
        Some(())
    }

    fn refute(&self, op: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        let pool = self.0;
        let starts_held = pool.subject.spec.model.start().show().as_keyword() == Some("held");
        let (same, opposite, state) =
            if op.verb() == "acquire" { ("acquire", "release", "held") } else { ("release", "acquire", "free") };
        let starts_so = starts_held == (state == "held");
        let alike: Vec<_> = pool.surely_before(op).filter(|other| other.verb() == same).collect();
        let undoing: Vec<_> = pool.writes_not_after(op).filter(|other| other.verb() == opposite).collect();
        let last = alike.last().copied();
        if let Some(last) = last.filter(|&last| undoing.iter().all(|&other| pool.before(other, last))) {
            narrator.edges(&[(last, op)]);
            narrator.say(format!("No {opposite} can come between the two."));
        } else if alike.len() + usize::from(starts_so) > undoing.len() {
            let (certainly, possibly) = (count(alike.len(), same), count(undoing.len(), opposite));
            narrator.say(format!("In the counterexample it follows {certainly} for certain, and {possibly} at most."));
            narrator.edges(Vec::from_iter(last.map(|last| (last, op))).as_slice());
        } else {
            return None;
        }
        Some(format!("the mutex was {state}"))
    }
}
