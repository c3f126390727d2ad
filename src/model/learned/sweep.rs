//! Finds that a model with too many states for a table, as with unique values, is a register where it matters.
//!
//! In real time an operation can meet only a few states. Sweep through the events, keeping a set of *live* states that is
//! closed under the operations in flight. When an operation o returns, the state is one that o left, or one that was
//! reached by an operation that returned after o began; all others die. So any order that keeps real time, for as long as
//! the model accepts it, meets only live states.
//!
//! If each operation acts as an [`access`](super::access) on all the states that were live while it was in flight, then by
//! induction along such an order the model and that register take the same steps, and have the same valid orders. This
//! holds for just these operations from the initial state, and with no stale reads.

use super::Probe;
use super::access::{REFUSED, Steps};
use crate::error::Cause;
use crate::history::{NEVER, Op, Position};
use crate::limits::Budget;
use crate::model::{ANY, Access, Accesses, Interner, Model};

/// `None` if it is no register. Running out of steps counts as a timeout.
pub(super) fn accesses<M: Model>(
    model: &M,
    probe: Probe<M>,
    ops: &[Op<'_>],
    steps_left: u64,
    budget: &Budget,
) -> Result<Option<Accesses>, Cause> {
    // Each operation of a register gives at most one value.
    let nowhere = ops.len() as u32 + 1;
    let mut sweep = Sweep {
        model,
        probe,
        budget,
        steps_left,
        nowhere,
        states: Interner::starting_with(model.initial()),
        heap_bytes: 0,
        reached_until: vec![0],
        is_live: vec![true],
        live: vec![0],
        in_flight: Vec::new(),
    };
    match sweep.run(ops) {
        Ok(accesses) => Ok(Some(Accesses { accesses, values: nowhere + 1, initial: 0 })),
        Err(Stop::NoRegister) => Ok(None),
        Err(Stop::Limit(cause)) => Err(cause),
    }
}

enum Stop {
    NoRegister,
    Limit(Cause),
}

impl From<Cause> for Stop {
    fn from(cause: Cause) -> Self {
        Self::Limit(cause)
    }
}

struct Flight<A> {
    /// Its place among the operations.
    place: usize,
    action: A,
    invoked: Position,
    returned: Position,
    is_read: bool,
    steps: Steps,
}

struct Sweep<'a, M: Model> {
    model: &'a M,
    probe: Probe<M>,
    budget: &'a Budget,
    steps_left: u64,
    nowhere: u32,
    states: Interner<M::State>,
    heap_bytes: usize,
    /// For each state, the last return among the operations that have led to it from another.
    reached_until: Vec<Position>,
    is_live: Vec<bool>,
    live: Vec<u32>,
    in_flight: Vec<Flight<M::Action>>,
}

impl<M: Model> Sweep<'_, M> {
    fn run(&mut self, ops: &[Op<'_>]) -> Result<Vec<Access>, Stop> {
        let mut memory = self.budget.reserve(0)?;
        let mut accesses = vec![Access::NONE; ops.len()];
        for (place, &op) in ops.iter().enumerate() {
            self.land_before(op.invoked(), &mut accesses)?;
            let action = self.model.action(op).map_err(|_| Stop::NoRegister)?;
            let (is_read, steps) = (self.model.is_read(&action), Steps::new(op.is_required()));
            if is_read && !op.is_required() && !self.model.reads_may_write() {
                accesses[place] = Access { needs: self.nowhere, gives: ANY };
                continue;
            }
            self.call(Flight { place, action, invoked: op.invoked(), returned: op.returned(), is_read, steps })?;
            memory.resize(self.states.bytes() + self.heap_bytes)?;
        }
        self.land_before(NEVER, &mut accesses)?;
        for crashed in &self.in_flight {
            accesses[crashed.place] = self.access(crashed)?;
        }
        Ok(accesses)
    }

    fn call(&mut self, flight: Flight<M::Action>) -> Result<(), Stop> {
        self.in_flight.push(flight);
        let (newest, were_live) = (self.in_flight.len() - 1, self.live.len());
        let mut at = 0;
        while let Some(&state) = self.live.get(at) {
            let first = if at < were_live { newest } else { 0 };
            (first..=newest).try_for_each(|flight| self.step(flight, state))?;
            at += 1;
        }
        Ok(())
    }

    /// Ends the operations that return before this, in that order.
    fn land_before(&mut self, end: Position, accesses: &mut [Access]) -> Result<(), Stop> {
        while let Some(first) = (0..self.in_flight.len()).min_by_key(|&flight| self.in_flight[flight].returned)
            && self.in_flight[first].returned < end
        {
            let flight = self.in_flight.swap_remove(first);
            let access = self.access(&flight)?;
            accesses[flight.place] = access;
            let left = if access.gives == ANY { access.needs } else { access.gives };
            self.live.retain(|&state| {
                let survives = left == ANY || state == left || self.reached_until[state as usize] > flight.invoked;
                self.is_live[state as usize] = survives;
                survives
            });
        }
        Ok(())
    }

    fn access(&self, flight: &Flight<M::Action>) -> Result<Access, Stop> {
        let access = flight.steps.access(flight.is_read, self.nowhere);
        access.filter(|access| !flight.is_read || access.gives == ANY).ok_or(Stop::NoRegister)
    }

    fn step(&mut self, flight: usize, state: u32) -> Result<(), Stop> {
        self.budget.poll()?;
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Cause::Timeout)?;
        let mut next = self.states.get(state).clone();
        let is_accepted =
            (self.probe)(self.model, &mut next, &self.in_flight[flight].action).ok_or(Stop::NoRegister)?;
        let next = if is_accepted { self.number(next) } else { REFUSED };
        let flight = &mut self.in_flight[flight];
        flight.steps.add(state, next);
        if flight.steps.rule_out_a_register() {
            return Err(Stop::NoRegister);
        }
        if is_accepted && next != state {
            let until = &mut self.reached_until[next as usize];
            *until = flight.returned.max(*until);
            if !std::mem::replace(&mut self.is_live[next as usize], true) {
                self.live.push(next);
            }
        }
        Ok(())
    }

    fn number(&mut self, state: M::State) -> u32 {
        let number = self.states.number(state);
        if self.states.len() > self.is_live.len() {
            self.is_live.push(false);
            self.reached_until.push(0);
            self.heap_bytes += self.model.heap_bytes(self.states.get(number));
        }
        number
    }
}
