//! Listing a configuration's moves, taking them in order, and making one.

use super::configuration::Configuration;
use super::just_in_time;
use super::moves::{Move, Moves, dead_write, favourite};
use crate::history::{NEVER, Position};
use crate::search::problem::{Node, Problem};
use crate::search::tuning::walk::MOVES_PER_STEP;

/// Added to the tier of a move that is put off.
const LAST_RESORT: u8 = 128;

/// Which moves there are from a configuration.
pub(super) enum Strategy {
    General,
    JustInTime,
    /// Each write has a rank, and if any valid order exists then one has the writes in that order.
    Scripted(Vec<u32>),
}

/// How a guesser makes a walk depart from its usual choices. Such a walk can miss an order.
pub(crate) trait Bias {
    /// While the most urgent operation is due then, crashed operations are held back, and so are those that return from
    /// the horizon on. `None` holds nothing back.
    fn horizon(&self, due: Position) -> Option<Position>;

    /// Whether to try the operation only after the others.
    fn puts_off(&self, node: &Node) -> bool;
}

/// Where a frame is in its moves. They are listed again on each return, so that a frame takes constant space.
#[derive(Default)]
pub(super) struct Choice {
    last_tried: Option<Move>,
    /// The operation that soft edges put first.
    favourite: Option<u32>,
}

pub(super) struct Chooser {
    strategy: Strategy,
    moves: Moves,
    /// How many of the moves listed last have been taken.
    taken: usize,
}

impl Chooser {
    pub fn new(problem: &Problem<'_>, strategy: Strategy) -> Self {
        Self { strategy, moves: Moves::new(problem), taken: 0 }
    }

    pub fn has_alternatives(&self) -> bool {
        !matches!(self.strategy, Strategy::Scripted(_))
    }

    /// Lists either the late moves or the others. With `needed`, only operations that need that value are listed.
    pub fn list_untried(
        &mut self,
        current: &mut Configuration<'_, '_>,
        choice: &mut Choice,
        is_late: bool,
        needed: Option<u32>,
        bias: Option<&dyn Bias>,
    ) {
        let (problem, moves) = (current.problem, &mut self.moves);
        let horizon = bias.and_then(|bias| bias.horizon(current.due().unwrap_or(NEVER)));
        moves.list.clear();
        self.taken = 0;
        match (&self.strategy, is_late) {
            (_, true) if current.frontier.pool.live.is_empty() || horizon.is_some() => return,
            (_, false) if choice.last_tried.is_some_and(|last| last.is_late) => return,
            (Strategy::General, false) => moves.list_required(current),
            (Strategy::General, true) if dead_write(current).is_some() => return,
            (Strategy::General, true) => moves.list_optional(current),
            (Strategy::JustInTime, false) => just_in_time::list_required(current, moves),
            (Strategy::JustInTime, true) => just_in_time::list_late(current, moves),
            (Strategy::Scripted(ranks), _) => moves.list.extend(next_in_script(current, ranks)),
        }
        current.add_steps(moves.list.len() as u64 / MOVES_PER_STEP);
        if let Some(horizon) = horizon {
            moves.list.retain(|next| !(horizon..NEVER).contains(&problem.node(next.op).returned));
        }
        if let Some(value) = needed {
            moves.list.retain(|next| problem.node(next.op).access.needs == value);
        }
        if !is_late && choice.last_tried.is_none() {
            choice.favourite = favourite(problem, &moves.list);
        }
        for next in &mut moves.list {
            if Some(next.op) == choice.favourite {
                next.tier = 0;
            } else if bias.is_some_and(|bias| bias.puts_off(problem.node(next.op))) {
                next.tier = next.tier.saturating_add(LAST_RESORT);
            }
        }
        if let Some(last) = choice.last_tried {
            moves.list.retain(|&next| next > last);
        }
    }

    /// The first move mostly works, so the rest are sorted only if it does not.
    pub fn take_best(&mut self, choice: &mut Choice) -> Option<Move> {
        let list = &mut self.moves.list;
        if self.taken == 1 {
            list.sort_unstable_by(|a, b| b.cmp(a));
        }
        let best = if self.taken == 0 { (0..list.len()).min_by_key(|&at| list[at]) } else { list.len().checked_sub(1) };
        choice.last_tried = Some(list.swap_remove(best?));
        self.taken += 1;
        choice.last_tried
    }

    /// Places the one ready operation, if nothing optional could come first and it cannot be hidden.
    pub fn try_forced_move(&self, current: &mut Configuration<'_, '_>) -> bool {
        let [only] = current.frontier.ready[..] else { return false };
        current.frontier.pool.live.is_empty()
            && current.problem.node(only).invoked >= current.cover.until
            && self.try_move(current, Move::required(0, 0, only))
    }

    pub fn try_move(&self, current: &mut Configuration<'_, '_>, next: Move) -> bool {
        if next.is_hidden {
            current.try_hide(next.op)
        } else if matches!(self.strategy, Strategy::JustInTime) && current.problem.node(next.op).access.is_blind() {
            current.try_place_as_cover(next.op)
        } else {
            current.try_place(next.op)
        }
    }
}

fn next_in_script(current: &Configuration<'_, '_>, ranks: &[u32]) -> Option<Move> {
    let writes = current.frontier.ready.iter().filter(|&&op| !current.problem.node(op).eager);
    writes.map(|&op| Move::required(1, ranks[op as usize], op)).min()
}
