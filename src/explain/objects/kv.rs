//! Strings under keys: a get rests on the puts that it starts with and the appends that it holds, back to a later put.

use foldhash::HashSet;

use super::{Object, Pool};
use crate::explain::excerpt::{Allowance, Excerpt};
use crate::explain::key;
use crate::explain::narrator::Narrator;
use crate::history::Op;

pub(super) struct Strings<'s, 'a>(pub Pool<'s, 'a>);

fn text(op: Op<'_>) -> &str {
    op.value().as_str().unwrap_or_default()
}

fn is_put(op: Op<'_>) -> bool {
    op.verb() == "write"
}

/// Whether the string could show the operation's effect, or have grown from what the operation saw.
fn shows(seen: &str, op: Op<'_>) -> bool {
    if op.verb() == "append" { seen.contains(text(op)) } else { seen.starts_with(text(op)) }
}

impl<'a> Object<'a> for Strings<'_, 'a> {
    fn close(&self, excerpt: &mut Excerpt<'a>, allowance: &Allowance<'_>) -> Option<()> {
        let pool = self.0;
        excerpt.grow(|get, excerpt| {
            if !pool.subject.spec.is_read(get) {
                return Some(());
            }
            allowance.spend(pool.ops.len() + excerpt.len())?;
            let resets = |&op: &Op<'a>| is_put(op) && op.is_required() && key(op) == key(get) && pool.before(op, get);
            let mut puts: Vec<_> = excerpt.ops().iter().copied().filter(resets).collect();
            let mut pieces = HashSet::default();
            for source in pool.writes_not_after(get).rev() {
                allowance.spend(1 + puts.len() + text(get).len() / 64)?;
                if !shows(text(get), source) {
                    continue;
                }
                let mut later_puts = puts.iter().filter(|&&put| pool.before(source, put));
                let is_live = later_puts.nth(pool.subject.window(get) - 1).is_none();
                // The last write of each piece stays even if it is dead, so that no piece comes from nowhere.
                if (pieces.insert((is_put(source), text(source))) || is_live) && !excerpt.has(source) {
                    excerpt.add(source);
                    puts.extend(Some(source).filter(resets));
                }
            }
            Some(())
        })
    }

    fn refute(&self, get: Op<'a>, narrator: &Narrator<'_, 'a>) -> Option<String> {
        let pool = self.0;
        let seen = get.value().as_str().filter(|_| pool.subject.spec.is_read(get) && pool.is_fresh(get))?;
        // A put that the string starts with can erase whatever does not certainly follow it.
        let erasers: Vec<_> = pool.writes_not_after(get).filter(|&op| is_put(op) && shows(seen, op)).collect();
        let is_lost = |&op: &Op<'a>| !shows(seen, op) && erasers.iter().all(|&put| pool.before(put, op));
        let lost = pool.surely_before(get).rfind(is_lost)?;
        let name = narrator.name(lost);
        let gist = match lost.verb() {
            "append" => format!("it lacks the text of {name}"),
            _ => format!("it does not start with the string of {name}"),
        };
        narrator.edges(&[(lost, get)]);
        narrator.say("No put that it could have seen comes between the two.".to_owned());
        Some(gist)
    }
}
