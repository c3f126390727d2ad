//! What is known so far of the order of a cast of operations, and the step that showed each part.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use crate::explain::Subject;
use crate::explain::claim::Claim;
use crate::explain::excerpt::Allowance;
use crate::history::{Op, OpId};

/// An operation, by its place in the cast.
pub(crate) type Node = usize;

/// A step rests only on steps with lower numbers.
pub(crate) type StepId = usize;

/// A claim, and what it rests on.
#[derive(Clone)]
pub(crate) struct Step<'a> {
    pub(super) claim: Claim,
    pub(super) steps: SmallVec<[StepId; 2]>,
    pub(super) orderings: SmallVec<[(Node, Node); 2]>,
    pub(super) edges: Vec<(Op<'a>, Op<'a>)>,
}

impl<'a> Step<'a> {
    pub fn new(claim: Claim) -> Self {
        Self { claim, steps: SmallVec::new(), orderings: SmallVec::new(), edges: Vec::new() }
    }

    pub fn after(mut self, steps: impl IntoIterator<Item = StepId>) -> Self {
        self.steps.extend(steps);
        self
    }

    /// `first` must be known to precede `second`.
    pub fn given(mut self, first: Node, second: Node) -> Self {
        self.orderings.push((first, second));
        self
    }

    /// There must be a hard edge between the two, which need not be in the cast.
    pub fn given_edge(mut self, first: Op<'a>, second: Op<'a>) -> Self {
        self.edges.push((first, second));
        self
    }
}

/// That one operation precedes another means: if both take effect.
#[derive(Clone)]
pub(crate) struct Known<'s, 'a> {
    pub subject: &'s Subject<'a>,
    /// The cast, by invocation.
    pub ops: &'s [Op<'a>],
    pub allowance: &'s Allowance<'s>,
    /// Those whose results may be used.
    trusted: FixedBitSet,
    happened: FixedBitSet,
    /// For each node, those that a hard edge puts after it.
    pub(super) hard: Rc<[FixedBitSet]>,
    later: Vec<FixedBitSet>,
    earlier: Vec<FixedBitSet>,
    /// The nodes at which something has been learned since the last [`close`](Self::close).
    changed: FixedBitSet,
    pub(super) steps: Vec<Rc<Step<'a>>>,
    /// The orderings inferred.
    pub(super) inferred: Vec<(Node, Node, StepId)>,
    /// The crashed operations shown to have taken effect.
    pub(super) needed: Vec<(Node, StepId)>,
    /// Each observer with its one possible source.
    pub(super) sources: Vec<Option<(Node, StepId)>>,
    /// The steps that show an operation to be impossible.
    pub(super) refutations: Vec<(Op<'a>, StepId)>,
}

impl<'s, 'a> Known<'s, 'a> {
    pub(super) fn new(
        subject: &'s Subject<'a>,
        ops: &'s [Op<'a>],
        is_trusted: impl Fn(Op<'a>) -> bool,
        allowance: &'s Allowance<'s>,
    ) -> Option<Self> {
        allowance.spend(200 + ops.len() * ops.len())?;
        let set_of = |has: &dyn Fn(Op<'a>) -> bool| {
            let mut set = FixedBitSet::with_capacity(ops.len());
            (0..ops.len()).filter(|&node| has(ops[node])).for_each(|node| set.insert(node));
            set
        };
        let later: Vec<_> = ops.iter().map(|&a| set_of(&|b| is_hard(subject, a, b))).collect();
        let mut earlier = vec![FixedBitSet::with_capacity(ops.len()); ops.len()];
        for (first, later) in later.iter().enumerate() {
            later.ones().for_each(|second| earlier[second].insert(first));
        }
        let mut known = Self {
            subject,
            ops,
            allowance,
            trusted: set_of(&is_trusted),
            happened: set_of(&Op::is_required),
            hard: later.as_slice().into(),
            later,
            earlier,
            // Real time is transitive as it is.
            changed: set_of(&|_| !subject.spec.has_only_real_time()),
            steps: Vec::with_capacity(8),
            inferred: Vec::new(),
            needed: Vec::new(),
            sources: vec![None; ops.len()],
            refutations: Vec::new(),
        };
        known.close()?;
        Some(known)
    }

