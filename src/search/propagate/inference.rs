//! One thing that is found of a cast, and what it rests on.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::certificate::Rule;
use crate::history::{Op, OpId};

/// An operation, by its place in the cast.
pub(super) type Node = usize;

/// An inference rests only on those with lower numbers.
pub(super) type InferenceId = usize;

/// A step of a proof to be. Most are never needed, so the premises are only noted, and worked out on demand.
#[derive(Clone)]
pub(super) struct Inference<'a> {
    pub rule: Rule<'a>,
    pub inferences: SmallVec<[InferenceId; 2]>,
    pub orderings: SmallVec<[(Node, Node); 2]>,
    /// Operations that must have taken effect.
    pub happened: SmallVec<[Node; 2]>,
    pub edges: Vec<[OpId; 2]>,
    /// For a list of possible sources: what rules out the others.
    pub strikes: Option<Strikes<'a>>,
}

impl<'a> Inference<'a> {
    pub fn new(rule: Rule<'a>) -> Self {
        let (inferences, orderings, happened, edges) = Default::default();
        Self { rule, inferences, orderings, happened, edges, strikes: None }
    }

    pub fn after(mut self, inferences: impl IntoIterator<Item = InferenceId>) -> Self {
        self.inferences.extend(inferences);
        self
    }

    /// `first` must be known to precede `second`.
    pub fn given(mut self, first: Node, second: Node) -> Self {
        self.orderings.push((first, second));
        self
    }

    /// The node must be known to have taken effect.
    pub fn needing(mut self, node: Node) -> Self {
        self.happened.push(node);
        self
    }

    /// There must be a hard edge between the two, which need not be in the cast.
    pub fn given_edge(mut self, first: Op<'a>, second: Op<'a>) -> Self {
        self.edges.push([first.id(), second.id()]);
        self
    }
}

/// Why a write is not a sighting's source.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Obstacle {
    /// A source follows this node, which is the observer or follows the observer.
    After(Node),
    /// A source precedes this node, which is in conflict and precedes the observer.
    Before(Node),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Strike {
    pub obstacle: Obstacle,
    /// The one source that inferred orderings put behind it. `None` stands for all that a hard edge puts there.
    pub only: Option<Node>,
}

/// What rules out all but a few sources of one sighting.
#[derive(Clone)]
pub(super) struct Strikes<'a> {
    pub observer: Node,
    /// Every write of the value, in order of invocation.
    pub candidates: Rc<[Op<'a>]>,
    pub is_initial: bool,
    pub all: SmallVec<[Strike; 3]>,
    /// A barrier, and crashed writes that could only feed each other after it.
    pub unfed: Option<(Node, Vec<OpId>)>,
}
