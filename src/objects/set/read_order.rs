//! Decides one linearizable set with removes, by searching only the order of its reads.
//!
//! Writes of different elements commute, so a write can wait until it falls due or a read needs it. Of equal writes, the
//! one that is due first serves as well as any, and a crashed one is kept for last. A write that falls due may also
//! *hide* just before an opposite one that was placed while it was in flight, where no read sees it. What is left to
//! choose is which reads in flight go before the operation that is due.
//!
//! A read shows the whole state. So where the search stalls, it tries a *window* that starts at a recent read, with the
//! writes that overlap that read optional and every crashed one unspent. If the window fails, so does the history.

use super::bits::{Bits, Call};
use super::depth_first::{Ending, Search};
use super::model::Set;
use crate::error::Cause;
use crate::history::{NEVER, Position};
use crate::search::tuning::objects::{SET_PATIENCE, SET_STALLS};
use crate::search::{Finding, Question, Standing, Turn};

pub(crate) fn read_order(question: &Question<'_>, turn: &mut Turn) -> Result<Option<Finding>, Cause> {
    let Some(set) = question.model::<Set>() else { return Ok(None) };
    let ops = question.ops();
    if ops.iter().all(|op| op.verb() != "remove") {
        return Ok(None);
    }
    let Bits { calls, initial, elements, mut tries } = Bits::of(set, &ops);
    let times: Vec<_> = ops.iter().map(|op| (op.invoked(), op.returned())).collect();
    let budget = question.budget;
    let mut whole = Search::new(&calls, &times, (initial, elements), budget)?;
    for patience in (0..SET_STALLS).map(|stalls| SET_PATIENCE << (2 * stalls)) {
        let stuck = match whole.run(&mut tries, patience, turn)? {
            Ending::Order(order) => {
                return Ok(Some(Finding::Guess(order.iter().map(|&op| ops[op].member()).collect())));
            }
            Ending::Exhausted(op) => return Ok(Some(Finding::Invalid(Standing::suspecting(ops[op].id())))),
            Ending::Stalled(op) => op,
        };
        let earlier = (0..stuck).rev().filter(|&op| times[op].1 < times[stuck].0);
        let reads = earlier.filter_map(|op| if let Call::Read(seen) = calls[op] { Some((op, seen)) } else { None });
        for (_, (read, seen)) in
            (1u64..).zip(reads).take(patience as usize / 8 + 2).filter(|(back, _)| back.is_power_of_two())
        {
            let (calls, times) = window(&calls, &times, read, times[stuck].1);
            if let Ending::Exhausted(_) =
                Search::new(&calls, &times, (seen, elements), budget)?.run(&mut tries, patience, turn)?
            {
                return Ok(Some(Finding::Invalid(Standing::failing_by(ops[stuck].id()))));
            }
        }
    }
    Ok(None)
}

/// What may follow the read, up to the completion at `end`.
fn window(
    calls: &[Call],
    times: &[(Position, Position)],
    read: usize,
    end: Position,
) -> (Vec<Call>, Vec<(Position, Position)>) {
    let is_kept = |(_, times): &(Call, (Position, Position)), start: Position| times.1 > start && times.0 < end;
    let all = calls.iter().copied().zip(times.iter().copied()).filter(|call| is_kept(call, times[read].0));
    all.map(|(call, (invoked, returned))| {
        let is_required = invoked > times[read].1 && returned <= end;
        (call, (invoked, if is_required { returned } else { NEVER }))
    })
    .unzip()
}
