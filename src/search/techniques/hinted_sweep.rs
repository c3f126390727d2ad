//! One pass through real time that always places the lowest-ranked operation that the model accepts.
//!
//! It serves where the hints give the order but for a few operations, and the model can tell: a log knows from its
//! reads which append belongs at each index, even where a new leader did not keep the old one's order. It never goes
//! back and builds no graph. The result is only a guess, and the replay judges it.

use super::hinted_order::ranking;
use crate::error::Cause;
use crate::search::engine::{Machines, Problem};
use crate::search::{Progress, Question, Technique, Turn};

pub(in crate::search) static HINTED_SWEEP: Technique = Technique::before_the_graph("hinted-sweep", guess);

/// With more refusals than this, the ranks are too poor to be worth following.
const STEPS_PER_OPERATION: u64 = 16;
const STEPS_BETWEEN_POLLS: u64 = 32;

fn guess(question: &Question<'_>, turn: &mut Turn) -> Result<Progress, Cause> {
    if ranking(question).is_none() || !question.spec.in_real_time() || !question.has_one_key() {
        return Ok(Progress::GaveUp);
    }
    let (problem, mut machines) = (question.problem()?, question.machines()?);
    let order = sweep(question, problem, &mut machines, turn)?;
    question.return_machines(machines);
    Ok(order.map_or(Progress::GaveUp, |order| Progress::Guess(problem.members(order))))
}

fn sweep(
    question: &Question<'_>,
    problem: &Problem<'_>,
    machines: &mut Machines<'_>,
    turn: &mut Turn,
) -> Result<Option<Vec<u32>>, Cause> {
    let (Some(rule), Some(&(mut state))) = (ranking(question), problem.initial.first()) else { return Ok(None) };
    let mut memory = question.budget.reserve(0)?;
    let last_step = turn.effort.steps + STEPS_PER_OPERATION * u64::from(problem.len());
    let mut uninvoked = (0..problem.len()).filter(|&op| problem.required[op as usize]).peekable();
    let mut returns = problem.by_return().iter().peekable();
    let (mut order, mut is_placed) = (Vec::with_capacity(problem.nodes.len()), vec![false; problem.nodes.len()]);
    // The operations in flight at the first return of one that is unplaced. The next to try is last, and those without
    // a rank are tried first.
    let mut ready: Vec<(Option<i64>, u32)> = Vec::new();
    loop {
        while returns.next_if(|&&(_, op)| is_placed[op as usize]).is_some() {}
        let mut has_begun = |op: &u32| returns.peek().is_none_or(|&&(now, _)| problem.node(*op).invoked < now);
        while let Some(op) = uninvoked.next_if(&mut has_begun) {
            let rank = rule.rank(problem.ops[op as usize]);
            ready.insert(ready.iter().take_while(|&&(other, _)| other > rank).count(), (rank, op));
        }
        if ready.is_empty() {
            return Ok(Some(order));
        }
        let mut untried = (0..ready.len()).rev();
        let (place, next) = loop {
            let Some(place) = untried.next().filter(|_| turn.effort.steps < last_step) else { return Ok(None) };
            turn.effort.steps += 1;
            if turn.effort.steps.is_multiple_of(STEPS_BETWEEN_POLLS) {
                question.budget.poll()?;
                memory.resize(machines.iter().map(|machine| machine.bytes()).sum())?;
            }
            let (op, node) = (problem.ops[ready[place].1 as usize], problem.node(ready[place].1));
            let is_preceded = |&(_, other): &(_, u32)| question.spec.before(problem.ops[other as usize], op);
            let next = match machines.first_mut() {
                Some(machine) => machine.step(state, node.local),
                None => node.access.step(state),
            };
            if let Some(next) = next.filter(|_| !ready[place + 1..].iter().any(is_preceded)) {
                break (place, next);
            }
        };
        let (_, op) = ready.remove(place);
        (state, is_placed[op as usize]) = (next, true);
        order.push(op);
    }
}
