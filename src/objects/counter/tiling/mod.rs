//! Decides a counter that only rises by going up through its sums, with every way to reach each.
//!
//! [`heights`](crate::search::heights) turns the reads into marks that no add may straddle, and a range for each add. What is left
//! is to order the adds. A walk does badly at that, since a wrong choice of crashed adds can take hundreds of reads to
//! show; here all choices go forward side by side.
//!
//! Only the most promising ways to each sum are kept. Where none gets further, the search goes back some way and keeps
//! more. An order found is a guess, which the replay judges. If no way gets further and none was ever dropped, there is no
//! order: [`way`] says why the ways that it never lists need not be.

mod adds;
mod layer;
mod order;
mod way;

use adds::Adds;
use layer::{Layer, Layers};
use way::{Care, NOTHING};

use crate::error::Cause;
use crate::limits::Reservation;
use crate::search::engine::Graph;
use crate::search::heights::Range;
use crate::search::techniques::room::suspect_at;
use crate::search::techniques::trail::{Checkpoints, moves_back_from};
use crate::search::{Attempt, Progress, Question, Standing, Technique, Turn};

pub(super) static TILING: Technique = Technique::in_turns("counter-tiling", start);

/// Sums from one checkpoint to the next.
const CHECKPOINT_INTERVAL: usize = 32;

/// At each failure to get further, the search goes this many times as far back, and keeps this many times as many ways
/// and totals.
const ESCALATION: usize = 4;

/// With 2, a history of many clients and amounts takes about twice the steps.
const FIRST_WIDTH: usize = 3;

/// With 2, the true total is often lost long before that shows.
const FIRST_TOTALS: usize = 3;

/// Extending a way looks at every lane, and so takes longer than a walk's step.
const STEPS_PER_WAY: u64 = 2;

/// From this many failures on, ways that differ only in which crashed adds they spent are kept apart.
const FAILURES_BEFORE_COUNTING: u32 = 5;
const MOST_FAILURES: u32 = 9;

/// The ways to the sums that are still to be gone through.
#[derive(Clone)]
struct Front {
    layers: Layers,
    /// How many sums have been gone through.
    passed: usize,
    /// The last of them that had a way with only crashed adds that were there to spend.
    reached: i64,
    /// Whether no way has been dropped.
    is_complete: bool,
}

struct Tiling<'p, 'a> {
    graph: Graph<'p, 'a>,
    ranges: &'p [Range],
    adds: Adds,
    front: Front,
    /// Each way gone through: the way before it, and the add between them.
    trail: Vec<(u32, u32)>,
    best: Vec<u32>,
    checkpoints: Checkpoints<Front>,
    /// The highest sum gone through.
    highest: i64,
    /// The highest sum at which the search has failed, and how often since it last got past that.
    stuck_at: i64,
    failures: u32,
    memory: Reservation,
}

fn start<'q>(question: &'q Question<'_>) -> Result<Option<Attempt<'q>>, Cause> {
    let Some(graph) = question.graph()? else { return Ok(None) };
    let Some(ranges) = question.ranges()? else { return Ok(None) };
    let Some(adds) = Adds::new(graph.problem, ranges) else { return Ok(None) };
    let front = Front { layers: Layers::first(&adds), passed: 0, reached: 0, is_complete: true };
    let (checkpoints, memory) = (Checkpoints::new(front.clone()), question.budget.reserve_spare());
    let mut tiling = Tiling {
        graph,
        ranges,
        adds,
        front,
        trail: Vec::new(),
        best: Vec::new(),
        checkpoints,
        highest: 0,
        stuck_at: -1,
        failures: 0,
        memory,
    };
    Ok(Some(Box::new(move |turn| tiling.run(turn))))
}

impl Tiling<'_, '_> {
    fn run(&mut self, turn: &mut Turn) -> Result<Progress, Cause> {
        loop {
            let Some(layer) = self.front.layers.pop() else {
                let standing = suspect_at(self.front.reached + 1, self.ranges, self.graph);
                if self.front.is_complete {
                    return Ok(Progress::Invalid(standing));
                }
                let placed = standing.stuck_at.and_then(|id| self.graph.problem.number(id)).unwrap_or(0) as usize;
                turn.advance(Standing { placed, total: turn.standing.total, ..standing });
                turn.effort.backtracks += 1;
                if self.failures == MOST_FAILURES {
                    return Ok(Progress::GaveUp);
                }
                self.go_back();
                continue;
            };
            if layer.place.sum > self.highest {
                self.highest = layer.place.sum;
                turn.earn(1);
            }
            if let Some(last) = self.go_through(&layer, turn)? {
                let chosen = moves_back_from(&self.trail, last).filter(|&op| op != NOTHING).collect();
                let order = order::around(chosen, self.ranges, self.graph);
                return Ok(Progress::Guess(self.graph.problem.members(order)));
            }
            self.front.layers.give_back(layer);
            if turn.is_over() {
                return Ok(Progress::Paused);
            }
        }
    }

    /// Extends the best ways to a sum by one add. Returns the place in the trail of one that leaves no read to come.
    fn go_through(&mut self, layer: &Layer, turn: &mut Turn) -> Result<Option<u32>, Cause> {
        let Self { adds, front, trail, best, .. } = self;
        let (place, length) = (layer.place, adds.lane_starts.len() + adds.lag + adds.crashed.len());
        let mut care =
            Care { counts_crashes: self.failures >= FAILURES_BEFORE_COUNTING, is_complete: front.is_complete };
        let widening = ESCALATION.pow(self.failures);
        layer.list_best((FIRST_TOTALS * widening, FIRST_WIDTH * widening), &mut care, best);
        for way in best.iter().map(|&at| layer.way(at, length)) {
            turn.effort.steps += STEPS_PER_WAY;
            if trail.len().is_multiple_of(256) {
                self.graph.budget.poll()?;
            }
            let own = trail.len() as u32;
            trail.push(way.summary.came_by);
            if way.summary.is_real() {
                front.reached = place.sum;
            }
            if !way.is_past_every_read(adds, place) {
                way.extend(adds, place, own, &mut care, &mut front.layers);
            } else if way.summary.is_real() {
                return Ok(Some(own));
            } else {
                care.is_complete = false;
            }
        }
        (front.passed, front.is_complete) = (front.passed + 1, care.is_complete);
        if front.passed.is_multiple_of(CHECKPOINT_INTERVAL) {
            self.take_checkpoint()?;
        }
        Ok(None)
    }

    fn take_checkpoint(&mut self) -> Result<(), Cause> {
        if self.front.reached > self.stuck_at && !self.front.is_complete {
            self.failures = 0;
        }
        self.checkpoints.take(self.front.passed, &self.front, &self.trail);
        let layers: usize = self.checkpoints.fronts().map(|front| front.layers.bytes()).sum();
        self.memory.resize(2 * size_of_val(self.trail.as_slice()) + 2 * layers)
    }

    fn go_back(&mut self) {
        self.stuck_at = self.stuck_at.max(self.front.reached);
        self.failures += 1;
        let latest = self.front.passed.saturating_sub(CHECKPOINT_INTERVAL * ESCALATION.pow(self.failures) / 2);
        self.front = self.checkpoints.go_back(latest, &mut self.trail);
        // Ways that were counted as one cannot be told apart again.
        self.front.is_complete &= self.failures < FAILURES_BEFORE_COUNTING || self.front.passed == 0;
    }
}
