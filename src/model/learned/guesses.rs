//! Guesses which `:f`s are reads, from a walk through the history's first operations that skips those refused.
//!
//! A wrong guess only hides orders from the search, which confirms its guesses before it says "invalid".

use super::{Probe, relaxed};
use crate::history::{History, Op};
use crate::limits::Budget;
use crate::model::Model;

const OPERATIONS_WALKED: usize = 256;

#[derive(Default)]
pub(in crate::model) struct Guesses {
    /// For each of the history's `:f`s.
    seen: Vec<Seen>,
    /// A model that says which its reads are is not second-guessed.
    declares_reads: bool,
}

#[derive(Clone, Copy, Default)]
struct Seen {
    /// The number of the last state that it left as it was, and how many such states there were.
    unchanged: Option<(usize, usize)>,
    has_changed: bool,
}

impl Guesses {
    /// `keys` are the operations of each key.
    pub(super) fn of<'o, 'h: 'o, M: Model>(
        model: &M,
        probe: Probe<M>,
        history: &'h History,
        keys: impl Iterator<Item = &'o [Op<'h>]>,
        budget: &Budget,
    ) -> Self {
        let mut guesses = Self { seen: vec![Seen::default(); history.functions.len()], declares_reads: false };
        let (mut left, mut changes) = (OPERATIONS_WALKED, 0);
        for ops in keys {
            let is_read = |&op: &Op<'_>| model.action(op).is_ok_and(|action| model.is_read(&action));
            guesses.declares_reads = guesses.declares_reads || ops.iter().any(is_read);
            let ops = &ops[..ops.len().min(left)];
            left -= ops.len();
            let mut state = model.initial();
            for &op in ops.iter().take_while(|_| budget.poll().is_ok()) {
                let step = |op| {
                    let mut next = state.clone();
                    (probe(model, &mut next, &model.action(op).ok()?) == Some(true)).then_some(next)
                };
                let Some(next) = step(op).or_else(|| step(relaxed(history, op))) else { continue };
                let seen = &mut guesses.seen[usize::from(op.operation().f)];
                if next == state {
                    let (last, count) = seen.unchanged.unwrap_or((usize::MAX, 0));
                    seen.unchanged = Some((changes, count + usize::from(last != changes)));
                } else {
                    (seen.has_changed, state, changes) = (true, next, changes + 1);
                }
            }
        }
        guesses
    }

    /// Whether its `:f` was accepted in several states, and changed none.
    pub fn looks_like_read(&self, op: Op<'_>) -> bool {
        let seen = self.seen(op);
        !self.declares_reads && !seen.has_changed && seen.unchanged.is_some_and(|(_, count)| count > 1)
    }

    /// Whether an operation with its `:f` changed a state.
    pub fn looks_like_write(&self, op: Op<'_>) -> bool {
        self.seen(op).has_changed
    }

    fn seen(&self, op: Op<'_>) -> Seen {
        self.seen.get(usize::from(op.operation().f)).copied().unwrap_or_default()
    }
}
