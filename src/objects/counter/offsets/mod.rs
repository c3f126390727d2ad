//! Finds an order for one counter that can fall, at any level, by carrying many ways forward side by side.
//!
//! Which crashed adds took effect shows only slowly: with many adds in flight, a sum that is a little off can still meet
//! hundreds of reads. So the ways are grouped by their *offset*, the total of the crashed adds that they have spent, and
//! each offset keeps its most promising few. A read is placed as soon as it can be, and a crashed add only where it lets
//! one be. When no way gets further, the search starts again and keeps more.
//!
//! It never says that there is no order, and the replay judges what it finds.

mod course;

use std::cmp::Reverse;

use course::{Course, Step, Way};
use hashbrown::HashSet;
use smallvec::SmallVec;

use super::model::Counter;
use crate::error::Cause;
use crate::model::Model;
use crate::search::techniques::lanes::Lanes;
use crate::search::techniques::trail::moves_back_from;
use crate::search::{Attempt, Progress, Question, Standing, Technique, Turn};

pub(super) static OFFSETS: Technique = Technique::in_turns("counter-offsets", start);

/// Ways kept for each offset at first, and how many times as many after each failure.
const FIRST_WIDTH: usize = 2;
const ESCALATION: usize = 3;
const MOST_OFFSETS: usize = 24;
const MOST_STALE_STATES: usize = 8;

const NOTHING: u32 = u32::MAX;

struct Search {
    course: Course,
    first: Way,
    ways: Vec<Way>,
    width: usize,
    /// Each add placed: the place of the one before it, and its lane or amount.
    trail: Vec<(u32, u32)>,
}

fn start<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let (Some(counter), Some(graph)) = (question.model::<Counter>(), question.graph()?) else { return Ok(None) };
    let problem = graph.problem;
    let step = |op: u32| {
        let action = counter.action(problem.ops[op as usize]).ok()?;
        let seen = action.sum_before().map(|seen| seen.wrapping_sub(counter.initial()) as i64);
        Some(Step { op, amount: action.amount(), seen, due: graph.timing.due(problem, op) })
    };
    let Some(steps) = (0..problem.len()).map(step).collect::<Option<Vec<_>>>() else { return Ok(None) };
    let can_fall = steps.iter().any(|step| step.amount.is_some_and(|amount| amount < 0));
    if !can_fall || !question.is_as_posed() || !question.has_one_key() {
        return Ok(None);
    }
    let Some(course) = Lanes::new(graph)?.and_then(|lanes| Course::new(problem, lanes, &steps)) else {
        return Ok(None);
    };
    let mut memory = question.budget.reserve_spare();
    let mut search = Search::new(course, question.spec.acceptance.states_seen().min(MOST_STALE_STATES));
    let mut furthest = 0;
    Ok(Some(Box::new(move |turn| {
        while !turn.is_over() {
            question.budget.poll()?;
            memory.resize(search.bytes())?;
            if let Some(done) = search.ways.iter().find(|way| search.course.heads(way).next().is_none()) {
                return Ok(Progress::Guess(problem.members(search.order_ending(done.last))));
            }
            let best = search.ways.iter().map(|way| search.course.placed(way)).max().unwrap_or(0);
            if best > furthest {
                turn.earn(best - furthest);
                furthest = best;
                let due_first = search.course.heads(&search.ways[0]).map(|head| head.1).min_by_key(|step| step.due);
                turn.advance(Standing {
                    placed: best,
                    stuck_at: due_first.map(|step| problem.id(step.op)),
                    ..turn.standing
                });
            }
            search.place_an_add(turn);
        }
        Ok(Progress::Paused)
    })))
}

impl Search {
    fn new(course: Course, states: usize) -> Self {
        let (counts, sums) =
            (SmallVec::from_elem(0, course.lanes.len() + course.crashed.len()), SmallVec::from_elem(0, states));
        let mut first = Way { counts, sums, offset: 0, spent: 0, rank: (Reverse(0), 0), hash: 0, last: NOTHING };
        course.advance(&mut first, None, drop);
        Self { course, ways: vec![first.clone()], first, width: FIRST_WIDTH, trail: Vec::new() }
    }

