//! Spares the search from going back through all that precedes a late fault.
//!
//! A window ends where the search is stuck, and starts at an operation after which the past does not matter.
//! Every crashed operation counts as unspent. If the window is invalid, so is the history; if not, it doubles.
//!
//! - A register's starts at a write, and needs a level that keeps writes in real time. The writes that returned before that
//!   began are dropped, and so are the reads that the edges do not put after it. A cas that began before it returned counts
//!   as a plain write. The rest follows the write, and so sees only what is kept.
//! - A counter's starts at a read, in the state that it saw, and needs real time. Writes that overlap the read become optional.

use crate::error::Cause;
use crate::history::{Member, NEVER, OpId, Position};
use crate::model::ANY;
use crate::search::engine::{Graph, Node, Problem, Start, Variant};
use crate::search::{Answer, Attempt, Progress, Question, Spec, Standing, Technique, Turn, prefix};

/// In operations.
const FIRST_LENGTH: usize = 8;

pub(in crate::search) static WINDOW: Technique = Technique::in_turns("window", start);

fn start<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let Some(graph) = question.graph()? else { return Ok(None) };
    let (problem, spec) = (graph.problem, question.spec);
    let applies =
        is_register(problem) && spec.clocks.orders_writes() || problem.reads_show_the_state && spec.in_real_time();
    if !applies || !problem.has_one_key() || !question.is_as_posed() {
        return Ok(None);
    }
    let ask = move |stuck_at, length, steps, turn: &mut Turn| {
        let (members, start) = cut(question, graph, stuck_at, length)?;
        Some(turn.ask(&question.related(spec, &members, Variant { start, distrust_reads: false }), steps))
    };
    Ok(Some(widening(ask, spec.has_only_real_time())))
}

/// Asks about ever longer windows at the sticking point, for as long as they are valid.
///
/// `ask` takes the operation there, a length and a number of steps, and gives `None` if the history is too short.
/// `ends_there` says that a window holds nothing from after that operation's completion.
pub(crate) fn widening<'q>(
    ask: impl Fn(OpId, usize, u64, &mut Turn) -> Option<Answer> + 'q,
    ends_there: bool,
) -> Attempt<'q> {
    let (mut end, mut length) = (None, FIRST_LENGTH);
    Box::new(move |turn| {
        let standing = turn.standing;
        let Some(stuck_at) = standing.stuck_at else { return Ok(Progress::Paused) };
        if end.replace(stuck_at) != Some(stuck_at) {
            length = FIRST_LENGTH;
        }
        loop {
            match ask(stuck_at, length, turn.steps_left(), turn) {
                Some(Answer::Valid(_)) => length *= 2,
                Some(Answer::Invalid(_)) => {
                    return Ok(Progress::Invalid(Standing { prefix_fails: ends_there, ..standing }));
                }
                Some(Answer::Unknown(..)) | None => return Ok(Progress::Paused),
            }
        }
    })
}

/// Where reads may be stale the walk steps a machine, which would still hold a weakened cas to its old value.
fn is_register(problem: &Problem<'_>) -> bool {
    problem.is_plain_register() && problem.has_literal_accesses
}

fn cut(question: &Question<'_>, graph: Graph<'_, '_>, stuck_at: OpId, length: usize) -> Option<(Vec<Member>, Start)> {
    let (spec, problem) = (question.spec, graph.problem);
    let stuck = spec.history.operations[stuck_at as usize].completed;
    let begun = problem.nodes.partition_point(|node| node.invoked < stuck);
    let can_start = |&op: &u32| {
        let has_ceiling = || problem.ceilings.binary_search_by_key(&op, |ceiling| ceiling.2).is_ok();
        problem.node(op).returned < stuck
            && if is_register(problem) { problem.node(op).access.gives != ANY } else { has_ceiling() }
    };
    let first = (0..begun.saturating_sub(length) as u32).rfind(can_start)?;
    let node = problem.node(first);
    let end = if spec.in_real_time() { stuck } else { beyond(problem, begun + length) };
    let kept =
        prefix(spec, question.members, end).into_iter().filter(|&member| spec.op(member).returned() >= node.invoked);
    if !is_register(problem) {
        return Some((kept.map(|member| after_a_read(spec, member, node)).collect(), Start::SeenBy(problem.id(first))));
    }
    let follows =
        |read: Member| problem.number(read.id).is_some_and(|op| graph.timing.release(problem, op) > node.returned);
    let kept = kept.filter(|&member| !spec.is_read(spec.op(member)) || follows(member));
    Some((kept.collect(), Start::BlindBefore(node.returned)))
}

/// Where a read may be late, it is what its client does next that shows it to be impossible.
pub(crate) fn beyond(problem: &Problem<'_>, op: usize) -> Position {
    problem.nodes.get(op).map_or(NEVER - 1, |node| node.invoked)
}

/// From when no read can see a state from before a write that returned then: once K - 1 writes that began later have too.
pub(crate) fn when_forgotten(problem: &Problem<'_>, returned: Position) -> Position {
    let later = &problem.ops[problem.nodes.partition_point(|node| node.invoked < returned)..];
    let writes = later.iter().filter(|&&op| op.is_required() && !problem.spec.is_read(op));
    let needed = problem.spec.acceptance.states_seen() - 1;
    let (count, last) =
        writes.take(needed).fold((0, returned), |(count, last), op| (count + 1, op.returned().max(last)));
    if count == needed { last } else { NEVER }
}

fn after_a_read(spec: Spec<'_>, member: Member, read: &Node) -> Member {
    let invoked = spec.op(member).invoked();
    Member { required: member.required && (invoked == read.invoked || invoked > read.returned), ..member }
}
