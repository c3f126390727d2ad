//! One sweep through the completions, for a lock with owners at any level that keeps writes in real time.
//!
//! A shorter hold is in nobody's way. So a release is placed as soon as its owner holds the lock, an acquire only when it
//! falls due, and a crashed operation only when one that is due needs it:
//!
//! - an acquire that finds no room has crashed releases make some, or else *hides*, with a release of its owner's, at the
//!   last moment that had room;
//! - a release whose owner holds nothing takes an acquire along: now, or hidden likewise.
//!
//! Where that leaves a choice, the sweep follows every way, less those that have only spent more than another.
//!
//! It runs twice at most. The first run keeps the thriftiest ways, and guesses an order. If that fails, a *generous* run
//! allows all that a valid order could do and more: a hidden operation's partner need only have begun by now, and is
//! not held to its fence, no release lies within another of its owner's, and where ways are too many they merge into one
//! that is as good as each. If even that is left with no way, the history is invalid.

use super::calls::{Calls, Rules};
use super::moves::Moves;
use super::needs::Needs;
use super::request::Request;
use super::way::{Trails, Way, keep_the_best, merge, merge_situations};
use crate::error::Cause;
use crate::history::Op;
use crate::limits::Budget;
use crate::model::Acceptance;
use crate::search::{Progress, Question, Standing, Technique, Turn};

pub(super) static SWEEP: Technique = Technique::before_the_graph("lock-sweep", decide);

/// Beyond this many ways, the first run drops some and the generous one merges them. Unit tests are short, and must
/// get there too.
const MOST_WAYS: usize = if cfg!(test) { 1 } else { 32 };
/// In ranking ways, how much [idleness](Needs::idleness) weighs as much as one crashed operation spent.
const IDLENESS_PER_CRASH: u32 = 8;

const COMPLETIONS_BETWEEN_POLLS: u32 = 64;

enum Ending {
    Order(Vec<u32>),
    /// No way could place this operation.
    Stuck(u32),
}

fn decide(question: &Question<'_>, turn: &mut Turn) -> Result<Progress, Cause> {
    let spec = question.spec;
    let Some(rules) = Rules::of(spec.model) else { return Ok(Progress::GaveUp) };
    let is_custom = matches!(spec.acceptance, Acceptance::Custom(_));
    if is_custom || !spec.clocks.orders_writes() || !question.is_as_posed() || !question.has_one_key() {
        return Ok(Progress::GaveUp);
    }
    let ops: Vec<Op<'_>> = question.members.iter().map(|&member| spec.op(member)).collect();
    let Ok(requests) = ops.iter().map(|&op| Request::of(op)).collect::<Result<Vec<_>, _>>() else {
        return Ok(Progress::GaveUp);
    };
    let invalid = |op: u32| Progress::Invalid(Standing::suspecting(ops[op as usize].id()));
    let calls = match Calls::of(&ops, &requests, rules) {
        Ok(calls) => calls,
        Err(op) => return Ok(invalid(op)),
    };
    let mut run = |calls: &Calls, is_generous| {
        let moves = Moves { calls, rules, is_generous, due: 0, in_flight: Vec::new(), trails: Trails::default() };
        sweep(moves, question.budget, &mut turn.effort.steps)
    };
    if let Ending::Order(order) = run(&calls, false)? {
        return Ok(Progress::Guess(order.into_iter().map(|op| ops[op as usize].member()).collect()));
    }
    // An acquire with no fence could belong to any of its owner's holds, and the sweep does not try them all.
    let calls = if calls.has_mixed_fences() { calls.without_fences() } else { calls };
    Ok(if let Ending::Stuck(op) = run(&calls.with_releases_unnested(), true)? { invalid(op) } else { Progress::GaveUp })
}

fn sweep(mut moves: Moves<'_>, budget: &Budget, steps: &mut u64) -> Result<Ending, Cause> {
    let required = &moves.calls.required;
    let mut starts: Vec<_> = required.iter().map(|call| call.start).zip(0..).collect();
    starts.sort_unstable();
    let mut starts = starts.into_iter().peekable();
    let (mut ways, mut next) = (vec![Way::start(moves.calls.crashed.len())], Vec::new());
    let mut needs = None;
    let mut memory = budget.reserve(0)?;
    for (due, call) in (0u32..).zip(required) {
        if due.is_multiple_of(COMPLETIONS_BETWEEN_POLLS) {
            budget.poll()?;
            memory.resize(moves.trails.bytes())?;
        }
        while let Some((_, begun)) = starts.next_if(|&(start, _)| start < call.due) {
            moves.in_flight.insert(moves.in_flight.partition_point(|&other| other < begun), begun);
        }
        moves.in_flight.retain(|&other| other != due);
        moves.due = due;
        *steps += ways.len() as u64;
        ways.drain(..).for_each(|way| moves.extend(way, &mut next));
        std::mem::swap(&mut ways, &mut next);
        if ways.len() > 1 {
            keep_the_best(&mut ways);
        }
        if ways.len() > MOST_WAYS && moves.is_generous {
            merge(&mut ways);
            if ways.len() > MOST_WAYS {
                merge_situations(&mut ways, moves.calls);
            }
        } else if ways.len() > MOST_WAYS {
            let needs = needs.get_or_insert_with(|| Needs::of(moves.calls));
            let cost =
                |way: &Way| IDLENESS_PER_CRASH * way.total_spent + needs.idleness(&way.situation.holds, call.due);
            ways.sort_by_cached_key(cost);
            ways.truncate(MOST_WAYS);
        }
        if ways.is_empty() {
            return Ok(Ending::Stuck(call.op));
        }
    }
    Ok(Ending::Order(moves.trails.order(&ways[0]).collect()))
}
