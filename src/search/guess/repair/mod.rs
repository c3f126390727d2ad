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

mod draft;
mod packed;
mod roaming;
mod stretch;

use draft::Draft;
use packed::Packing;
use roaming::Roaming;

use crate::error::Cause;
use crate::search::tuning::repair::{
    NEIGHBOURS, PASS_LENGTH, PASSES_PER_REORDERING, PASSES_PER_SHOVE, REACH, STUBBORN_WEIGHT, TRIES_FOR_A_REORDERING,
    TRIES_PER_STEP, WEIGHT_GAINED, WEIGHT_LOST,
};
use crate::search::{Attempt, Order, Progress, Question, Standing, Turn};

pub(crate) fn repair<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Order>>, Cause> {
    // The last states are copied at every step, so the usual numbers of them get code of their own.
    match question.spec.acceptance.states_seen() {
        1 => start_keeping::<1>(question),
        2 => start_keeping::<2>(question),
        _ => start_keeping::<8>(question),
    }
}

fn start_keeping<'q, const KEPT: usize>(question: &'q Question<'_>) -> Result<Option<Attempt<'q, Order>>, Cause> {
    let Some(graph) = question.graph()? else { return Ok(None) };
    let Some(packing) = Packing::<KEPT>::of(graph.problem) else { return Ok(None) };
    let memory = question.reserve_tables()?;
    let (mut draft, roaming) = (Draft::new(graph, packing), Roaming::of(graph.problem));
    let (mut furthest, mut idle_passes) = (0, 0u64);
    Ok(Some(Box::new(move |turn| {
        let _held = &memory;
        while let Some(first) = draft.first_misfit() {
            question.budget.poll()?;
            turn.earn(first.saturating_sub(furthest));
            idle_passes = if first > furthest { 0 } else { idle_passes + 1 };
            furthest = first.max(furthest);
            if idle_passes % PASSES_PER_REORDERING == PASSES_PER_REORDERING - 1 {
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
        Ok(Progress::Found(graph.problem.members(draft.operations())))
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
    for at in first.saturating_sub(REACH)..first + PASS_LENGTH {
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
        // That one move mends most new misfits, and moving their neighbours would only make more.
        if is_new {
            turn.effort.steps += 1;
            continue;
        }
        for _ in 0..NEIGHBOURS {
            let near = draft.random_near(at, REACH / 2);
            if near < draft.order.len() {
                draft.move_op_at(near);
            }
        }
        let is_stubborn = draft.weights[op as usize] > STUBBORN_WEIGHT;
        roaming.offer_to(op, at, is_stubborn, draft);
        if is_stubborn && draft.is_misfit(op) && draft.random_below(PASSES_PER_SHOVE) == 0 {
            let to = draft.random_near(at, REACH);
            draft.shove(op, to);
        }
        turn.effort.steps += 2 + NEIGHBOURS as u64;
    }
    turn.effort.steps += 1;
    heaviest
}
