//! Decides one versioned register at any level, by sorting its operations by version.
//!
//! ```text
//! slot      0      1         2         3
//!                  write 1   (a gap)   cas 3      a version is its write's place in every valid order
//!           read 0           read 2    read 3
//! ```
//!
//! A read is best placed as early as its slot and its edges allow. So the history is invalid if an edge runs against this
//! order by more than the staleness allows, or if the writes with no version cannot [fill the gaps](super::gaps). Hints
//! only add edges, so that holds with them too. Otherwise the order is a guess, which is right unless there are hints or
//! an `:ok` has no version.

use hashbrown::HashMap;

use super::gaps::{self, Filler, Filling};
use super::model::VersionedRegister;
use super::slots::{Call, Slots};
use crate::error::Cause;
use crate::history::Op;
use crate::model::ANY;
use crate::order::{Clock, Clocks};
use crate::search::problem::by_return;
use crate::search::tuning::objects::LONGEST_WAIT;
use crate::search::{Finding, Question, Standing, Turn};

/// Twice the slot for a write, and one more for a read.
type Place = usize;

pub(crate) fn by_version(question: &Question<'_>, turn: &mut Turn) -> Result<Option<Finding>, Cause> {
    let (spec, ops) = (question.spec, question.ops());
    let Some(register) = question.model::<VersionedRegister>() else { return Ok(None) };
    let Some(Slots { calls, mut slots, contradiction }) = Slots::of(register, &ops) else {
        return Ok(None);
    };
    turn.spend(ops.len())?;
    let invalid = |op: usize| Ok(Some(Finding::Invalid(Standing::suspecting(ops[op].id()))));
    if let Some(op) = contradiction {
        return invalid(op as usize);
    }
    let places = match earliest_places(&ops, &calls, spec.clocks, spec.acceptance.states_seen()) {
        Ok(places) => places,
        Err(op) => return invalid(op),
    };

    let unversioned = (0..ops.len()).filter(|&op| calls[op].is_write() && calls[op].slot.is_none());
    let fillers = unversioned.map(|op| Filler { access: calls[op].access, earliest: places[op] / 2, op });
    let mut order = match gaps::fill(&slots, fillers.collect(), turn)? {
        Filling::Found(filled) => filled,
        Filling::Impossible { slot } => {
            let beyond = (0..ops.len()).filter(|&op| calls[op].slot.is_some_and(|own| own as usize >= slot));
            return beyond.min_by_key(|&op| ops[op].returned()).map_or(Ok(None), invalid);
        }
        Filling::Unknown => return Ok(None),
    };
    for (place, op) in &mut order {
        slots[*place].value = calls[*op].access.gives;
        *place *= 2;
    }
    for (op, call) in calls.iter().enumerate().filter(|&(op, _)| ops[op].is_required()) {
        if call.slot.is_some() {
            order.push((places[op], op));
        } else if !call.is_write() {
            let mut later = slots.iter().skip(places[op] / 2).take(LONGEST_WAIT);
            let wait = later.position(|slot| [ANY, slot.value].contains(&call.access.needs));
            order.push((places[op] + 2 * wait.unwrap_or(0), op));
        }
    }
    order.sort();
    Ok(Some(Finding::Guess(order.into_iter().map(|(_, op)| ops[op].member()).collect())))
}

/// No valid order has an operation before its place. Fails with one that the level's edges put too late for its version.
fn earliest_places(ops: &[Op<'_>], calls: &[Call], clocks: Clocks, staleness: usize) -> Result<Vec<Place>, usize> {
    let mut returns = by_return(ops.iter().map(|op| op.returned())).into_iter().peekable();
    let mut places: Vec<Place> = Vec::with_capacity(ops.len());
    // The last place among the operations that have returned.
    let (mut of_all, mut of_writes, mut of_process) = (0, 0, HashMap::<u32, Place>::new());
    for (at, (op, call)) in ops.iter().zip(calls).enumerate() {
        while let Some((_, done)) = returns.next_if(|&(returned, _)| returned < op.invoked()) {
            let place: Place = places[done as usize];
            of_all = place.max(of_all);
            if calls[done as usize].is_write() {
                of_writes = place.max(of_writes);
            }
            if !clocks.has(Clock::RealTime) {
                let own = of_process.entry(ops[done as usize].operation().process).or_default();
                *own = place.max(*own);
            }
        }
        let mut floor = of_process.get(&op.operation().process).copied().unwrap_or(0);
        if clocks.has(Clock::RealTime) || call.is_write() && clocks.has(Clock::IntoWrites) {
            floor = of_all;
        } else if clocks.has(if call.is_write() { Clock::RealTimeWrites } else { Clock::WritesBeforeReads }) {
            floor = floor.max(of_writes);
        }
        let (earliest, slack) = if call.is_write() { (floor / 2 + 1, 1) } else { (floor / 2, staleness) };
        let slot = call.slot.map_or(earliest, |slot| slot as usize);
        if earliest.saturating_sub(slot) >= slack {
            return Err(at);
        }
        places.push(2 * slot.max(earliest) + usize::from(!call.is_write()));
    }
    Ok(places)
}
