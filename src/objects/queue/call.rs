//! A question about one queue, as its searches see it.

use hashbrown::HashMap;

use super::model::Queue;
use super::numbered::{Numbered, Part, QueueOp};
use crate::error::Cause;
use crate::history::{Member, NEVER, Op, Position};
use crate::limits::{Budget, Reservation};
use crate::search::{Attempt, Progress, Question, Standing};

/// With the searches' tables, and one trail.
const BYTES_PER_CALL: usize = 192;

/// A list of them is in order of invocation, and begins with enqueues that make the initial state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    pub kind: QueueOp,
    pub invoked: Position,
    /// `NEVER` if it is optional.
    pub returned: Position,
    pub process: u32,
    /// A crashed drain, which can take any number of elements.
    pub is_leak: bool,
}

impl Call {
    /// That of the initial state's enqueues, which come before every other call.
    pub const FIRST_PROCESS: u32 = u32::MAX;

    pub fn is_required(&self) -> bool {
        self.returned != NEVER
    }
}

/// How a search's turn ends. It names calls by their places.
#[derive(Debug, PartialEq)]
pub(super) enum Reached {
    Order(Vec<u32>),
    /// There is no order, and the call that returns at this time is a good guess at the fault.
    DeadEnd(Position),
    StepLimit,
    GaveUp,
}

pub(super) trait Search {
    /// Takes about `limit` steps, and adds them to `steps`.
    fn run(&mut self, limit: u64, steps: &mut u64, budget: &Budget) -> Result<Reached, Cause>;
}

pub(super) struct Posed<'q> {
    pub calls: Vec<Call>,
    /// Elements are numbered below this.
    pub elements: usize,
    pub is_fifo: bool,
    /// Whether each call must follow the earlier required ones of its process. The steps of a set's drain need not.
    pub has_plain_sessions: bool,
    members: &'q [Member],
    budget: &'q Budget,
    _memory: Reservation,
}

impl<'q> Posed<'q> {
    /// `None` unless it is about one queue whose model accepts each step.
    pub fn of(question: &'q Question<'_>) -> Result<Option<Self>, Cause> {
        let Question { spec, members, budget, .. } = *question;
        let Some(queue) = question.model::<Queue>().filter(|_| spec.is_fresh() && question.has_one_key()) else {
            return Ok(None);
        };
        let _memory = budget.reserve((members.len() + queue.initial.len()) * BYTES_PER_CALL)?;
        let ops: Vec<Op<'_>> = members.iter().map(|&member| spec.op(member)).collect();
        let Some(numbered) = Numbered::of(queue, &ops) else { return Ok(None) };
        budget.poll()?;
        Ok(Some(Self {
            calls: calls(&ops, &numbered),
            elements: numbered.counts.len(),
            is_fifo: queue.is_fifo,
            has_plain_sessions: has_plain_sessions(&ops, &numbered.parts),
            members,
            budget,
            _memory,
        }))
    }

    /// The searches leave out hints, and some of a drain's order, so an order that they find is a guess.
    pub fn attempt(self, mut search: Box<dyn Search>) -> Attempt<'q> {
        Box::new(move |turn| {
            // Naming the whole of `self` keeps its memory reserved.
            let Self { calls, members, budget, .. } = &self;
            let member = |call: usize| call.checked_sub(calls.len() - members.len()).map(|at| members[at]);
            Ok(match search.run(turn.steps, &mut turn.effort.steps, budget)? {
                Reached::Order(order) => {
                    Progress::Guess(order.iter().filter_map(|&call| member(call as usize)).collect())
                }
                Reached::DeadEnd(time) => {
                    let suspect =
                        calls.iter().position(|call| call.is_required() && call.returned == time).and_then(member);
                    Progress::Invalid(suspect.map_or_else(Standing::default, |member| Standing::suspecting(member.id)))
                }
                Reached::StepLimit => Progress::Paused,
                Reached::GaveUp => Progress::GaveUp,
            })
        })
    }
}

fn has_plain_sessions(ops: &[Op<'_>], parts: &[Part]) -> bool {
    let mut last_of_process: HashMap<u32, Op<'_>> = HashMap::new();
    (0..).zip(ops).zip(parts).all(|((at, &op), &part)| {
        let process = op.operation().process;
        let last =
            if op.is_required() { last_of_process.insert(process, op) } else { last_of_process.get(&process).copied() };
        let is_next_step = matches!(part, Part::Step { first, after } if after > 0 && first + after == at);
        is_next_step || last.is_none_or(|last| last.returns_before(op))
    })
}

/// The steps of a drain share its interval. Where nothing else happens in that, each stage gets an interval of its own,
/// and later times move up to make room.
fn calls(ops: &[Op<'_>], numbered: &Numbered) -> Vec<Call> {
    let initial = (0..).step_by(2).zip(&numbered.initial);
    let mut calls: Vec<Call> = initial
        .map(|(invoked, &kind)| Call {
            kind,
            invoked,
            returned: invoked + 1,
            process: Call::FIRST_PROCESS,
            is_leak: false,
        })
        .collect();
    let (mut shift, mut last_return, mut at) = (2 * calls.len() as u32, 0, 0);
    for steps in ops.chunk_by(|a, b| a.invoked() == b.invoked()) {
        let (invoked, returned) = (steps[0].invoked(), steps[0].returned());
        let is_next_later = ops.get(at + steps.len()).is_none_or(|next| next.invoked() > returned);
        let is_alone =
            steps.len() > 1 && steps.iter().all(|op| op.is_required()) && last_return <= invoked && is_next_later;
        for op in steps {
            let (kind, part, process) = (numbered.ops[at], numbered.parts[at], op.operation().process);
            let (invoked, returned) = match part {
                Part::Step { after, .. } if is_alone => (invoked + shift + 2 * after, invoked + shift + 2 * after + 1),
                _ => (invoked + shift, op.returned().saturating_add(shift)),
            };
            calls.push(Call { kind, invoked, returned, process, is_leak: part == Part::Leak });
            at += 1;
        }
        if is_alone {
            shift += 2 * steps.len() as u32;
        }
        let returns = steps.iter().filter(|op| op.is_required()).map(|op| op.returned());
        last_return = returns.fold(last_return, u32::max);
    }
    calls
}
