//! The required operations in lanes, one for each client, so that a few numbers say which are placed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use crate::error::Cause;
use crate::history::Position;
use crate::limits::Reservation;
use crate::search::problem::Graph;
use crate::search::tuning::layered::MOST_COUNTS;

/// A process that begins after another's last operation returned takes over its lane, which may add an edge. So a search
/// that follows lanes can miss an order.
pub(super) struct Lanes {
    pub ops: Vec<Vec<u32>>,
    /// For each node of the graph, how far each lane must have got.
    needs: Vec<u32>,
    _memory: Reservation,
}

impl Lanes {
    /// `None` if there would be too many.
    pub fn new(graph: Graph<'_, '_>) -> Result<Option<Self>, Cause> {
        let Graph { problem, dag, budget, .. } = graph;
        let process = |op: u32| problem.ops[op as usize].operation().process;
        let required = (0..problem.len()).filter(|&op| problem.required[op as usize]);
        let ends: HashMap<u32, Position> =
            required.clone().map(|op| (process(op), problem.node(op).returned)).collect();
        let (mut lanes, mut lane_of, mut free_from) = (Vec::<Vec<u32>>::new(), HashMap::new(), BinaryHeap::new());
        let mut places = vec![None; dag.nodes()];
        for op in required {
            let lane = *lane_of.entry(process(op)).or_insert_with(|| {
                let is_free = |first: &Reverse<(Position, usize)>| first.0.0 < problem.node(op).invoked;
                let freed = if free_from.peek().is_some_and(is_free) { free_from.pop() } else { None };
                let lane = freed.map_or(lanes.len(), |first| first.0.1);
                free_from.push(Reverse((ends[&process(op)], lane)));
                lane
            });
            lanes.resize_with(lanes.len().max(lane + 1), Vec::new);
            lanes[lane].push(op);
            places[op as usize] = Some((lane, lanes[lane].len() as u32));
        }
        if lanes.len() > MOST_COUNTS {
            return Ok(None);
        }

        let mut memory = budget.reserve_spare();
        memory.resize(size_of::<u32>() * dag.nodes() * lanes.len())?;
        let mut needs = vec![0; dag.nodes() * lanes.len()];
        for node in dag.topological_order() {
            let mut passed_on = needs[node as usize * lanes.len()..][..lanes.len()].to_vec();
            places[node as usize].into_iter().for_each(|(lane, count)| passed_on[lane] = count);
            for &next in dag.successors(node) {
                let of_next = needs[next as usize * lanes.len()..].iter_mut();
                of_next.zip(&passed_on).for_each(|(need, &other)| *need = other.max(*need));
            }
        }
        Ok(Some(Self { ops: lanes, needs, _memory: memory }))
    }

    pub fn len(&self) -> usize {
        self.ops.len()
    }

    /// `counts` begins with how far each lane has got.
    #[inline]
    pub fn is_ready(&self, counts: &[u32], op: u32) -> bool {
        let needs = &self.needs[op as usize * self.len()..][..self.len()];
        needs.iter().zip(counts).fold(true, |is_ready, (need, count)| is_ready & (need <= count))
    }
}
