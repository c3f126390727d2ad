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
    let mut window = Window::default();
    Ok(Some(Box::new(move |turn| {
        let standing = turn.standing;
        if standing.stuck_at.is_some_and(|stuck_at| window.fails(question, graph, stuck_at, turn)) {
            return Ok(Progress::Invalid(Standing { prefix_fails: spec.has_only_real_time(), ..standing }));
        }
        Ok(Progress::Paused)
    })))
}

fn is_register(problem: &Problem<'_>) -> bool {
    problem.is_plain_register() && problem.has_literal_accesses
}

#[derive(Default)]
struct Window {
    end: Option<OpId>,
    /// The least length that is not known to be valid.
    length: usize,
}

impl Window {
    fn fails(&mut self, question: &Question<'_>, graph: Graph<'_, '_>, stuck_at: OpId, turn: &mut Turn) -> bool {
        let Question { spec, members, .. } = *question;
        let (problem, is_register) = (graph.problem, is_register(graph.problem));
        if self.end != Some(stuck_at) {
            *self = Self { end: Some(stuck_at), length: FIRST_LENGTH };
        }
        let stuck = spec.history.operations[stuck_at as usize].completed;
        let begun = problem.nodes.partition_point(|node| node.invoked < stuck);
        let can_start = |&op: &u32| {
            let has_ceiling = || problem.ceilings.binary_search_by_key(&op, |ceiling| ceiling.2).is_ok();
            problem.node(op).returned < stuck
                && if is_register { problem.node(op).access.gives != ANY } else { has_ceiling() }
        };
        let step_limit = turn.effort.steps.saturating_add(turn.steps);
        while let Some(first) = (0..begun.saturating_sub(self.length) as u32).rfind(can_start) {
            let (node, id) = (problem.node(first), problem.ops[first as usize].id());
            let end = if spec.in_real_time() { stuck } else { beyond(problem, begun + self.length) };
            let kept =
                prefix(spec, members, end).into_iter().filter(|&member| spec.op(member).returned() >= node.invoked);
            let (window, start): (Vec<Member>, _) = if is_register {
                let is_kept = |&member: &Member| !spec.is_read(spec.op(member)) || follows(graph, member, node);
                (kept.filter(is_kept).collect(), Start::BlindBefore(node.returned))
            } else {
                (kept.map(|member| after_a_read(spec, member, node)).collect(), Start::SeenBy(id))
            };
            let max_steps = step_limit.saturating_sub(turn.effort.steps);
            let variant = Variant { start, distrust_reads: false };
            match turn.ask(&question.related(spec, &window, variant), max_steps) {
                Answer::Valid(_) => self.length *= 2,
                answer => return matches!(answer, Answer::Invalid(_)),
            }
        }
        false
    }
}

/// Where a read may be late, it is what its client does next that shows it to be impossible.
fn beyond(problem: &Problem<'_>, op: usize) -> Position {
    problem.nodes.get(op).map_or(NEVER - 1, |node| node.invoked)
}

/// Whether the read comes after something that the write precedes.
fn follows(graph: Graph<'_, '_>, read: Member, write: &Node) -> bool {
    let problem = graph.problem;
    let number = problem.ops.binary_search_by_key(&read.id, |op| op.id());
    number.is_ok_and(|op| graph.timing.release(problem, op as u32) > write.returned)
}

fn after_a_read(spec: Spec<'_>, member: Member, read: &Node) -> Member {
    let invoked = spec.op(member).invoked();
    Member { required: member.required && (invoked == read.invoked || invoked > read.returned), ..member }
}
