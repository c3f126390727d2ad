//! The counter as the search runs it.

use super::model::{Action, Counter};
use crate::history::{NEVER, Op, Position};
use crate::model::{Compiled, Fate, Interner, Machine, Model, Rise, Role, Structure};

/// A counter that only rises is past saving once it exceeds a read that is still to come.
pub(super) fn compile(counter: &Counter, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let actions: Vec<Action> = ops.iter().map(|&op| counter.action(op).ok()).collect::<Option<_>>()?;
    let only_rises = !actions.iter().any(|action| matches!(action, Action::Add(..0)));
    let mut classes = Interner::new();
    let mut role = |action: &Action| match *action {
        Action::Add(_) => Role::write(classes.number(*action), Fate::Open),
        // Once the sum is one below its count, the ceilings let nothing else change that sum first. But they
        // cannot tell sums beyond 64 bits apart.
        Action::RiseTo(_) => {
            let eager = only_rises && action.sum_before().is_some_and(|sum| sum < i64::MAX.into());
            Role { eager, ..Role::write(classes.number(*action), Fate::Open) }
        }
        _ => Role::READ,
    };
    let ceiling = |action: &Action| {
        let sum_after = action.sum_before()? + i128::from(action.amount().unwrap_or(0));
        Some(if only_rises { clamp(sum_after) } else { i64::MAX })
    };
    Some(Compiled {
        initial: 0,
        roles: actions.iter().map(&mut role).collect(),
        structure: Structure::Rising { ceilings: actions.iter().map(ceiling).collect() },
        machine: Box::new(Sums {
            counter: *counter,
            calls: ops
                .iter()
                .zip(&actions)
                .map(|(op, &action)| Call { action, invoked: op.invoked(), returned: op.returned() })
                .collect(),
            states: Interner::starting_with((counter.initial(), 0)),
            only_rises,
            allowances: Vec::new(),
        }),
    })
}

/// Keeps the order of sums, if not strictly.
fn clamp(sum: i128) -> i64 {
    sum.clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

#[derive(Clone, Copy)]
struct Call {
    action: Action,
    invoked: Position,
    returned: Position,
}

struct Sums {
    counter: Counter,
    calls: Vec<Call>,
    /// The sum, and the part of it that crashed adds made.
    states: Interner<(i128, i128)>,
    only_rises: bool,
    /// By the value of a read: the most that crashed adds can have made before it or before any higher one.
    allowances: Vec<(i128, i128)>,
}

impl Machine for Sums {
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        let (call, (before, mut crashed)) = (self.calls[op as usize], *self.states.get(state));
        let mut sum = before;
        if !self.counter.step(&mut sum, &call.action) {
            return None;
        }
        if sum == before {
            return Some(state);
        }
        if call.returned == NEVER && !self.allowances.is_empty() {
            crashed += sum - before;
            let still_to_come = self.allowances.get(self.allowances.partition_point(|&(seen, _)| seen <= before));
            if still_to_come.is_some_and(|&(_, allowance)| crashed > allowance) {
                return None;
            }
        }
        Some(self.states.number((sum, crashed)))
    }

    /// A read includes every add that returned before it began, and crashed adds can have made only the rest.
    fn assume_real_time(&mut self) {
        if !self.only_rises {
            return;
        }
        let amount = |call: &Call| Some((call.returned, i128::from(call.action.amount()?)));
        let mut adds: Vec<_> = self.calls.iter().filter_map(amount).collect();
        adds.sort_unstable();
        let (mut adds, mut certain) = (adds.into_iter().peekable(), self.counter.initial());
        for call in &self.calls {
            certain += std::iter::from_fn(|| adds.next_if(|add| add.0 < call.invoked)).map(|add| add.1).sum::<i128>();
            if let Some(seen) = call.action.sum_before() {
                self.allowances.push((seen, seen.saturating_sub(certain)));
            }
        }
        self.allowances.sort_unstable();
        for at in (1..self.allowances.len()).rev() {
            self.allowances[at - 1].1 = self.allowances[at - 1].1.min(self.allowances[at].1);
        }
    }

    fn bytes(&self) -> usize {
        self.states.bytes()
    }

    fn rise(&self, op: u32, start: u32) -> Option<Rise> {
        let action = self.calls[op as usize].action;
        let seen = if action == Action::Read(None) { Some(i128::MIN) } else { action.sum_before() };
        let (from, amount) =
            (seen.map(|seen| clamp(seen.saturating_sub(self.states.get(start).0))), action.amount().unwrap_or(0));
        self.only_rises.then(|| Rise { amount, from, to: from.map(|from| from.saturating_add(amount)) })
    }

    fn height(&self, state: u32) -> i64 {
        clamp(self.states.get(state).0)
    }
}