    pub fn node(&self, id: OpId) -> Option<Node> {
        self.ops.binary_search_by_key(&id, |op| op.id()).ok()
    }

    pub fn happened(&self, node: Node) -> bool {
        self.happened[node]
    }

    /// Whether it took effect, with a result that a step may rest on.
    pub fn is_observer(&self, node: Node) -> bool {
        self.happened[node] && self.trusted[node]
    }

    pub fn observers(&self) -> Vec<Node> {
        self.happened.intersection(&self.trusted).collect()
    }

    pub fn precedes(&self, first: Node, second: Node) -> bool {
        self.later[first][second]
    }

    pub fn earlier(&self, node: Node) -> &FixedBitSet {
        &self.earlier[node]
    }

    pub fn later(&self, node: Node) -> &FixedBitSet {
        &self.later[node]
    }

    /// The write that the observer's first sighting came from, and the step that shows it.
    pub fn source(&self, observer: Node) -> Option<(Node, StepId)> {
        self.sources[observer]
    }

    /// Whether a hard edge puts `a` before `b`, or before the state that `b` saw.
    pub fn is_hard(&self, a: Op<'a>, b: Op<'a>) -> bool {
        is_hard(self.subject, a, b)
    }

    /// Keeps a step for others to rest on.
    pub fn note(&mut self, step: Step<'a>) -> StepId {
        self.steps.push(Rc::new(step));
        self.steps.len() - 1
    }

    /// Concludes that `first` precedes `second`, unless that is known. The claim gains both as terms.
    pub fn order(&mut self, first: Node, second: Node, step: impl FnOnce() -> Step<'a>) {
        if first != second && !self.precedes(first, second) {
            let mut step = step();
            step.claim = step.claim.with("first", self.ops[first]).with("second", self.ops[second]);
            let step = self.note(step);
            self.order_by(first, second, step);
        }
    }

    /// Concludes that the operation cannot have happened. The claim is worded as a clause, and gains it as `impossible`.
    pub fn refute(&mut self, op: Op<'a>, mut step: Step<'a>) {
        step.claim = step.claim.with("impossible", op);
        let step = self.note(step);
        self.refutations.push((op, step));
    }

    pub fn is_refuted(&self) -> bool {
        !self.refutations.is_empty()
    }

    /// Concludes from a step already kept that `first` precedes `second`.
    pub fn order_by(&mut self, first: Node, second: Node, step: StepId) {
        self.inferred.push((first, second, step));
        self.changed.extend([first, second]);
        // Enough of the closure to keep this round from inferring the same again.
        absorb(&mut self.later, first, second, self.happened[second]);
        absorb(&mut self.earlier, second, first, self.happened[first]);
    }

    /// Concludes from a step that the operation took effect.
    pub fn need(&mut self, node: Node, step: StepId) {
        if !self.happened.put(node) {
            self.needed.push((node, step));
            self.changed.insert(node);
        }
    }

    /// Draws what follows by transitivity, which passes only through operations that took effect. A path through an
    /// unchanged node was shortened past it last time.
    pub(super) fn close(&mut self) -> Option<()> {
        let count = self.ops.len();
        self.allowance.spend(count * count * (1 + count / 512))?;
        for middle in self.changed.intersection(&self.happened) {
            self.earlier[middle].ones().for_each(|first| absorb(&mut self.later, first, middle, true));
            self.later[middle].ones().for_each(|last| absorb(&mut self.earlier, last, middle, true));
        }
        self.changed.clear();
        Some(())
    }
}

/// A stale read's state may be older than the operations that precede the read itself.
fn is_hard<'a>(subject: &Subject<'a>, a: Op<'a>, b: Op<'a>) -> bool {
    subject.spec.before(a, b) && subject.states_visible(b) == 1
}

/// Puts `member` in a node's set, and perhaps all of the member's own set too.
fn absorb(sets: &mut [FixedBitSet], node: Node, member: Node, with_its_set: bool) {
    sets[node].insert(member);
    if with_its_set && let Ok([own, other]) = sets.get_disjoint_mut([node, member]) {
        own.union_with(other);
    }
}
