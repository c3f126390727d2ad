//! Which operations may come next: those whose required predecessors are all placed.
//!
//! The ready required operations are the heads of the clients' chains that nothing blocks, so there is at most one for
//! each client, and they determine which required operations are placed.

use super::pool::{Pool, Shortages};
use crate::order::Dag;
use crate::search::problem::Problem;

const NOT_READY: u32 = u32::MAX;

pub(super) struct Frontier<'p> {
    dag: &'p Dag,
    required: &'p [bool],
    /// The required operations that are ready, in no particular order.
    pub ready: Vec<u32>,
    pub pool: Pool,
    slots: Vec<u32>,
    blockers: Vec<u32>,
    /// For each optional operation and gate, how many of its successors are placed. Empty if no edge leaves an optional one.
    overtaken: Vec<u32>,
    gates: Vec<u32>,
}

impl<'p> Frontier<'p> {
    pub fn new(problem: &'p Problem<'_>, dag: &'p Dag) -> Self {
        let mut frontier = Self {
            dag,
            required: &problem.required,
            ready: Vec::with_capacity(32),
            pool: Pool::new(problem, dag),
            slots: vec![NOT_READY; dag.operations],
            blockers: dag.blockers.clone(),
            overtaken: vec![0; if dag.has_optional_source() { dag.nodes() } else { 0 }],
            gates: Vec::new(),
        };
        for (node, _) in (0..).zip(&dag.blockers).filter(|&(_, &blockers)| blockers == 0) {
            if dag.is_gate(node) { frontier.unblock_successors(node) } else { frontier.arrive(node) }
        }
        frontier
    }

    pub fn is_ready(&self, op: u32) -> bool {
        self.slots[op as usize] != NOT_READY
    }

    /// The member of an optional class that could be placed now.
    pub fn next_optional(&self, class: u32, shortages: &mut Shortages) -> Option<u32> {
        self.pool.next(class, shortages).filter(|&op| self.overtaken.get(op as usize).is_none_or(|&count| count == 0))
    }

    /// Places the operation. Returns whether that shuts out an optional operation that had to come before it.
    pub fn place(&mut self, op: u32) -> bool {
        if self.required[op as usize] {
            self.remove_ready(op);
            self.unblock_successors(op);
        } else {
            self.pool.spend(op);
        }
        !self.overtaken.is_empty() && self.overtake(op, 1)
    }

    /// Undoes the last placement.
    pub fn unplace(&mut self, op: u32) {
        if !self.overtaken.is_empty() {
            self.overtake(op, -1);
        }
        if self.required[op as usize] {
            self.block_successors(op);
            self.arrive(op);
        } else {
            self.pool.refund(op);
        }
    }

    /// Swaps a ready operation with the one in that slot.
    pub fn move_to_slot(&mut self, op: u32, slot: usize) {
        let other = self.ready[slot];
        self.ready.swap(self.slots[op as usize] as usize, slot);
        self.slots.swap(op as usize, other as usize);
    }

    fn unblock_successors(&mut self, mut node: u32) {
        loop {
            for &next in self.dag.successors(node) {
                self.blockers[next as usize] -= 1;
                if self.blockers[next as usize] == 0 {
                    if self.dag.is_gate(next) { self.gates.push(next) } else { self.arrive(next) }
                }
            }
            let Some(gate) = self.gates.pop() else { return };
            node = gate;
        }
    }

    fn block_successors(&mut self, mut node: u32) {
        loop {
            for &next in self.dag.successors(node) {
                self.blockers[next as usize] += 1;
                if self.blockers[next as usize] == 1 {
                    if self.dag.is_gate(next) { self.gates.push(next) } else { self.leave(next) }
                }
            }
            let Some(gate) = self.gates.pop() else { return };
            node = gate;
        }
    }

    /// Counts the operation as placed, or no longer so, at each optional one that had to come before it. Returns whether that
    /// shuts out one that is unspent.
    fn overtake(&mut self, mut node: u32, change: i32) -> bool {
        let mut shuts_out = false;
        loop {
            for &earlier in self.dag.forerunners(node) {
                let count = &mut self.overtaken[earlier as usize];
                let was_open = *count == 0;
                *count = count.wrapping_add_signed(change);
                if self.dag.is_gate(earlier) {
                    self.gates.extend((was_open || *count == 0).then_some(earlier));
                } else {
                    shuts_out |= was_open && !self.pool.is_spent(earlier);
                }
            }
            let Some(gate) = self.gates.pop() else { return shuts_out };
            node = gate;
        }
    }

    fn arrive(&mut self, op: u32) {
        if self.required[op as usize] {
            self.slots[op as usize] = self.ready.len() as u32;
            self.ready.push(op);
        } else {
            self.pool.arrive(op);
        }
    }

    fn leave(&mut self, op: u32) {
        if self.required[op as usize] { self.remove_ready(op) } else { self.pool.leave(op) }
    }

    fn remove_ready(&mut self, op: u32) {
        let slot = std::mem::replace(&mut self.slots[op as usize], NOT_READY);
        self.ready.swap_remove(slot as usize);
        if let Some(&moved) = self.ready.get(slot as usize) {
            self.slots[moved as usize] = slot;
        }
    }
}
