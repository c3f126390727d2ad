//! What an object supplies to the layered search.

use crate::search::{Order, Standing};

pub(crate) trait Space {
    type Configuration: Clone;
    type Cost: Copy + Ord;

    /// How many configurations a layer keeps, where the search has not failed.
    const WIDTH: Width;

    fn start(&self) -> Self::Configuration;

    /// No move leads to a lower layer. A higher one is about an operation further on.
    fn layer(&self, configuration: &Self::Configuration) -> i64;

    /// Lists the configurations that are one move on.
    fn expand(&self, configuration: Self::Configuration, next: &mut Successors<Self::Configuration>);

    /// Only configurations with the same fingerprint are compared for dominance.
    fn fingerprint(&self, configuration: &Self::Configuration) -> u64;

    /// Whether the first leads to an end if the second does. The first never has the worse rank.
    fn dominates(&self, first: &Self::Configuration, second: &Self::Configuration) -> bool;

    fn rank(&self, configuration: &Self::Configuration) -> Rank<Self::Cost>;

    /// A space that only refutes may shrink a layer that is too wide, by putting in the place of several configurations
    /// one that dominates them all. Returns whether it did.
    fn merge(&self, _layer: &mut Vec<Self::Configuration>, _width: usize) -> bool {
        false
    }

    /// The order that has led to the configuration, if it is an end.
    fn order(&self, configuration: &Self::Configuration) -> Option<Order>;

    /// How far the configuration has got, and which operation it must place next.
    fn standing(&self, configuration: &Self::Configuration) -> Standing;

    /// About what the configuration holds, with its share of the trails.
    fn bytes(&self, configuration: &Self::Configuration) -> usize;
}

/// How promising a configuration is within its layer: the lower, the more.
///
/// Where the costs of some configurations cannot be compared until much later, they go in separate groups, so that none
/// crowds the right one out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank<Cost> {
    pub group: i64,
    pub cost: Cost,
}

/// A layer keeps the lowest groups, and the cheapest configurations of each.
#[derive(Clone, Copy)]
pub(crate) struct Width {
    pub groups: usize,
    pub in_each: usize,
}

/// What a search has missed on its way, from the least to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Loss {
    Nothing,
    /// The space left out moves that could matter.
    Moves,
    /// A layer had no room for some configurations, so a wider search may do better.
    Configurations,
}

pub(crate) struct Successors<Configuration> {
    pub(super) list: Vec<Configuration>,
    pub(super) loss: Loss,
}

impl<Configuration> Successors<Configuration> {
    pub fn push(&mut self, configuration: Configuration) {
        self.list.push(configuration);
    }

    pub fn extend(&mut self, configurations: impl IntoIterator<Item = Configuration>) {
        self.list.extend(configurations);
    }

    /// Says that a move that could matter is left out, so that this search can no longer exhaust the space.
    pub fn leave_out(&mut self) {
        self.loss = self.loss.max(Loss::Moves);
    }

    /// Whether the search has missed nothing so far.
    pub fn is_exhaustive(&self) -> bool {
        self.loss == Loss::Nothing
    }
}
