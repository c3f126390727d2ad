//! For register histories in which crashed operations run short.
//!
//! Many earlier choices change what is left of the crashed operations, few of them matter where the search is stuck,
//! and the search tries every combination. So count only the classes that matter there, and search twice:
//!
//! - *Generously*, with no end to the other classes. If even that fails, the history is invalid. If not, the class that
//!   it overdrew nearest the sticking point is counted from then on.
//! - *Hastily*, with the true amounts, but trying a point again only when less of a counted class is spent.
//!   That can miss an order, but any that it finds is real.

use crate::error::Cause;
use crate::search::engine::{ENTANGLED, Graph, Machines, Rations, Reached, Shortages, Walk};
use crate::search::{Attempt, Progress, Question, Technique, Turn};

pub(super) static RATIONING: Technique = Technique::in_turns("rationing", start);

/// An overdraft within this many operations of the sticking point is taken to be its cause.
const NEAR: usize = 64;

fn start<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let Some(graph) = question.graph()? else { return Ok(None) };
    if !graph.problem.is_plain_register() || !graph.problem.required.contains(&false) {
        return Ok(None);
    }
    let mut rationing = Rationing { counted: ENTANGLED, needs_more: false, furthest: 0 };
    Ok(Some(Box::new(move |turn| rationing.run(graph, turn))))
}

struct Rationing {
    counted: Shortages,
    /// Whether the hasty search has failed with what is counted now.
    needs_more: bool,
    furthest: usize,
}

impl Rationing {
    fn run(&mut self, graph: Graph<'_, '_>, turn: &mut Turn) -> Result<Progress, Cause> {
        if turn.is_brief() {
            return Ok(Progress::Paused);
        }
        let steps = turn.steps;
        self.furthest = self.furthest.max(turn.standing.placed);
        let end = turn.effort.steps.saturating_add(steps.saturating_mul(2));
        while turn.effort.steps < end {
            let mut generous = Walk::new(graph, Machines::new(), Rations { counted: self.counted, is_generous: true });
            let reached = generous.run(steps);
            turn.effort += generous.take_effort();
            let nearest = generous.overdrafts().min_by_key(|&(placed, _)| placed.abs_diff(self.furthest));
            match (reached?, nearest) {
                (Reached::DeadEnd, _) => return Ok(Progress::Invalid(generous.standing())),
                (Reached::Order, None) => return Ok(Progress::Valid(generous.order())),
                (reached, Some((placed, class)))
                    if placed.abs_diff(self.furthest) < NEAR || self.needs_more && reached == Reached::Order =>
                {
                    (self.counted, self.needs_more) = (self.counted | class, false);
                    continue;
                }
                _ if self.needs_more => break,
                _ => drop(generous),
            }

            let mut hasty = Walk::new(graph, Machines::new(), Rations { counted: self.counted, is_generous: false });
            let reached = hasty.run(steps);
            turn.effort += hasty.take_effort();
            let went_further = hasty.standing().placed > self.furthest;
            self.furthest = self.furthest.max(hasty.standing().placed);
            match reached? {
                Reached::Order => return Ok(Progress::Valid(hasty.order())),
                Reached::DeadEnd => self.needs_more = !went_further,
                Reached::StepLimit => break,
            }
        }
        Ok(Progress::Paused)
    }
}
