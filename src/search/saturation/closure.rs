//! For each operation, all that are known to precede it and all that are known to follow it, as sets of bits.

use crate::order::{Adjacency, Dag};

/// Sets of operations, all of one size, in one allocation.
pub(super) struct Sets {
    words: usize,
    bits: Vec<u64>,
}

impl Sets {
    pub fn new(count: usize, operations: usize) -> Self {
        let words = operations.div_ceil(64).max(1);
        Self { words, bits: vec![0; count * words] }
    }

    pub fn of(&self, number: u32) -> &[u64] {
        &self.bits[number as usize * self.words..][..self.words]
    }

    pub fn insert(&mut self, number: u32, op: u32) {
        insert(&mut self.bits[number as usize * self.words..], op);
    }

    fn absorb(&mut self, number: u32, other: u32) {
        let range = |number: u32| number as usize * self.words..(number as usize + 1) * self.words;
        if let Ok([own, other]) = self.bits.get_disjoint_mut([range(number), range(other)]) {
            unite(own, other);
        }
    }
}

pub(super) fn contains(set: &[u64], op: u32) -> bool {
    set[op as usize / 64] >> (op % 64) & 1 == 1
}

pub(super) fn insert(set: &mut [u64], op: u32) {
    set[op as usize / 64] |= 1 << (op % 64);
}

pub(super) fn remove(set: &mut [u64], op: u32) {
    set[op as usize / 64] &= !(1 << (op % 64));
}

pub(super) fn unite(set: &mut [u64], other: &[u64]) {
    set.iter_mut().zip(other).for_each(|(word, other)| *word |= other);
}

pub(super) fn subtract(set: &mut [u64], other: &[u64]) {
    set.iter_mut().zip(other).for_each(|(word, other)| *word &= !other);
}

pub(super) fn intersection(a: &[u64], b: &[u64]) -> Vec<u64> {
    a.iter().zip(b).map(|(a, b)| a & b).collect()
}

pub(super) fn take_first(set: &mut [u64]) -> Option<u32> {
    let at = set.iter().position(|&word| word != 0)?;
    Some(at as u32 * 64 + set[at].trailing_zeros()).inspect(|&op| remove(set, op))
}

pub(super) fn take_last(set: &mut [u64]) -> Option<u32> {
    let at = set.iter().rposition(|&word| word != 0)?;
    Some(at as u32 * 64 + set[at].ilog2()).inspect(|&op| remove(set, op))
}

pub(super) struct Closure {
    pub before: Sets,
    pub after: Sets,
}

impl Closure {
    /// Every edge leaves an operation that took effect. Fails with an operation on a cycle.
    pub fn of(dag: &Dag, forced: &[(u32, u32)]) -> Result<Self, u32> {
        let hard = (0..dag.nodes() as u32).flat_map(|from| dag.successors(from).iter().map(move |&to| (from, to)));
        let edges = Adjacency::new(dag.nodes(), hard.chain(forced.iter().copied()));
        let components = edges.components();
        let earliest_end = |cycle: &std::ops::Range<usize>| {
            components.nodes[cycle.clone()].iter().copied().filter(|&node| !dag.is_gate(node)).max()
        };
        if let Some(op) = components.cyclic.iter().filter_map(earliest_end).min() {
            return Err(op);
        }
        let sets = || Sets::new(dag.nodes(), dag.operations);
        let (mut before, mut after) = (sets(), sets());
        for &node in components.nodes.iter().rev() {
            for &next in edges.of(node) {
                before.absorb(next, node);
                if !dag.is_gate(node) {
                    before.insert(next, node);
                }
            }
        }
        for &node in &components.nodes {
            for &next in edges.of(node) {
                after.absorb(node, next);
                if !dag.is_gate(next) {
                    after.insert(node, next);
                }
            }
        }
        Ok(Self { before, after })
    }
}
