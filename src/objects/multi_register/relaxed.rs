//! Refutes one multi-register's history by heeding only some of its reads. Any valid order is valid with fewer.

use std::sync::Arc;

use hashbrown::HashSet;
use indexmap::IndexSet;

use super::machine;
use super::model::{Heeded, MultiRegister};
use crate::edn::Value;
use crate::error::Cause;
use crate::history::{Member, NEVER, OpId, Position};
use crate::model::{AnyModel, Model, erase_with};
use crate::objects::register;
use crate::search::engine::Graph;
use crate::search::techniques::window;
use crate::search::{Answer, Attempt, Progress, Question, Spec, Standing, Technique, Turn, prefix};

/// The reads of one register at a time, which is then a plain register with all of its techniques.
pub(super) static EACH_REGISTER: Technique = Technique::in_turns("each-register", start_on_each_register);

/// The reads near where the search is stuck, at a level that keeps writes in real time.
///
/// The operations that returned before some moment are dropped. They all precede any write that began later, so a read
/// that follows such a write of its register sees only what is kept; if it may be stale, K - 1 more must come between.
pub(super) static WINDOW: Technique = Technique::in_turns("transaction-window", start_on_windows);

/// More registers are seldom written at once, and the walk's own lookahead serves.
const MOST_REGISTERS: usize = 64;

fn whole_model<'a>(question: &Question<'a>) -> Option<&'a MultiRegister> {
    question.model::<MultiRegister>().filter(|model| matches!(model.heeded, Heeded::All) && question.has_one_key())
}

fn heeding(model: &MultiRegister, heeded: Heeded) -> Arc<dyn AnyModel> {
    erase_with(MultiRegister { initial: model.initial.clone(), heeded, ..*model }, machine::compile)
}

/// The registers that the operation writes, or else those that it reads.
fn registers(model: &MultiRegister, spec: Spec<'_>, member: Member, written: bool) -> impl Iterator<Item = Value> {
    let micro_ops = model.action(spec.op(member)).unwrap_or_default().into_iter();
    micro_ops.filter(move |micro_op| micro_op.is_write == written).map(|micro_op| micro_op.key)
}

fn start_on_each_register<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let Some(model) = whole_model(question).filter(|_| question.depth == 0) else { return Ok(None) };
    let Question { spec, members, variant, .. } = *question;
    let read: IndexSet<Value> = members.iter().flat_map(|&member| registers(model, spec, member, false)).collect();
    if read.len() > MOST_REGISTERS {
        return Ok(None);
    }
    let mut open: Vec<_> = read.into_iter().map(|register| heeding(model, Heeded::Register(register))).collect();
    Ok(Some(Box::new(move |turn| {
        if turn.is_brief() {
            return Ok(Progress::Paused);
        }
        let steps = turn.steps / open.len().max(1) as u64;
        for model in std::mem::take(&mut open) {
            let spec = Spec { model: model.as_ref(), techniques: register::TECHNIQUES, ..spec };
            let answer = turn.ask(&question.related(spec, members, variant), steps);
            match answer {
                // In a prefix, a transaction in flight writes whatever it reads, as no cas does.
                Answer::Invalid(standing) => {
                    return Ok(Progress::Invalid(Standing { prefix_fails: false, ..standing }));
                }
                Answer::Unknown(..) => open.push(model),
                Answer::Valid(_) => {}
            }
        }
        Ok(if open.is_empty() { Progress::GaveUp } else { Progress::Paused })
    })))
}

fn start_on_windows<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let Some(model) = whole_model(question).filter(|_| question.spec.clocks.orders_writes()) else { return Ok(None) };
    let Some(graph) = question.graph()? else { return Ok(None) };
    let ask = move |stuck_at, length, steps, turn: &mut Turn| {
        let (members, heeded) = cut(question, graph, model, stuck_at, length)?;
        let model = heeding(model, heeded);
        let spec = Spec { model: model.as_ref(), ..question.spec };
        Some(turn.ask(&question.related(spec, &members, question.variant), steps))
    };
    Ok(Some(window::widening(ask, false)))
}

/// `None` if the window would start before the history does.
fn cut(
    question: &Question<'_>,
    graph: Graph<'_, '_>,
    model: &MultiRegister,
    stuck_at: OpId,
    length: usize,
) -> Option<(Vec<Member>, Heeded)> {
    let (spec, problem) = (question.spec, graph.problem);
    let stuck = spec.history.operations[stuck_at as usize].completed;
    let begun = problem.nodes.partition_point(|node| node.invoked < stuck);
    let first = begun.checked_sub(length)?;
    let start = problem.nodes[first].invoked;
    let mut members = prefix(spec, question.members, window::beyond(problem, begun + length / 4));
    members.retain(|&member| spec.op(member).returned() >= start);

    let mut first_written: hashbrown::HashMap<Value, Position> = hashbrown::HashMap::new();
    for &member in members.iter().filter(|&&member| member.required && spec.op(member).invoked() >= start) {
        for register in registers(model, spec, member, true) {
            let first = first_written.entry(register).or_insert(NEVER);
            *first = spec.op(member).returned().min(*first);
        }
    }
    first_written.values_mut().for_each(|known| *known = window::when_forgotten(problem, *known));
    let mut heeded = HashSet::new();
    for &member in members.iter().filter(|member| member.required) {
        let release = problem.number(member.id).map_or(0, |op| graph.timing.release(problem, op));
        let is_known = |register: &Value| first_written.get(register).is_some_and(|&known| known < release);
        heeded.extend(registers(model, spec, member, false).filter(is_known).map(|register| (member.id, register)));
    }
    Some((members, Heeded::These(heeded)))
}
