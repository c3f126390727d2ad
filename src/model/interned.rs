//! Compiles any model, by numbering its states as the search meets them and remembering each step.

use hashbrown::HashMap;

use super::Model;
use super::compiled::{Compiled, Fate, Machine, Role, Structure};
use super::learned::{Guesses, Probe};
use super::numbering::Interner;
use crate::error::Cause;
use crate::history::{NEVER, Op, Position};
use crate::limits::Budget;

/// With exactly the model's steps and reads.
pub(super) fn compile<'m, M: Model>(model: &'m M, ops: &[Op<'_>]) -> Compiled<'m> {
    let kind = |_: Op<'_>, is_read| if is_read { Kind::Read } else { Kind::Write };
    Interned::new(model, ops, kind, |model, state, action| Some(model.step(state, action))).compiled()
}

/// With guesses at the reads, and without an optional operation's steps that change nothing: an order that has one is valid
/// without it.
pub(super) fn compile_with_guesses<'m, M: Model>(
    model: &'m M,
    ops: &[Op<'_>],
    guesses: &Guesses,
    probe: Probe<M>,
) -> Compiled<'m> {
    let doubts_reads = model.reads_may_write();
    let kind = |op: Op<'_>, is_read| match is_read {
        true if doubts_reads && guesses.looks_like_write(op) => Kind::Write,
        true => Kind::Read,
        false if op.is_required() && guesses.looks_like_read(op) => Kind::GuessedRead,
        false => Kind::Write,
    };
    Interned { skips_idle_optionals: true, ..Interned::new(model, ops, kind, probe) }.compiled()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Write,
    /// By the model's word.
    Read,
    GuessedRead,
}

#[derive(Clone, Copy)]
struct Call {
    action: u32,
    kind: Kind,
    invoked: Position,
    returned: Position,
}

struct Interned<'m, M: Model> {
    model: &'m M,
    probe: Probe<M>,
    calls: Vec<Call>,
    /// `None` for an operation that the model does not have, which it never accepts.
    actions: Interner<Option<M::Action>>,
    states: Interner<M::State>,
    /// For each state, the first invocation that led to it and the last completion that was tried from it.
    lifetimes: Vec<(Position, Position)>,
    steps: HashMap<(u32, u32), Option<u32>>,
    heap_bytes: usize,
    skips_idle_optionals: bool,
}

impl<'m, M: Model> Interned<'m, M> {
    fn new(model: &'m M, ops: &[Op<'_>], kind: impl Fn(Op<'_>, bool) -> Kind, probe: Probe<M>) -> Self {
        let mut actions = Interner::new();
        let call = |&op: &Op<'_>| {
            let action = model.action(op).ok();
            let kind = kind(op, action.as_ref().is_some_and(|action| model.is_read(action)));
            Call { action: actions.number(action), kind, invoked: op.invoked(), returned: op.returned() }
        };
        let calls = ops.iter().map(call).collect();
        Self {
            model,
            probe,
            calls,
            actions,
            states: Interner::starting_with(model.initial()),
            lifetimes: vec![(0, 0)],
            steps: HashMap::new(),
            heap_bytes: 0,
            skips_idle_optionals: false,
        }
    }

    fn compiled(self) -> Compiled<'m> {
        let role = |call: &Call| match call.kind {
            Kind::Write => Role::write(call.action, Fate::Open),
            Kind::Read | Kind::GuessedRead => Role { class: call.action, ..Role::READ },
        };
        let roles = self.calls.iter().map(role).collect();
        Compiled { machine: Box::new(self), initial: 0, roles, structure: Structure::Opaque }
    }

    fn apply(&mut self, state: u32, action: u32) -> Option<u32> {
        *self.steps.entry((state, action)).or_insert_with(|| {
            let mut next = self.states.get(state).clone();
            if !self.model.step(&mut next, self.actions.get(action).as_ref()?) {
                return None;
            }
            let number = self.states.number(next);
            if self.states.len() > self.lifetimes.len() {
                self.lifetimes.push((NEVER, 0));
                self.heap_bytes += self.model.heap_bytes(self.states.get(number));
            }
            Some(number)
        })
    }

    /// The search may never have tried this step, so a fault in the model counts as a change.
    fn may_change(&self, state: u32, action: u32) -> bool {
        if let Some(next) = self.steps.get(&(state, action)) {
            return next.is_some_and(|next| next != state);
        }
        let Some(action) = self.actions.get(action) else { return false };
        let (before, mut after) = (self.states.get(state), self.states.get(state).clone());
        (self.probe)(self.model, &mut after, action).is_none_or(|is_accepted| is_accepted && after != *before)
    }
}

impl<M: Model> Machine for Interned<'_, M> {
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        let call = self.calls[op as usize];
        if call.returned != NEVER {
            let until = &mut self.lifetimes[state as usize].1;
            *until = call.returned.max(*until);
        }
        let next = self.apply(state, call.action)?;
        if next == state && call.returned == NEVER && self.skips_idle_optionals {
            return None;
        }
        let from = &mut self.lifetimes[next as usize].0;
        *from = call.invoked.min(*from);
        Some(next)
    }

    fn has_slow_steps(&self) -> bool {
        true
    }

    fn bytes(&self) -> usize {
        self.states.bytes() + 8 * self.lifetimes.len() + 3 * self.steps.allocation_size() + self.heap_bytes
    }

    /// Take a valid order, and in it the first supposed read that changes the state. What comes before it is an order in
    /// which reads are reads, so the failed search has met that state, and in real time met it while the read was in flight.
    fn reads_were_reads(&mut self, in_real_time: bool, budget: &Budget) -> Result<bool, Cause> {
        let doubts_reads = self.model.reads_may_write();
        let is_supposed = |call: &&Call| call.kind == Kind::GuessedRead || call.kind == Kind::Read && doubts_reads;
        let (mut crashed, returned): (Vec<Call>, Vec<Call>) =
            self.calls.iter().filter(is_supposed).partition(|call| call.returned == NEVER || !in_real_time);
        if crashed.is_empty() && returned.is_empty() {
            return Ok(true);
        }
        crashed.sort_by_key(|call| call.action);
        crashed.dedup_by_key(|call| call.action);
        let longest = returned.iter().map(|call| call.returned - call.invoked).max().unwrap_or(0);
        let mut last_tried_in = vec![None; self.actions.len()];
        for (state, &(from, until)) in (0..).zip(&self.lifetimes) {
            let near = returned[returned.partition_point(|call| call.invoked < from.saturating_sub(longest))..].iter();
            let in_flight = near.take_while(|call| call.invoked <= until).filter(|call| call.returned >= from);
            for call in in_flight.chain(&crashed) {
                budget.poll()?;
                let is_new = last_tried_in[call.action as usize].replace(state) != Some(state);
                if is_new && self.may_change(state, call.action) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
