//! Listing a point's moves, taking them in order, and making one.

use super::Walk;
use crate::history::NEVER;
use crate::search::engine::just_in_time;
use crate::search::engine::moves::{Move, dead_write, favourite};
use crate::search::engine::order_prefix::OrderPrefix;

/// Listing this many moves counts as a step, so that limits are polled however wide the frontier is.
const MOVES_PER_STEP: u64 = 64;

/// Added to the tier of a move that spends what is not there, or that is put off.
const LAST_RESORT: u8 = 128;

/// Which moves there are from a point.
pub(super) enum Strategy {
    General,
    JustInTime,
    /// Each write has a rank, and if any valid order exists then one has the writes in that order.
    Scripted(Vec<u32>),
}

impl Strategy {
    pub(super) fn has_alternatives(&self) -> bool {
        !matches!(self, Self::Scripted(_))
    }
}

/// Where a frame is in its moves. They are listed again on each return, so that a frame takes constant space.
#[derive(Default)]
pub(super) struct Choices {
    last_tried: Option<Move>,
    /// The operation that soft edges put first.
    favourite: Option<u32>,
}

impl Walk<'_, '_> {
    pub(super) fn list_untried_moves(&mut self, is_late: bool) {
        let horizon = self.policy.as_ref().and_then(|policy| policy.horizon(self.due()));
        let Self { point, moves, frames, strategy, policy, .. } = self;
        moves.list.clear();
        let Some(frame) = frames.last_mut() else { return };
        let choices = &mut frame.choices;
        match (&*strategy, is_late) {
            (_, true) if point.frontier.pool.live.is_empty() || horizon.is_some() => return,
            (_, false) if choices.last_tried.is_some_and(|last| last.is_late) => return,
            (Strategy::General, false) => moves.list_required(point),
            (Strategy::General, true) if dead_write(point).is_some() => return,
            (Strategy::General, true) => moves.list_optional(point),
            (Strategy::JustInTime, false) => just_in_time::list_required(point, moves),
            (Strategy::JustInTime, true) => just_in_time::list_late(point, moves),
            (Strategy::Scripted(ranks), _) => moves.list.extend(next_in_script(point, ranks)),
        }
        point.add_steps(moves.list.len() as u64 / MOVES_PER_STEP);
        if let Some(horizon) = horizon {
            moves.list.retain(|next| !(horizon..NEVER).contains(&point.problem.node(next.op).returned));
        }
        if let Some(value) = frame.detour.offers {
            moves.list.retain(|next| point.problem.node(next.op).access.needs == value);
        }
        if !is_late && choices.last_tried.is_none() {
            choices.favourite = favourite(point.problem, &moves.list);
        }
        for next in &mut moves.list {
            let overdraws =
                || !point.problem.required[next.op as usize] && point.frontier.pool.overdraft(next.op).is_some();
            if Some(next.op) == choices.favourite {
                next.tier = 0;
            } else if overdraws() || policy.as_ref().is_some_and(|policy| policy.put_off(point.problem.node(next.op))) {
                next.tier = next.tier.saturating_add(LAST_RESORT);
            }
        }
        if let Some(last) = choices.last_tried {
            moves.list.retain(|&next| next > last);
        }
    }

    /// The first move mostly works, so the rest are sorted only if it does not.
    pub(super) fn take_best_move(&mut self, taken: usize) -> Option<Move> {
        let list = &mut self.moves.list;
        if taken == 1 {
            list.sort_unstable_by(|a, b| b.cmp(a));
        }
        let best = if taken == 0 { (0..list.len()).min_by_key(|&at| list[at])? } else { list.len().checked_sub(1)? };
        let next = list.swap_remove(best);
        self.frames.last_mut()?.choices.last_tried = Some(next);
        Some(next)
    }

    /// The one ready operation, if nothing optional could come first and it cannot be hidden.
    pub(super) fn forced_move(&self) -> Option<Move> {
        let point = &self.point;
        let [only] = point.frontier.ready[..] else { return None };
        let is_forced = point.frontier.pool.live.is_empty() && point.problem.node(only).invoked >= point.cover.until;
        is_forced.then_some(Move::required(0, 0, only))
    }

    pub(super) fn try_move(&mut self, next: Move) -> bool {
        let point = &mut self.point;
        if next.is_hidden {
            point.try_hide(next.op)
        } else if matches!(self.strategy, Strategy::JustInTime) && point.problem.node(next.op).access.is_blind() {
            point.try_place_as_cover(next.op)
        } else {
            point.try_place(next.op)
        }
    }
}

fn next_in_script(point: &OrderPrefix<'_, '_>, ranks: &[u32]) -> Option<Move> {
    let writes = point.frontier.ready.iter().filter(|&&op| !point.problem.node(op).eager);
    writes.map(|&op| Move::required(1, ranks[op as usize], op)).min()
}
