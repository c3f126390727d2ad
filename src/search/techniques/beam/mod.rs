//! Finds an order for the registers of one key, as a multi-register has, at any level, by carrying many ways forward side by side.
//!
//! With few values and many crashes, a walk spends a crashed write too soon, or orders two writes wrongly, and learns of
//! it only far below. Here each layer has the ways that have placed the same number of required writes, and only the most
//! promising go on: those that have left least undone of what is soon due, and have spent the fewest crashed writes.
//! A read is placed as soon as it can be. Where no way gets further, the search goes back a little and keeps more.
//!
//! It never says that there is no order, and the replay judges what it finds.

mod course;
mod selection;
mod supply;

use course::{Course, Move, Moves, Way};
use selection::{Selection, Terms};

use super::lanes::Lanes;
use super::packed::Packing;
use super::trail::{Checkpoints, moves_back_from};
use crate::error::Cause;
use crate::history::Position;
use crate::model::Acceptance;
use crate::search::{Attempt, Progress, Question, Standing, Technique, Turn};

pub(in crate::search) static BEAM: Technique = Technique::in_turns("beam", start);

/// Ways kept at first. Each failure adds two fifths: many tries with a few ways do better than one with many.
const FIRST_WIDTH: usize = 12;
const MOST_WIDTH: usize = 4096;

/// Layers from one checkpoint to the next, and how many past a failure the search keeps its width.
const CHECKPOINT_INTERVAL: usize = 8;
const LAYERS_TO_RECOVER: usize = 24;

/// Crashed writes spent in a row before a required write, with more after failures, and after the last one.
const SPENDS_IN_A_LAYER: usize = 2;
const SPENDS_AT_THE_END: usize = 64;

/// A step is about as long as one of `repair`'s, its rival for these histories. A new layer counts as so many operations gained.
const WAYS_PER_STEP: usize = 4;
const OPERATIONS_PER_LAYER: usize = 3;

const BYTES_PER_OPERATION: usize = 256;

fn start<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    if !question.is_as_posed() || !question.has_one_key() {
        return Ok(None);
    }
    match question.spec.acceptance {
        Acceptance::Custom(_) => Ok(None),
        Acceptance::Latest => start_keeping::<1>(question),
        Acceptance::Stale(2) => start_keeping::<2>(question),
        Acceptance::Stale(_) => start_keeping::<8>(question),
    }
}

fn start_keeping<'q, const KEPT: usize>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let Some(graph) = question.graph()? else { return Ok(None) };
    let problem = graph.problem;
    // One register has faster techniques of its own.
    let Some(transactions) = problem.transactions().filter(|all| all.initial.len() > 1) else { return Ok(None) };
    // Where most values have one source, the walk and saturation know more than the beam can guess.
    if KEPT == 1 && 4 * problem.inferred.sources.len() > problem.nodes.len() {
        return Ok(None);
    }
    let (fixed_bytes, mut memory) = (problem.nodes.len() * BYTES_PER_OPERATION, question.budget.reserve_spare());
    memory.resize(fixed_bytes)?;
    let Some(packing) = Packing::<KEPT>::of(problem).filter(|packing| packing.initial.len() == 1) else {
        return Ok(None);
    };
    let Some(lanes) = Lanes::new(graph)? else { return Ok(None) };
    let mut beam = Beam::new(Course::new(graph, lanes, packing, transactions));
    let mut furthest = 0;
    Ok(Some(Box::new(move |turn| {
        while !turn.is_over() {
            question.budget.poll()?;
            memory.resize(fixed_bytes + beam.bytes())?;
            if let Some(last) = beam.advance(turn) {
                return Ok(Progress::Guess(problem.members(beam.order_ending(last))));
            }
            match beam.layer.ways.first() {
                None if beam.width > MOST_WIDTH => return Ok(Progress::GaveUp),
                None => {
                    turn.effort.backtracks += 1;
                    beam.go_back();
                }
                Some(best) if beam.layer.writes > furthest => {
                    furthest = beam.layer.writes;
                    turn.earn(OPERATIONS_PER_LAYER);
                    let placed = best.counts.iter().sum::<u32>() as usize;
                    let stuck_at = beam.course.due_first(best).map(|op| problem.id(op));
                    turn.advance(Standing { placed, stuck_at, ..turn.standing });
                }
                Some(_) => {}
            }
        }
        Ok(Progress::Paused)
    })))
}

#[derive(Clone)]
struct Layer<const KEPT: usize> {
    /// The most promising first.
    ways: Vec<Way<KEPT>>,
    writes: usize,
}

