//! Confirms an order against the definitions, sharing nothing with the search: no DAG or ladder, no compiled model, no shortcut.

use hashbrown::HashMap;

use super::spec::{Spec, by_key};
use crate::cores::side_by_side;
use crate::error::{Error, Halt};
use crate::history::{Member, Op};
use crate::limits::Budget;
use crate::model::{Acceptance, Run};
use crate::order::{Audit, Clock, Scope};

const STEPS_BETWEEN_POLLS: usize = 32;

/// An error here is a fault in Pine, never a verdict.
pub(super) fn confirm(spec: Spec<'_>, members: &[Member], order: &[Member], budget: &Budget) -> Result<(), Halt> {
    let replay = Replay { spec, order, budget };
    let keys = if spec.spans_keys(order) { by_key(spec.history, order) } else { Vec::new() };
    let of_each_key: Vec<&[Member]> =
        if keys.is_empty() { vec![order] } else { keys.iter().map(Vec::as_slice).collect() };
    let by_the_model = || {
        of_each_key.iter().try_for_each(|order| replay.is_accepted(order))?;
        replay.has_the_operations(members)
    };
    let by_the_edges = || {
        replay.keeps_the_clocks()?;
        match spec.scope {
            Scope::Key => of_each_key.iter().try_for_each(|order| replay.keeps_the_hints(order)),
            Scope::Global => replay.keeps_the_hints(order),
        }
    };
    let (by_the_model, by_the_edges) = side_by_side(order.len(), by_the_model, by_the_edges);
    by_the_model.and(by_the_edges)
}

struct Replay<'r> {
    spec: Spec<'r>,
    order: &'r [Member],
    budget: &'r Budget,
}

impl Replay<'_> {
    fn fault(&self, op: Op<'_>, what: &str) -> Halt {
        // A user's model or oracle that was interrupted answers at random.
        if let Err(cause) = self.budget.poll() {
            return cause.into();
        }
        let index = self.spec.history.index(op.last_event());
        let cause = format!(
            "the order found {what} the operation at index {index}. This is a fault in Pine, unless a model or oracle of yours is not a pure function, or is not what it declares"
        );
        Error::internal(cause).into()
    }

    fn has_the_operations(&self, members: &[Member]) -> Result<(), Halt> {
        let first = members.first().map_or(0, |member| member.id);
        let mut unplaced: HashMap<u32, bool> = HashMap::new();
        let mut dense = Vec::new();
        // A key's operations can be spread over the whole history.
        let span = members.last().map_or(0, |member| (member.id - first) as usize + 1);
        if span <= 64 * members.len() {
            dense.resize(span, None);
            members.iter().for_each(|member| dense[(member.id - first) as usize] = Some(member.required));
        } else {
            unplaced.extend(members.iter().map(|member| (member.id, member.required)));
        }
        let mut take =
            |id: u32| dense.get_mut(id.wrapping_sub(first) as usize).map_or_else(|| unplaced.remove(&id), Option::take);
        if let Some(&extra) = self.order.iter().find(|member| take(member.id) != Some(member.required)) {
            return Err(self.fault(self.spec.op(extra), "repeats or invents"));
        }
        let missing = members.iter().find(|member| take(member.id) == Some(true));
        missing.map_or(Ok(()), |&missing| Err(self.fault(self.spec.op(missing), "leaves out")))
    }

    /// No operation may come after one that was invoked once it had returned, where the level orders the two.
    fn keeps_the_clocks(&self) -> Result<(), Halt> {
        let has = |clock| self.spec.clocks.has(clock);
        let (mut last_any, mut last_write) = (0, 0);
        let mut last_of_process = HashMap::new();
        let mut last_read_of_place = HashMap::new();
        for op in self.order.iter().map(|&member| self.spec.op(member)) {
            let (is_read, operation) = (self.spec.is_read(op), op.operation());
            let mut latest = last_any;
            if !has(Clock::RealTime) {
                let of_process: &mut u32 = last_of_process.entry(operation.process).or_default();
                latest = *of_process;
                if has(Clock::IntoWrites) || has(Clock::RealTimeWrites) && !is_read {
                    latest = latest.max(last_write);
                }
                for &place in if has(Clock::WritesBeforeReads) { op.places() } else { &[] } {
                    let last_read: &mut u32 = last_read_of_place.entry(place).or_default();
                    if is_read {
                        *last_read = op.invoked().max(*last_read);
                    } else {
                        latest = latest.max(*last_read);
                    }
                }
                *of_process = op.invoked().max(*of_process);
                if !is_read {
                    last_write = op.invoked().max(last_write);
                }
            }
            if op.returned() < latest {
                return Err(self.fault(op, "is too late with"));
            }
            last_any = op.invoked().max(last_any);
        }
        Ok(())
    }

    /// All the hints of `order` compare.
    fn keeps_the_hints(&self, order: &[Member]) -> Result<(), Halt> {
        for rule in self.spec.hints {
            if let Some(id) = rule.audit(&mut Audit::new(self.spec.history, order, self.budget))? {
                return Err(self.fault(Op::of(self.spec.history, id), "breaks a hint of"));
            }
        }
        Ok(())
    }

    /// `order` is one key's.
    fn is_accepted(&self, order: &[Member]) -> Result<(), Halt> {
        let ops = order.iter().map(|&member| self.spec.op(member));
        match self.spec.acceptance {
            Acceptance::Latest => {
                let mut object = self.spec.model.start();
                self.accepts_each(order, |_, op| object.step(op))
            }
            Acceptance::Stale(states) => self.is_fresh_enough(order, states, self.spec.model.start().as_mut()),
            Acceptance::Custom(_) => {
                // A user's rule sees states only as the numbers that a machine gives them.
                let mut compiled =
                    self.spec.acceptance.compile(self.spec.model, &ops.collect::<Vec<_>>(), self.spec.reads);
                let mut state = compiled.initial;
                self.accepts_each(order, |at, _| {
                    compiled.machine.step(state, at as u32).map(|next| state = next).is_some()
                })
            }
        }
    }

    fn accepts_each(&self, order: &[Member], mut accepts: impl FnMut(usize, Op<'_>) -> bool) -> Result<(), Halt> {
        for (at, &member) in order.iter().enumerate() {
            if at % STEPS_BETWEEN_POLLS == STEPS_BETWEEN_POLLS - 1 {
                self.budget.poll()?;
            }
            if !accepts(at, self.spec.op(member)) {
                return Err(self.fault(self.spec.op(member), "has the model refuse"));
            }
        }
        Ok(())
    }

    /// Shows each state to the reads that may see it, so that no state is copied.
    fn is_fresh_enough(&self, order: &[Member], states: usize, object: &mut dyn Run) -> Result<(), Halt> {
        let mut writes = Vec::new();
        let mut reads = Vec::new();
        for op in order.iter().map(|&member| self.spec.op(member)) {
            if self.spec.is_read(op) { reads.push((writes.len(), op)) } else { writes.push(op) }
        }
        let mut reads = reads.into_iter().peekable();
        let mut unmatched = Vec::new();
        for applied in 0..=writes.len() {
            self.budget.poll()?;
            unmatched.extend(std::iter::from_fn(|| reads.next_if(|&(newest, _)| newest - applied < states)));
            unmatched.retain(|&(_, read)| !object.step(read));
            if let Some(&(_, read)) = unmatched.iter().find(|&&(newest, _)| newest == applied) {
                return Err(self.fault(read, "has no state for"));
            }
            if let Some(&write) = writes.get(applied).filter(|&&write| !object.step(write)) {
                return Err(self.fault(write, "has the model refuse"));
            }
        }
        Ok(())
    }
}
