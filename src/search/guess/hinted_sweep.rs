//! Follows the hints' ranks as far as the model allows, in one pass through real time that builds no graph.
//!
//! It serves where sorting by rank is right but for a few operations, and the model can tell which. It always places the
//! lowest-ranked operation that the model accepts: a log knows from its reads which append belongs at each index, even
//! where a new leader did not keep the old one's order. A crashed write seldom has a rank, and is placed just before an
//! operation that the model would refuse without it.

use crate::error::Cause;
use crate::history::NEVER;
use crate::search::problem::{Machines, Problem};
use crate::search::tuning::hints::TRIES_PER_OPERATION;
use crate::search::{Order, Question, Turn};

pub(crate) fn hinted_sweep(question: &Question<'_>, turn: &mut Turn) -> Result<Option<Order>, Cause> {
    let problem = question.problem()?;
    let mut sweep = Sweep {
        problem,
        machines: question.machines()?,
        state: problem.initial[0],
        ready: Vec::new(),
        crashed: Vec::new(),
        order: Vec::with_capacity(problem.nodes.len()),
        tries_left: TRIES_PER_OPERATION * problem.nodes.len(),
    };
    let is_finished = sweep.run(question, turn)?;
    question.return_machines(sweep.machines);
    Ok(is_finished.then(|| problem.members(sweep.order)))
}

struct Sweep<'p, 'a> {
    problem: &'p Problem<'a>,
    machines: Machines<'a>,
    state: u32,
    /// The unplaced required operations that have begun, by falling rank. Those with no rank are last, and tried first.
    ready: Vec<(Option<i64>, u32)>,
    /// The unplaced crashed writes that have begun, in order of invocation.
    crashed: Vec<u32>,
    order: Vec<u32>,
    tries_left: usize,
}

impl Sweep<'_, '_> {
    /// Returns whether it placed every operation that returned.
    fn run(&mut self, question: &Question<'_>, turn: &mut Turn) -> Result<bool, Cause> {
        let (problem, mut memory) = (self.problem, question.budget.reserve(0)?);
        let Some(rule) = question.ranking() else { return Ok(false) };
        let mut uninvoked = (0..problem.len()).peekable();
        let mut returns = problem.by_return().iter().peekable();
        let mut is_placed = vec![false; problem.nodes.len()];
        loop {
            while returns.next_if(|&&(_, op)| is_placed[op as usize]).is_some() {}
            let Some(&&(now, _)) = returns.peek() else { return Ok(true) };
            while let Some(op) = uninvoked.next_if(|&op| problem.node(op).invoked < now) {
                let node = problem.node(op);
                if node.returned != NEVER || node.eager && problem.required[op as usize] {
                    let rank = rule.rank(problem.ops[op as usize]);
                    self.ready.insert(self.ready.iter().take_while(|&&(other, _)| other > rank).count(), (rank, op));
                } else {
                    self.crashed.push(op);
                }
            }
            let tries_left = self.tries_left;
            let Some(op) = self.place_one() else { return Ok(false) };
            is_placed[op as usize] = true;
            turn.spend(tries_left - self.tries_left)?;
            if self.order.len().is_multiple_of(self.ready.capacity()) {
                memory.resize(self.machines.iter().map(|machine| machine.bytes()).sum())?;
            }
        }
    }

    fn place_one(&mut self) -> Option<u32> {
        let problem = self.problem;
        for place in (0..self.ready.len()).rev() {
            let op = self.ready[place].1;
            let precedes =
                |&(_, other): &(_, u32)| problem.spec.before(problem.ops[other as usize], problem.ops[op as usize]);
            let next = match self.step(self.state, op) {
                Some(_) if self.ready[place + 1..].iter().any(precedes) => None,
                None if place + 1 == self.ready.len() => self.place_a_crashed_write_for(op),
                next => next,
            };
            if let Some(next) = next {
                self.ready.remove(place);
                self.order.push(op);
                self.state = next;
                return Some(op);
            }
        }
        None
    }

    /// Returns the state after both. The latest crash is the likeliest to have taken effect just now.
    fn place_a_crashed_write_for(&mut self, op: u32) -> Option<u32> {
        let (place, next) = (0..self.crashed.len()).rev().find_map(|place| {
            let between = self.step(self.state, self.crashed[place])?;
            Some((place, self.step(between, op)?))
        })?;
        self.order.push(self.crashed.remove(place));
        Some(next)
    }

    /// Refuses every step once the tries have run out.
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        self.tries_left = self.tries_left.checked_sub(1)?;
        let node = self.problem.node(op);
        match self.machines.first_mut() {
            Some(machine) => machine.step(state, node.local),
            None => node.access.step(state),
        }
    }
}