struct Beam<'p, 'a, const KEPT: usize> {
    course: Course<'p, 'a, KEPT>,
    selection: Selection,
    weighed: Vec<(Way<KEPT>, Move)>,
    /// When each required write is due, in order. A layer's time is that of its next.
    times: Vec<Position>,
    layer: Layer<KEPT>,
    width: usize,
    /// Each move of a way that was kept, after the place of the move before it.
    trail: Vec<(u32, Move)>,
    checkpoints: Checkpoints<Layer<KEPT>>,
    /// The furthest layer at which the search has failed, how often since it was last past that, and how often in all.
    stuck_at: usize,
    failures: usize,
    tries: u64,
}

impl<'p, 'a, const KEPT: usize> Beam<'p, 'a, KEPT> {
    fn new(course: Course<'p, 'a, KEPT>) -> Self {
        let writes = course.lanes.ops.iter().flatten().filter(|&&op| course.is_write(op));
        let mut times: Vec<Position> = writes.map(|&op| course.due(op)).collect();
        times.sort_unstable();
        let layer = Layer { ways: vec![course.start(drop)], writes: 0 };
        Self {
            selection: Selection::new(course.lanes.len()),
            course,
            weighed: Vec::new(),
            times,
            checkpoints: Checkpoints::new(layer.clone()),
            layer,
            width: FIRST_WIDTH,
            trail: Vec::new(),
            stuck_at: 0,
            failures: 0,
            tries: 0,
        }
    }

    /// Goes on to the next layer. Returns the place in the trail of a way that has placed everything.
    fn advance(&mut self, turn: &mut Turn) -> Option<u32> {
        let is_last = self.layer.writes == self.times.len();
        let (mut ways, mut newest) = (std::mem::take(&mut self.layer.ways), 0);
        for _ in 0..if is_last { SPENDS_AT_THE_END } else { SPENDS_IN_A_LAYER + self.failures / 2 } {
            let spenders = self.best_after(&ways[newest..], Course::spendings, self.width / 2, turn);
            newest = ways.len();
            ways.extend(spenders);
        }
        if is_last {
            return ways.iter().find(|way| self.course.heads(way).next().is_none()).map(|way| way.last);
        }
        self.layer.ways = self.best_after(&ways, Course::writes, self.width, turn);
        self.layer.writes += 1;
        if self.layer.writes.is_multiple_of(CHECKPOINT_INTERVAL) && !self.layer.ways.is_empty() {
            self.take_checkpoint();
        }
        None
    }

    fn best_after(
        &mut self,
        ways: &[Way<KEPT>],
        moves: fn(&Course<'p, 'a, KEPT>, &Way<KEPT>) -> Moves,
        width: usize,
        turn: &mut Turn,
    ) -> Vec<Way<KEPT>> {
        let Self { course, selection, weighed, trail, .. } = self;
        let now = self.times.get(self.layer.writes).or(self.times.last()).copied().unwrap_or(0);
        let terms = Terms { now, width, seed: self.tries };
        let keep = |(way, chosen): &(Way<KEPT>, Move)| {
            let mut kept = way.clone();
            trail.push((std::mem::replace(&mut kept.last, trail.len() as u32), *chosen));
            kept
        };
        let kept = selection.best_after(course, (ways, |way| moves(course, way)), terms, weighed).map(keep).collect();
        turn.effort.steps += 1 + ((ways.len() + weighed.len()) / WAYS_PER_STEP) as u64;
        kept
    }

    fn take_checkpoint(&mut self) {
        let now = self.layer.writes;
        if now > self.stuck_at + LAYERS_TO_RECOVER {
            (self.failures, self.width) = (0, FIRST_WIDTH);
        }
        self.checkpoints.take(now, &self.layer, &self.trail);
    }

    /// About as many layers as there are writes in flight, and that much more at each failure.
    fn go_back(&mut self) {
        self.stuck_at = self.stuck_at.max(self.layer.writes);
        (self.failures, self.tries, self.width) = (self.failures + 1, self.tries + 1, self.width * 7 / 5);
        let latest = self.layer.writes.saturating_sub(self.failures * (self.course.lanes.len() / 2 + 2));
        self.layer = self.checkpoints.go_back(latest, &mut self.trail);
    }

    fn order_ending(&self, last: u32) -> Vec<u32> {
        let (moves, mut order): (Vec<Move>, _) = (moves_back_from(&self.trail, last).collect(), Vec::new());
        let mut way = self.course.start(|op| order.push(op));
        moves.into_iter().rev().for_each(|chosen| self.course.make(&mut way, chosen, |op| order.push(op)));
        order
    }

    /// With room for the next layer.
    fn bytes(&self) -> usize {
        let kept: usize = self.checkpoints.fronts().map(|layer| layer.ways.len()).sum();
        let ways = kept + self.weighed.capacity().max(2 * self.width * self.course.lanes.len());
        2 * size_of_val(self.trail.as_slice()) + ways * self.course.bytes_per_way()
    }
}