    /// Takes every way one required add further, with a crashed one before it where that lets a read be placed.
    fn place_an_add(&mut self, turn: &mut Turn) {
        let (course, mut further) = (&self.course, Vec::new());
        let after = |way: &Way, counter: usize| {
            let mut next = way.clone();
            course.advance(&mut next, Some(counter), drop);
            (next, counter as u32)
        };
        for way in &self.ways {
            let wanted = course.heads(way).filter_map(|head| head.1.seen.filter(|_| course.is_ready(way, head.1)));
            let wanted: SmallVec<[i64; 32]> = wanted.map(|seen| seen.wrapping_sub(way.sums[0])).collect();
            let helps =
                |step: &Step| step.amount.is_some_and(|amount| wanted.contains(&amount)) && course.is_ready(way, step);
            let helpful =
                (course.lanes.len()..way.counts.len()).filter(|&counter| course.next(way, counter).is_some_and(helps));
            further.extend(helpful.map(|counter| after(way, counter)));
        }
        let spenders = keep_best(further, self.width, &mut self.trail);

        let mut further = Vec::new();
        for way in self.ways.iter().chain(&spenders) {
            let fits = |step: &Step| step.amount.is_some() && step.seen.is_none_or(|seen| seen == way.sums[0]);
            let mut ready: SmallVec<[_; 32]> =
                course.heads(way).filter(|head| fits(head.1) && course.is_ready(way, head.1)).collect();
            ready.sort_unstable_by_key(|(lane, step)| (step.amount, step.due, *lane));
            ready.dedup_by_key(|(_, step)| step.amount);
            further.extend(ready.iter().map(|head| after(way, head.0)));
        }
        turn.effort.steps += 1 + further.len() as u64;
        self.ways = keep_best(further, self.width, &mut self.trail);
        self.ways.extend(spenders.into_iter().filter(|way| course.heads(way).next().is_none()));
        if self.ways.is_empty() {
            turn.effort.backtracks += 1;
            (self.ways, self.width) = (vec![self.first.clone()], self.width.saturating_mul(ESCALATION).min(1 << 12));
            self.trail.clear();
        }
    }

    fn order_ending(&self, last: u32) -> Vec<u32> {
        let adds = moves_back_from(&self.trail, last).map(|counter| Some(counter as usize));
        let counters: Vec<Option<usize>> = adds.chain([None]).collect();
        let mut way = self.first.clone();
        way.counts.fill(0);
        let mut order = Vec::new();
        counters.into_iter().rev().for_each(|counter| self.course.advance(&mut way, counter, |op| order.push(op)));
        order
    }

    fn bytes(&self) -> usize {
        2 * size_of_val(self.trail.as_slice()) + 32 * size_of_val(self.ways.as_slice())
    }
}

/// The best of each offset, for the offsets that took the fewest crashed adds. Each comes with what it has just placed.
fn keep_best(mut ways: Vec<(Way, u32)>, width: usize, trail: &mut Vec<(u32, u32)>) -> Vec<Way> {
    let mut by_offset: Vec<usize> = (0..ways.len()).collect();
    by_offset.sort_unstable_by_key(|&at| (ways[at].0.offset, ways[at].0.rank, ways[at].0.spent, at));
    let mut offsets: Vec<&[usize]> = by_offset.chunk_by(|&a, &b| ways[a].0.offset == ways[b].0.offset).collect();
    offsets.sort_by_key(|equal| (ways[equal[0]].0.spent, ways[equal[0]].0.rank));
    let (mut kept, mut seen) = (Vec::new(), HashSet::new());
    for equal in offsets.into_iter().take(MOST_OFFSETS) {
        seen.clear();
        let is_new = |at: &&usize| seen.insert((ways[**at].0.hash, ways[**at].0.sums.clone()));
        kept.extend(equal.iter().filter(is_new).take(width).copied());
    }
    let keep = |at: usize| {
        let (way, counter) = &mut ways[at];
        trail.push((std::mem::replace(&mut way.last, trail.len() as u32), *counter));
        way.clone()
    };
    kept.into_iter().map(keep).collect()
}
