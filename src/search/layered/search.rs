//! Goes through the layers, and back to a checkpoint when every configuration has died.

use std::collections::BTreeMap;

use super::narrowing::Narrowing;
use super::space::{Loss, Space, Successors, Width};
use crate::error::Cause;
use crate::limits::{Budget, Reservation};
use crate::search::tuning::layered::{LAYERS_BETWEEN_CHECKPOINTS, MOST_WIDENINGS};
use crate::search::tuning::rounds::BYTES_PER_STEP;
use crate::search::{Finding, Order, Progress, Standing, Turn};

pub(crate) enum Ending {
    Order(Order),
    /// The space has no end.
    Exhausted(Standing),
}

impl Ending {
    /// What counts of the ending of a space that only finds orders.
    pub fn order(self) -> Option<Order> {
        if let Self::Order(order) = self { Some(order) } else { None }
    }

    /// What counts of the ending of a relaxation, whose ends are no orders.
    pub fn exhausted(self) -> Option<Standing> {
        if let Self::Exhausted(standing) = self { Some(standing) } else { None }
    }

    /// What the ending means, for a space that has an end if the history is valid.
    pub fn finding(self) -> Finding {
        match self {
            Self::Order(order) => Finding::Guess(order),
            Self::Exhausted(standing) => Finding::Invalid(standing),
        }
    }
}

/// The configurations that are still to be expanded.
#[derive(Clone)]
struct Open<Configuration> {
    by_layer: BTreeMap<i64, Vec<Configuration>>,
    /// How many layers have been gone through.
    depth: usize,
    loss: Loss,
}

impl<Configuration> Open<Configuration> {
    fn len(&self) -> usize {
        self.by_layer.values().map(Vec::len).sum()
    }
}

pub(crate) struct Layered<S: Space> {
    space: S,
    open: Open<S::Configuration>,
    /// Earlier copies of `open`, sparser the older they are. The start is kept, and so is the last that had lost nothing.
    checkpoints: Vec<Open<S::Configuration>>,
    narrowing: Narrowing<S::Cost>,
    /// Emptied layers, whose room is used again.
    spare: Vec<Vec<S::Configuration>>,
    /// The highest layer reached, and the standing there.
    highest: i64,
    standing: Standing,
    /// The greatest depth at which all configurations have died, and how often they have since the search was past that.
    stuck_at: usize,
    widenings: u32,
    memory: Reservation,
}

impl<S: Space> Layered<S> {
    pub fn new(space: S, budget: &Budget) -> Self {
        let start = space.start();
        let (highest, standing) = (space.layer(&start), space.standing(&start));
        let open = Open { by_layer: [(highest, vec![start])].into(), depth: 0, loss: Loss::Nothing };
        Self {
            space,
            checkpoints: vec![open.clone()],
            open,
            narrowing: Narrowing::new(),
            spare: Vec::new(),
            highest,
            standing,
            stuck_at: 0,
            widenings: 0,
            memory: budget.reserve_spare(),
        }
    }

    pub fn take_turn(&mut self, turn: &mut Turn) -> Result<Progress<Ending>, Cause> {
        let mut next = Successors { list: Vec::new(), loss: Loss::Nothing };
        loop {
            if let Some((number, layer)) = self.open.by_layer.pop_first() {
                if let Some(order) = layer.iter().find_map(|each| self.space.order(each)) {
                    return Ok(Progress::Found(Ending::Order(order)));
                }
                self.go_through(number, layer, &mut next, turn)?;
            } else if self.open.loss == Loss::Nothing {
                return Ok(Progress::Found(Ending::Exhausted(self.standing)));
            } else if self.open.loss == Loss::Moves || self.widenings == MOST_WIDENINGS {
                return Ok(Progress::GaveUp);
            } else {
                turn.effort.backtracks += 1;
                self.go_back();
            }
            if turn.is_over() {
                turn.advance(Standing { total: turn.standing.total, ..self.standing });
                return Ok(Progress::Paused);
            }
        }
    }

    fn go_through(
        &mut self,
        number: i64,
        mut layer: Vec<S::Configuration>,
        next: &mut Successors<S::Configuration>,
        turn: &mut Turn,
    ) -> Result<(), Cause> {
        let width = Width { groups: S::WIDTH.groups << self.widenings, in_each: S::WIDTH.in_each << self.widenings };
        if layer.len() > 1 && self.narrowing.narrow(&self.space, &mut layer, width) {
            self.open.loss = Loss::Configurations;
        }
        if number > self.highest {
            (self.highest, self.standing) = (number, self.space.standing(&layer[0]));
            turn.earn(1);
        }
        let (bytes, mut made) = (self.space.bytes(&layer[0]), 0);
        next.loss = self.open.loss;
        for configuration in layer.drain(..) {
            self.space.expand(configuration, next);
            turn.spend(1 + next.list.len() * bytes / BYTES_PER_STEP)?;
            made += next.list.len();
            for successor in next.list.drain(..) {
                let new_layer = || self.spare.pop().unwrap_or_default();
                self.open.by_layer.entry(self.space.layer(&successor)).or_insert_with(new_layer).push(successor);
            }
            // One wide layer can make more than the memory limit allows.
            if made * bytes > self.memory.bytes() {
                self.weigh(bytes)?;
            }
        }
        (self.open.depth, self.open.loss) = (self.open.depth + 1, next.loss);
        if self.widenings == 0 {
            self.spare.push(layer);
        }
        if self.open.depth.is_multiple_of(LAYERS_BETWEEN_CHECKPOINTS) && !self.open.by_layer.is_empty() {
            self.take_checkpoint();
            self.weigh(bytes)?;
        }
        Ok(())
    }

    fn take_checkpoint(&mut self) {
        let depth = self.open.depth;
        // An exhaustive search stays wide, since it can refute the history only for as long as it drops nothing.
        if depth > self.stuck_at + LAYERS_BETWEEN_CHECKPOINTS && self.open.loss != Loss::Nothing {
            self.widenings = 0;
        }
        let last_exhaustive = self.checkpoints.iter().rfind(|old| old.loss == Loss::Nothing).map(|old| old.depth);
        let is_recent = |old: usize| old == 0 || depth - old < 4 << old.trailing_zeros();
        self.checkpoints.retain(|old| is_recent(old.depth) || Some(old.depth) == last_exhaustive);
        self.checkpoints.push(self.open.clone());
    }

    /// Goes no further back than the last checkpoint that had lost nothing, since there is nothing more to find before it.
    fn go_back(&mut self) {
        self.stuck_at = self.stuck_at.max(self.open.depth);
        self.widenings += 1;
        let latest = self.open.depth.saturating_sub(LAYERS_BETWEEN_CHECKPOINTS << self.widenings);
        let is_too_late = |old: &mut Open<_>| old.depth > latest && old.loss == Loss::Configurations;
        while self.checkpoints.pop_if(is_too_late).is_some() {}
        self.open = self.checkpoints.last().expect("the start has lost nothing").clone();
    }

    /// Claims memory for the checkpoints, the trail, and twice the open configurations.
    fn weigh(&mut self, bytes_of_each: usize) -> Result<(), Cause> {
        let kept: usize = self.checkpoints.iter().map(Open::len).sum();
        self.memory.resize(bytes_of_each * (kept + 2 * self.open.len() + self.open.depth / 8))
    }
}
