//! Relaxations: easier questions that every valid order of the history also answers. If one fails, so does the history.
//!
//! | Relaxation | Why a valid order answers it |
//! |---|---|
//! | without the hints | it keeps the other edges too |
//! | one key alone | its operations on that key are a valid order of that key |
//! | one of several registers alone | each operation finds in that register what it needs there |
//! | a window of one register | its operations from the window's first write on are a valid order of the window |
//!
//! A *window* spares the search from going back through all that precedes a late fault. It starts at a write and ends
//! where the search is stuck, and needs a level that keeps writes in real time:
//!
//! ```text
//! |- write 1 -|                                    returned before the first write began: left out
//!                |- write 2 -|                     the first write
//!                   |- cas 1 3 -|   |- read 3 -|   the cas may precede it, and so counts as a write of 3
//! ```
//!
//! What is left out precedes the first write, which overwrites it. A required operation that the edges do not put after
//! that write needs no particular value. Every crashed write counts as unspent.

use super::answer::{Answer, Standing};
use super::problem::{Graph, Problem};
use super::question::Question;
use super::spec::{Spec, by_key, prefix};
use super::technique::{Attempt, Progress, one_after_another};
use super::tuning::relax::{MOST_REGISTERS, SHORTEST_WINDOW};
use super::turn::Turn;
use crate::error::Cause;
use crate::history::{Member, NEVER, OpId};
use crate::model::{ANY, Access, StatedRegister, Transactions};

enum Relaxation {
    WithoutHints,
    Key(Vec<Member>),
    Register(usize),
}

/// Asks about each relaxation of the whole history, until it is known to be valid. They share a turn's steps.
pub(crate) fn each_part<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Standing>>, Cause> {
    let (spec, problem) = (question.spec, question.problem()?);
    let mut relaxations = Vec::from_iter((!spec.hints.is_empty()).then_some(Relaxation::WithoutHints));
    if !question.has_one_key() {
        let keys = by_key(spec.history, question.members).into_iter().filter(|members| !members.is_empty());
        relaxations.extend(keys.map(Relaxation::Key));
    } else if let Some(registers) = several_registers(problem) {
        relaxations.extend((0..registers.initial.len()).map(Relaxation::Register));
    }
    let parts = relaxations.len() as u64;
    let attempt = |relaxation: Relaxation| -> Attempt<'q, Standing> {
        Box::new(move |turn| {
            Ok(match relaxation.ask(question, turn.steps_left().div_ceil(parts), turn)? {
                Answer::Invalid(standing) => Progress::Found(standing),
                Answer::Valid(_) => Progress::GaveUp,
                Answer::Unknown(..) => Progress::Paused,
            })
        })
    };
    Ok((parts > 0).then(|| one_after_another(relaxations.into_iter().map(attempt).collect())))
}

/// The registers of a problem with one key. `None` if that key is a plain register, or has none or very many.
fn several_registers<'p>(problem: &'p Problem<'_>) -> Option<&'p Transactions> {
    let is_wanted = |all: &&Transactions| all.initial.len() <= MOST_REGISTERS;
    if problem.values == 0 { problem.transactions().filter(is_wanted) } else { None }
}

impl Relaxation {
    fn ask(&self, question: &Question<'_>, steps: u64, turn: &mut Turn) -> Result<Answer, Cause> {
        let Question { spec, members, .. } = *question;
        Ok(match self {
            Self::WithoutHints => turn.ask(question, spec.without_hints(), members, steps),
            Self::Key(members) => turn.ask(question, spec, members, steps),
            Self::Register(register) => {
                let problem = question.problem()?;
                let all = several_registers(problem).expect("it was listed from these");
                let accesses = (0..problem.len()).map(|op| (problem.id(op), all.access(op, *register)));
                let model = StatedRegister::new(accesses, all.initial[*register], all.register_of.len() as u32);
                let members = problem.members(0..problem.len());
                match turn.ask(question, Spec { model: model.as_ref(), ..spec }, &members, steps) {
                    // In a prefix, a transaction in flight writes whatever it reads, as no cas does.
                    Answer::Invalid(standing) => Answer::Invalid(Standing { prefix_fails: false, ..standing }),
                    answer => answer,
                }
            }
        })
    }
}

/// Asks about ever longer windows at the sticking point, for as long as they are valid.
pub(crate) fn window<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Standing>>, Cause> {
    let Some(graph) = question.graph()? else { return Ok(None) };
    let (spec, problem) = (question.spec, graph.problem);
    let (mut last_stuck_at, mut length) = (None, SHORTEST_WINDOW);
    Ok(Some(Box::new(move |turn| {
        let standing = turn.standing;
        let Some(stuck_at) = standing.stuck_at else { return Ok(Progress::Paused) };
        if last_stuck_at.replace(stuck_at) != Some(stuck_at) {
            length = SHORTEST_WINDOW;
        }
        while let Some(window) = cut(graph, stuck_at, length) {
            let accesses = window.iter().map(|&(member, access)| (member.id, access));
            let model = StatedRegister::new(accesses, problem.initial_values[0], problem.values);
            let members: Vec<Member> = window.iter().map(|&(member, _)| member).collect();
            match turn.ask(question, Spec { model: model.as_ref(), ..spec }, &members, turn.steps_left()) {
                Answer::Valid(_) => length *= 2,
                Answer::Invalid(_) => {
                    let prefix_fails = spec.has_only_real_time() && problem.has_literal_accesses;
                    return Ok(Progress::Found(Standing { prefix_fails, ..standing }));
                }
                Answer::Unknown(..) => break,
            }
        }
        Ok(Progress::Paused)
    })))
}

/// The window that starts at least `length` operations before the sticking point, if the history is that long.
fn cut(graph: Graph<'_, '_>, stuck_at: OpId, length: usize) -> Option<Vec<(Member, Access)>> {
    let Graph { problem, timing, .. } = graph;
    let spec = problem.spec;
    let stuck = spec.history.operations[stuck_at as usize].completed;
    let begun = problem.nodes.partition_point(|node| node.invoked < stuck);
    let is_finished_write = |&op: &u32| {
        let node = problem.node(op);
        node.returned < stuck && node.access.gives != ANY && !spec.is_read(problem.ops[op as usize])
    };
    let first = problem.node((0..begun.saturating_sub(length) as u32).rfind(is_finished_write)?);
    // Where a read may be late, it is what its client does next that shows it to be impossible.
    let beyond = problem.nodes.get(begun + length).map_or(NEVER - 1, |node| node.invoked);
    let end = if spec.in_real_time() { stuck } else { beyond };

    let is_left_out = |op: u32| {
        let is_read = spec.is_read(problem.ops[op as usize]) && problem.node(op).access.gives == ANY;
        problem.node(op).returned < first.invoked || is_read && timing.release(problem, op) <= first.returned
    };
    let kept: Vec<u32> = (0..problem.len()).filter(|&op| !is_left_out(op)).collect();
    let weakened = |(member, op): (Member, u32)| {
        let access = problem.node(op).access;
        let may_precede = member.required && timing.release(problem, op) <= first.returned;
        (member, Access { needs: if may_precede { ANY } else { access.needs }, ..access })
    };
    Some(prefix(spec, &problem.members(kept.iter().copied()), end).into_iter().zip(kept).map(weakened).collect())
}
