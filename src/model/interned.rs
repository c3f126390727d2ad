//! Compiles any model, by numbering its states as the search meets them and remembering each step.

use hashbrown::HashMap;

use super::Model;
use super::compiled::{Compiled, Fate, Machine, Role, Structure};
use super::numbering::Interner;
use crate::error::Cause;
use crate::history::{NEVER, Op, Position};
use crate::limits::Budget;

pub(super) fn compile<'m, M: Model>(model: &'m M, ops: &[Op<'_>]) -> Compiled<'m> {
    let mut actions = Interner::new();
    let mut call = |&op: &Op<'_>| {
        let action = model.action(op).ok();
        let is_read = action.as_ref().is_some_and(|action| model.is_read(action));
        Call { action: actions.number(action), is_read, invoked: op.invoked(), returned: op.returned() }
    };
    let calls: Vec<Call> = ops.iter().map(&mut call).collect();
    let role =
        |call: &Call| Role { class: call.action, ..if call.is_read { Role::READ } else { Role::write(0, Fate::Open) } };
    let roles = calls.iter().map(role).collect();
    let states = Interner::starting_with(model.initial());
    let machine =
        Interned { model, calls, actions, states, lifetimes: vec![(0, 0)], steps: HashMap::new(), heap_bytes: 0 };
    Compiled { machine: Box::new(machine), initial: 0, roles, structure: Structure::Opaque }
}

#[derive(Clone, Copy)]
struct Call {
    action: u32,
    is_read: bool,
    invoked: Position,
    returned: Position,
}

struct Interned<'m, M: Model> {
    model: &'m M,
    calls: Vec<Call>,
    /// `None` for an operation that the model does not have, which it never accepts.
    actions: Interner<Option<M::Action>>,
    states: Interner<M::State>,
    /// For each state, the first invocation that led to it and the last completion that was tried from it.
    lifetimes: Vec<(Position, Position)>,
    steps: HashMap<(u32, u32), Option<u32>>,
    heap_bytes: usize,
}

impl<M: Model> Interned<'_, M> {
    fn apply(&mut self, state: u32, action: u32) -> Option<u32> {
        *self.steps.entry((state, action)).or_insert_with(|| {
            let mut next = self.states.get(state).clone();
            if !self.model.step(&mut next, self.actions.get(action).as_ref()?) {
                return None;
            }
            let heap_bytes = self.model.heap_bytes(&next);
            let number = self.states.number(next);
            if self.states.len() > self.lifetimes.len() {
                self.lifetimes.push((NEVER, 0));
                self.heap_bytes += heap_bytes;
            }
            Some(number)
        })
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
        if !self.model.reads_may_write() {
            return Ok(true);
        }
        let (mut crashed, returned): (Vec<Call>, Vec<Call>) =
            self.calls.iter().filter(|call| call.is_read).partition(|call| call.returned == NEVER || !in_real_time);
        crashed.sort_by_key(|call| call.action);
        crashed.dedup_by_key(|call| call.action);
        let longest = returned.iter().map(|call| call.returned - call.invoked).max().unwrap_or(0);
        for state in 0..self.states.len() as u32 {
            budget.poll()?;
            let (from, until) = self.lifetimes[state as usize];
            let near = returned[returned.partition_point(|call| call.invoked < from.saturating_sub(longest))..].iter();
            let in_flight = near.take_while(|call| call.invoked <= until).filter(|call| call.returned >= from);
            if in_flight.chain(&crashed).any(|call| self.apply(state, call.action).is_some_and(|next| next != state)) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
