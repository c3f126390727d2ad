//! A search that moves all its states forward together, a layer at a time, and keeps the cheapest few of each layer.
//!
//! When the last state dies it goes back, and tries again with more of them: twice as far back and twice as many each
//! time, until it is past that place. So an easy stretch costs little, whatever comes after it. If every state dies and
//! none was dropped on the way, the space has no end state.

mod tally;
mod trail;

use std::collections::BTreeMap;

pub(super) use tally::Tally;
pub(super) use trail::Trail;

use super::call::{Reached, Search};
use crate::error::Cause;
use crate::history::Position;
use crate::limits::{Budget, Reservation};

const FIRST_WIDTH: usize = 8;
/// Layers from one checkpoint to the next.
const STRETCH: u32 = 32;
const CHECKPOINT_BYTES_PER_LAYER: usize = 512;
/// A state is compared with at most this many others, which only risks keeping a useless one.
const RIVALS: usize = 48;
/// Making a state is a step, and making a large one is several.
const BYTES_IN_A_STEP: usize = 2048;
const STEPS_BETWEEN_POLLS: u64 = 1024;

pub(super) trait Space {
    type State: Clone;

    fn start(&self) -> Self::State;

    /// Adds the states one move on, none in an earlier layer.
    fn expand(&self, state: Self::State, next: &mut Vec<Self::State>);

    fn layer(&self, state: &Self::State) -> u32;

    /// Within a layer, the lower the more promising.
    fn cost(&self, state: &Self::State) -> u64;

    /// Only states with the same fingerprint are compared.
    fn fingerprint(&self, state: &Self::State) -> u64;

    /// Whether `state` leads to an end state if `other` does.
    fn covers(&self, state: &Self::State, other: &Self::State) -> bool;

    /// For an end state, the calls in a valid order.
    fn order(&self, state: &Self::State) -> Option<Vec<u32>>;

    /// The return that a state with no move cannot get past. `None` if moves are left out, so that this proves nothing.
    fn stuck_at(&self, _: &Self::State) -> Option<Position> {
        None
    }

    /// About what a state holds, with its share of the trails.
    fn bytes(&self, state: &Self::State) -> usize;
}

#[derive(Clone)]
struct Front<State> {
    layers: BTreeMap<u32, Vec<State>>,
    /// Whether no state has been dropped, other than for one that covers it.
    is_whole: bool,
}

pub(super) struct Beam<S: Space> {
    space: S,
    front: Front<S::State>,
    /// Each with its layer, and the bytes of all up to it.
    checkpoints: Vec<(u32, usize, Front<S::State>)>,
    /// How often it has gone back since it last got past `furthest`.
    retreats: u32,
    /// The last layer in which all states have died.
    furthest: u32,
    stuck_at: Option<Position>,
    memory: Reservation,
}

impl<S: Space> Beam<S> {
    pub fn new(space: S, budget: &Budget) -> Self {
        let start = space.start();
        let front = Front { layers: BTreeMap::from([(space.layer(&start), vec![start])]), is_whole: true };
        let checkpoints = vec![(0, 0, front.clone())];
        Self { space, front, checkpoints, retreats: 0, furthest: 0, stuck_at: None, memory: budget.reserve_spare() }
    }

    fn best_of(&mut self, states: Vec<S::State>) -> Vec<S::State> {
        let space = &self.space;
        let mut ranks: Vec<(u64, u64, usize)> =
            states.iter().enumerate().map(|(at, state)| (space.fingerprint(state), space.cost(state), at)).collect();
        ranks.sort_unstable();
        let mut kept: Vec<(u64, u64, usize)> = Vec::with_capacity(ranks.len());
        for alike in ranks.chunk_by(|a, b| a.0 == b.0) {
            let first = kept.len();
            for &(fingerprint, cost, at) in alike {
                if !kept[first..].iter().take(RIVALS).any(|rival| space.covers(&states[rival.2], &states[at])) {
                    kept.push((cost, fingerprint, at));
                }
            }
        }
        let width = FIRST_WIDTH << self.retreats;
        if kept.len() > width {
            kept.select_nth_unstable(width);
            kept.truncate(width);
            self.front.is_whole = false;
        }
        let mut is_kept = vec![false; states.len()];
        kept.iter().for_each(|rank| is_kept[rank.2] = true);
        states.into_iter().zip(is_kept).filter(|pair| pair.1).map(|pair| pair.0).collect()
    }

    fn pass(&mut self, layer: u32, bytes: usize) {
        if layer > self.furthest.saturating_add(STRETCH << self.retreats.min(2)) {
            self.retreats = 0;
        }
        let (last, kept) = self.last_checkpoint();
        // A large front is kept less often, so that all together take room in proportion to the layers.
        if layer >= last + STRETCH && (layer - last) as usize * CHECKPOINT_BYTES_PER_LAYER >= bytes * self.population()
        {
            self.checkpoints.push((layer, kept + bytes * self.population(), self.front.clone()));
        }
    }

    fn retreat(&mut self, layer: u32) {
        self.furthest = self.furthest.max(layer);
        self.retreats += 1;
        let resume = layer.saturating_sub(STRETCH << self.retreats.min(24));
        // Up to the last whole front there is nothing more to find.
        while let Some((at, _, front)) = self.checkpoints.last() {
            if *at <= resume || front.is_whole {
                self.front = front.clone();
                return;
            }
            self.checkpoints.pop();
        }
    }

    fn last_checkpoint(&self) -> (u32, usize) {
        self.checkpoints.last().map_or((0, 0), |checkpoint| (checkpoint.0, checkpoint.1))
    }

    fn population(&self) -> usize {
        self.front.layers.values().map(Vec::len).sum()
    }
}

impl<S: Space> Search for Beam<S> {
    fn run(&mut self, limit: u64, steps: &mut u64, budget: &Budget) -> Result<Reached, Cause> {
        let (end, mut next_poll, mut next) = (steps.saturating_add(limit), *steps, Vec::new());
        while *steps < end
            && let Some((layer, mut states)) = self.front.layers.pop_first()
        {
            if let Some(order) = states.iter().find_map(|state| self.space.order(state)) {
                return Ok(Reached::Order(order));
            }
            if states.len() > 1 {
                states = self.best_of(states);
            }
            let bytes = self.space.bytes(&states[0]);
            for state in states {
                self.stuck_at = self.stuck_at.max(self.space.stuck_at(&state));
                self.space.expand(state, &mut next);
                *steps += (next.len().max(1) * bytes.div_ceil(BYTES_IN_A_STEP)) as u64;
                if *steps >= next_poll {
                    next_poll = *steps + STEPS_BETWEEN_POLLS;
                    budget.poll()?;
                    self.memory.resize(self.last_checkpoint().1 + 2 * bytes * self.population())?;
                }
                for state in next.drain(..) {
                    self.front.layers.entry(self.space.layer(&state)).or_default().push(state);
                }
            }
            if !self.front.layers.is_empty() {
                self.pass(layer, bytes);
            } else if self.front.is_whole {
                return Ok(self.stuck_at.map_or(Reached::GaveUp, Reached::DeadEnd));
            } else {
                self.retreat(layer);
            }
        }
        Ok(Reached::StepLimit)
    }
}
