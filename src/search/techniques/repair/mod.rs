//! Finds an order for registers or transactions by mending one that is nearly right.
//!
//! With many clients and few values there are many valid orders, but a walk can spend an age below one early mistake.
//! This search starts from a whole order that keeps the hard edges, in which some operations are *misfits*: the registers
//! do not hold what they need. It then moves a misfit, and a few operations near it, each to a place where less is amiss.
//!
//! ```text
//! write 1   write 2   read 1!   read 2          the read of 1 is a misfit, and overlaps the write of 2
//! write 1   read 1    write 2   read 2
//! ```
//!
//! Places are drawn at random, the better the likelier, and an operation weighs more for as long as it stays a misfit, so
//! that no local best holds the search. Where that is slow, a [`roaming`] write is brought to it, or a [`stretch`] is
//! reordered as a whole.
//!
//! It never says that there is no order, and the replay judges what it finds.

mod draft;
mod roaming;
mod stretch;

use draft::Draft;
use roaming::Roaming;

use super::packed::Packing;
use crate::error::Cause;
use crate::model::Acceptance;
use crate::search::{Attempt, Progress, Question, Standing, Technique, Turn};

pub(in crate::search) static REPAIR: Technique = Technique::in_turns("repair", start);

/// A pass looks this far beyond the first misfit, so that a long history is mended from its start.
const PASS_LENGTH: usize = 256;

/// For each misfit, this many operations are moved too, from no further away than this.
const NEIGHBOURS: usize = 4;
const NEIGHBOURHOOD: usize = 30;

/// Weights start at 1. In each pass a misfit gains this much, and any other operation loses this share of its gains.
const WEIGHT_GAINED: f32 = 0.3;
const WEIGHT_LOST: f32 = 0.015;

/// A misfit this heavy may be held in by its hard edges. Now and then it is shoved to a random place, and drags them along.
const STUBBORN_WEIGHT: f32 = 20.0;
const PASSES_PER_SHOVE: usize = 4;
const FURTHEST_SHOVE: usize = 60;

/// While the first misfit gets no further, the stretch around it is reordered this often, with this many tries.
const PASSES_BETWEEN_REORDERINGS: u64 = 24;
const TRIES_FOR_A_REORDERING: u64 = 3000;
const TRIES_PER_STEP: u64 = 6;

const BYTES_PER_OPERATION: usize = 160;

fn start<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    if question.depth > 0 || matches!(question.spec.acceptance, Acceptance::Custom(_)) {
        return Ok(None);
    }
    // The last states are copied at every step, so the usual numbers of them get code of their own.
    match question.spec.acceptance.states_seen() {
        1 => start_keeping::<1>(question),
        2 => start_keeping::<2>(question),
        _ => start_keeping::<8>(question),
    }
}

fn start_keeping<'q, const KEPT: usize>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let Some(graph) = question.graph()? else { return Ok(None) };
    let Some(packing) = Packing::<KEPT>::of(graph.problem) else { return Ok(None) };
    let memory = question.budget.reserve(graph.problem.nodes.len() * BYTES_PER_OPERATION)?;
    let (mut draft, roaming) = (Draft::new(graph, packing), Roaming::of(graph.problem));
    let (mut furthest, mut idle_passes) = (0, 0u64);
    Ok(Some(Box::new(move |turn| {
        let _held = &memory;
        while let Some(first) = draft.first_misfit() {
            question.budget.poll()?;
            turn.earn(first.saturating_sub(furthest));
            idle_passes = if first > furthest { 0 } else { idle_passes + 1 };
            furthest = first.max(furthest);
            if idle_passes % PASSES_BETWEEN_REORDERINGS == PASSES_BETWEEN_REORDERINGS - 1 {
                reorder_around(first, &mut draft, turn);
                continue;
            }
            let heaviest = mend_from(first, &mut draft, &roaming, turn);
            if turn.is_over() {
                let stuck_at = Some(graph.problem.ops[heaviest as usize]).filter(|op| op.is_required());
                turn.advance(Standing { placed: first, stuck_at: stuck_at.map(|op| op.id()), ..turn.standing });
                return Ok(Progress::Paused);
            }
        }
        Ok(Progress::Guess(graph.problem.members(draft.operations())))
    })))
}

fn reorder_around<const KEPT: usize>(misfit: usize, draft: &mut Draft<'_, '_, KEPT>, turn: &mut Turn) {
    let start = misfit.saturating_sub(8 + draft.random_below(64));
    let through = misfit + 4 + draft.random_below(16);
    let end = draft.order.len().min(through + 32);
    turn.effort.steps += 16 + draft.reorder(start..end, through, TRIES_FOR_A_REORDERING) / TRIES_PER_STEP;
}

/// One pass. Returns the misfit that has been one the longest.
fn mend_from<const KEPT: usize>(
    first: usize,
    draft: &mut Draft<'_, '_, KEPT>,
    roaming: &Roaming<'_, '_>,
    turn: &mut Turn,
) -> u32 {
    let mut heaviest = draft.order[first];
    for at in first.saturating_sub(2 * NEIGHBOURHOOD)..first + PASS_LENGTH {
        let Some(&op) = draft.order.get(at) else { break };
        let is_misfit = draft.is_misfit(op);
        let weight = &mut draft.weights[op as usize];
        if !is_misfit {
            *weight -= (*weight - 1.0) * WEIGHT_LOST;
            continue;
        }
        let is_new = *weight < 1.0 + WEIGHT_LOST;
        *weight += WEIGHT_GAINED;
        if draft.weights[op as usize] > draft.weights[heaviest as usize] {
            heaviest = op;
        }
        draft.move_op_at(at);
        // Most are mended by that alone, and moving others would only make new ones.
        if is_new {
            turn.effort.steps += 1;
            continue;
        }
        for _ in 0..NEIGHBOURS {
            let near = draft.random_near(at, NEIGHBOURHOOD);
            if near < draft.order.len() {
                draft.move_op_at(near);
            }
        }
        let is_stubborn = draft.weights[op as usize] > STUBBORN_WEIGHT;
        roaming.offer_to(op, at, is_stubborn, draft);
        if is_stubborn && draft.is_misfit(op) && draft.random_below(PASSES_PER_SHOVE) == 0 {
            let to = draft.random_near(at, FURTHEST_SHOVE);
            draft.shove(op, to);
        }
        turn.effort.steps += 2 + NEIGHBOURS as u64;
    }
    turn.effort.steps += 1;
    heaviest
}
