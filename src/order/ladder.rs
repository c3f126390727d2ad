//! Edges of a rule that is exactly a ladder, in linear space.
//!
//! Climbing the ladder, each gate gathers the operations passed since the last gate, and that gate too.
//! An operation hangs from the highest gate that it reaches. No order along a client's chain is assumed.

use super::dag::Edges;
use super::rule::{Rule, Rung, Scope};
use crate::error::Cause;
use crate::history::Op;

/// An operation's index at a height.
pub(super) type Step = (i64, u32);

#[derive(Default)]
struct Ladder {
    standing: Vec<Step>,
    reaching: Vec<Step>,
}

/// More than a system has replicas.
const RECENT: usize = 8;

/// Values by hint group and ladder, in order of first use. Asking for a recent one again is quick.
pub(super) struct PerLadder<T> {
    pub values: Vec<T>,
    indexes: hashbrown::HashMap<(u32, i64), usize>,
    recent: [Option<((u32, i64), usize)>; RECENT],
}

impl<T: Default> PerLadder<T> {
    pub fn new() -> Self {
        Self { values: Vec::new(), indexes: hashbrown::HashMap::new(), recent: [None; _] }
    }

    #[inline]
    pub fn of(&mut self, group: u32, rung: Rung) -> &mut T {
        let name = (group, rung.ladder);
        let index = match self.recent[name.1 as usize % RECENT] {
            Some((recent, index)) if recent == name => index,
            _ => self.look_up(name),
        };
        &mut self.values[index]
    }

    #[cold]
    fn look_up(&mut self, name: (u32, i64)) -> usize {
        let index = *self.indexes.entry(name).or_insert_with(|| {
            self.values.push(T::default());
            self.values.len() - 1
        });
        self.recent[name.1 as usize % RECENT] = Some((name, index));
        index
    }
}

pub(super) fn add_edges<R: Rule + ?Sized>(
    rule: &R,
    scope: Scope,
    ops: &[Op<'_>],
    edges: &mut Edges<'_>,
) -> Result<(), Cause> {
    edges.account()?;
    let mut ladders = PerLadder::<Ladder>::new();
    for (index, &op) in (0..).zip(ops) {
        let group = scope.group(op);
        rule.rungs(op, &mut |rung| ladders.of(group, rung).standing.push((rung.height, index)));
        rule.reach(op, &mut |rung| ladders.of(group, rung).reaching.push((rung.height, index)));
    }
    for Ladder { mut standing, mut reaching } in ladders.values {
        sort_nearly_sorted(&mut standing, |step| step.0);
        sort_nearly_sorted(&mut reaching, |step| step.0);
        let mut standing = standing.into_iter().peekable();
        let mut gate = None;
        for (reach, target) in reaching {
            if standing.peek().is_some_and(|step| step.0 <= reach) {
                let higher = edges.new_gate();
                gate.replace(higher).into_iter().for_each(|lower| edges.add(lower, higher));
                while let Some((_, source)) = standing.next_if(|step| step.0 <= reach) {
                    edges.add(source, higher);
                }
            }
            gate.into_iter().for_each(|gate| edges.add(gate, target));
        }
    }
    Ok(())
}

/// A stable sort that is linear when items are only a little out of place, as times and hints in a history are.
pub(crate) fn sort_nearly_sorted<T: Copy, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    let mut moves_left = 256;
    for next in 1..items.len() {
        let item = items[next];
        let mut at = next;
        while at > 0 && key(&items[at - 1]) > key(&item) {
            items[at] = items[at - 1];
            at -= 1;
        }
        items[at] = item;
        match (moves_left + 32usize).checked_sub(next - at) {
            Some(left) => moves_left = left,
            None => return items.sort_by_key(key),
        }
    }
}
