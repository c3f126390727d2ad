//! A question about one queue, as its searches see it.

use hashbrown::HashMap;

use super::model::Queue;
use super::numbered::{Numbered, Part, QueueOp};
use crate::error::Cause;
use crate::history::{Member, NEVER, Op, Position};
use crate::limits::Reservation;
use crate::search::{Order, Question};

/// A list of them is in order of invocation, and begins with enqueues that make the initial state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    /// `None` for an enqueue of the initial state.
    pub member: Option<Member>,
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

/// The order of the calls at these places.
pub(super) fn order_of(calls: &[Call], places: impl IntoIterator<Item = u32>) -> Order {
    places.into_iter().filter_map(|at| calls[at as usize].member).collect()
}

pub(super) struct Posed {
    pub calls: Vec<Call>,
    /// Elements are numbered below this.
    pub elements: usize,
    pub is_fifo: bool,
    /// Whether each call must follow the earlier required ones of its process. The steps of a set's drain need not.
    pub has_plain_sessions: bool,
    pub memory: Reservation,
}

impl Posed {
    /// `None` unless the question is about a queue whose model has each of its operations.
    pub fn of(question: &Question<'_>) -> Result<Option<Self>, Cause> {
        let Some(queue) = question.model::<Queue>() else { return Ok(None) };
        let (ops, memory) = (question.ops(), question.reserve_tables()?);
        let Some(numbered) = Numbered::of(queue, &ops) else { return Ok(None) };
        question.budget.poll()?;
        Ok(Some(Self {
            calls: calls(&ops, &numbered),
            elements: numbered.counts.len(),
            is_fifo: queue.is_fifo,
            has_plain_sessions: has_plain_sessions(&ops, &numbered.parts),
            memory,
        }))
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
            member: None,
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
            calls.push(Call {
                member: Some(op.member()),
                kind,
                invoked,
                returned,
                process,
                is_leak: part == Part::Leak,
            });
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
