//! What is known so far of the order of a cast of operations, and the inference that showed each part.

use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::allowance::Allowance;
use super::evidence::Evidence;
use super::inference::{Inference, InferenceId, Node};
use crate::history::{Op, OpId};

/// How many of a round's contradictions are written out, to find the shortest.
pub(super) const COMPARED: usize = 12;

/// That one operation precedes another means: if both take effect. A stale read stands at the state that it saw.
#[derive(Clone)]
pub(super) struct Known<'s, 'a> {
    pub evidence: &'s Evidence<'s, 'a>,
    /// The cast, by invocation.
    pub ops: &'s [Op<'a>],
    pub allowance: &'s Allowance<'s>,
    /// A proof is best if it is about this operation.
    pub culprit: OpId,
    /// Those whose results may be used.
    trusted: FixedBitSet,
    happened: FixedBitSet,
    /// For each node, those that a hard edge puts after it.
    pub hard: Rc<[FixedBitSet]>,
    later: Vec<FixedBitSet>,
    earlier: Vec<FixedBitSet>,
    /// The nodes at which something has been learned since the last [`close`](Self::close).
    changed: FixedBitSet,
    pub inferences: Vec<Rc<Inference<'a>>>,
    /// The orderings found.
    pub inferred: Vec<(Node, Node, InferenceId)>,
    /// The crashed operations shown to have taken effect.
    pub needed: Vec<(Node, InferenceId)>,
    /// The contradictions, each with the operation that it shows to be impossible.
    pub refutations: Vec<(Node, InferenceId)>,
    /// Operations outside the cast that could take the reasoning further.
    pub wanted: Vec<Op<'a>>,
}

impl<'s, 'a> Known<'s, 'a> {
    pub fn new(
        evidence: &'s Evidence<'s, 'a>,
        ops: &'s [Op<'a>],
        culprit: OpId,
        is_trusted: impl Fn(Op<'a>) -> bool,
        allowance: &'s Allowance<'s>,
    ) -> Option<Self> {
        allowance.spend(200 + ops.len() * ops.len())?;
        let set_of = |has: &dyn Fn(Op<'a>) -> bool| {
            let mut set = FixedBitSet::with_capacity(ops.len());
            (0..ops.len()).filter(|&node| has(ops[node])).for_each(|node| set.insert(node));
            set
        };
        let later: Vec<_> = ops.iter().map(|&a| set_of(&|b| evidence.is_hard(a, b))).collect();
        let mut earlier = vec![FixedBitSet::with_capacity(ops.len()); ops.len()];
        for (first, later) in later.iter().enumerate() {
            later.ones().for_each(|second| earlier[second].insert(first));
        }
        let mut known = Self {
            evidence,
            ops,
            allowance,
            culprit,
            trusted: set_of(&is_trusted),
            happened: set_of(&Op::is_required),
            hard: later.as_slice().into(),
            later,
            earlier,
            // Real time is transitive as it is.
            changed: set_of(&|_| !evidence.spec.has_only_real_time()),
            inferences: Vec::with_capacity(8),
            inferred: Vec::new(),
            needed: Vec::new(),
            refutations: Vec::new(),
            wanted: Vec::new(),
        };
        known.close()?;
        Some(known)
    }

    pub fn node(&self, id: OpId) -> Option<Node> {
        self.ops.binary_search_by_key(&id, |op| op.id()).ok()
    }

    pub fn id(&self, node: Node) -> OpId {
        self.ops[node].id()
    }

    pub fn happened(&self, node: Node) -> bool {
        self.happened[node]
    }

    /// Whether it took effect, with a result that an inference may rest on.
    pub fn is_observer(&self, node: Node) -> bool {
        self.happened[node] && self.trusted[node]
    }

    /// The culprit comes first, since the plainest proof rests on no other operation's result.
    pub fn observers(&self) -> Vec<Node> {
        let mut observers: Vec<_> = self.happened.intersection(&self.trusted).collect();
        observers.sort_by_key(|&node| self.id(node) != self.culprit);
        observers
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

    /// Keeps an inference for others to rest on.
    pub fn note(&mut self, inference: Inference<'a>) -> InferenceId {
        self.inferences.push(Rc::new(inference));
        self.inferences.len() - 1
    }

    /// Concludes that `first` precedes `second`, unless that is known.
    pub fn order(&mut self, first: Node, second: Node, inference: impl FnOnce() -> Inference<'a>) {
        if first != second && !self.precedes(first, second) {
            let inference = self.note(inference());
            self.order_by(first, second, inference);
        }
    }

    /// Concludes from an inference already kept that `first` precedes `second`.
    pub fn order_by(&mut self, first: Node, second: Node, inference: InferenceId) {
        self.inferred.push((first, second, inference));
        self.changed.extend([first, second]);
        // Enough of the closure to keep this round from drawing the same again.
        absorb(&mut self.later, first, second, self.happened[second]);
        absorb(&mut self.earlier, second, first, self.happened[first]);
    }

    /// Concludes from an inference that the operation took effect.
    pub fn need(&mut self, node: Node, inference: InferenceId) {
        if !self.happened.put(node) {
            self.needed.push((node, inference));
            self.changed.insert(node);
        }
    }

    /// Keeps a contradiction, and the operation to blame for it.
    pub fn refute(&mut self, node: Node, inference: Inference<'a>) {
        let inference = self.note(inference);
        self.refutations.push((node, inference));
    }

    /// Whether this round has contradictions enough to choose a short one from.
    pub fn has_enough(&self) -> bool {
        self.refutations.len() >= COMPARED || self.refutations.iter().any(|&(node, _)| self.id(node) == self.culprit)
    }

    /// Draws what follows by transitivity, which passes only through operations that took effect. A path through an
    /// unchanged node was shortened past it last time.
    pub fn close(&mut self) -> Option<()> {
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

/// Puts `member` in a node's set, and perhaps all of the member's own set too.
fn absorb(sets: &mut [FixedBitSet], node: Node, member: Node, with_its_set: bool) {
    sets[node].insert(member);
    if with_its_set && let Ok([own, other]) = sets.get_disjoint_mut([node, member]) {
        own.union_with(other);
    }
}
