//! A counter's operations in lanes, and one way through them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::error::Cause;
use crate::history::Position;
use crate::search::engine::{Graph, mix};

const MOST_LANES: usize = 128;

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub op: u32,
    /// `None` for a read.
    pub amount: Option<i64>,
    pub seen: Option<i64>,
    pub due: Position,
}

/// The required operations in lanes, one for each client, so that a few numbers say which are placed.
pub(super) struct Lanes {
    pub lanes: Vec<Vec<Step>>,
    /// For each node of the graph, how far each lane must have got.
    needs: Vec<u32>,
    /// For each amount, the crashed adds of it, by invocation.
    pub crashed: Vec<Vec<Step>>,
}

#[derive(Clone)]
pub(super) struct Way {
    /// How far each lane has got, and then how many crashed adds of each amount are spent.
    pub counts: SmallVec<[u32; 36]>,
    /// Those that a read may see, newest first.
    pub sums: SmallVec<[i64; 2]>,
    pub offset: i64,
    pub spent: u32,
    /// Lower where more reads are placed, and then where the adds placed were due sooner.
    pub rank: (Reverse<u32>, u64),
    /// Of the required operations placed.
    pub hash: u64,
    /// Its last add's place in the trail.
    pub last: u32,
}

impl Lanes {
    /// A process that begins after another's last operation returned takes over its lane, which may add an edge.
    pub fn new(
        graph: Graph<'_, '_>,
        steps: &[Step],
        mut reserve: impl FnMut(usize) -> Result<(), Cause>,
    ) -> Result<Option<Self>, Cause> {
        let Graph { problem, dag, .. } = graph;
        let process = |step: &Step| problem.ops[step.op as usize].operation().process;
        let (required, optional): (Vec<Step>, Vec<Step>) =
            steps.iter().partition(|step| problem.required[step.op as usize]);
        let ends: HashMap<u32, Position> =
            required.iter().map(|step| (process(step), problem.node(step.op).returned)).collect();
        let (mut lanes, mut lane_of, mut free_from) = (Vec::<Vec<Step>>::new(), HashMap::new(), BinaryHeap::new());
        let mut places = vec![None; dag.nodes()];
        for step in required {
            let lane = *lane_of.entry(process(&step)).or_insert_with(|| {
                let is_free = |first: &Reverse<(Position, usize)>| first.0.0 < problem.node(step.op).invoked;
                let freed = if free_from.peek().is_some_and(is_free) { free_from.pop() } else { None };
                let lane = freed.map_or(lanes.len(), |first| first.0.1);
                free_from.push(Reverse((ends[&process(&step)], lane)));
                lane
            });
            lanes.resize_with(lanes.len().max(lane + 1), Vec::new);
            lanes[lane].push(step);
            places[step.op as usize] = Some((lane, lanes[lane].len() as u32));
        }
        let mut crashed = BTreeMap::<_, Vec<Step>>::new();
        optional
            .into_iter()
            .filter(|step| step.amount != Some(0))
            .for_each(|step| crashed.entry(step.amount).or_default().push(step));
        if lanes.len() + crashed.len() > MOST_LANES {
            return Ok(None);
        }

        reserve(4 * dag.nodes() * lanes.len())?;
        let mut needs = vec![0; dag.nodes() * lanes.len()];
        for node in dag.topological_order() {
            let mut passed_on = needs[node as usize * lanes.len()..][..lanes.len()].to_vec();
            places[node as usize].into_iter().for_each(|(lane, count)| passed_on[lane] = count);
            for &next in dag.successors(node) {
                let of_next = needs[next as usize * lanes.len()..].iter_mut();
                of_next.zip(&passed_on).for_each(|(need, &other)| *need = other.max(*need));
            }
        }
        Ok(Some(Self { lanes, needs, crashed: crashed.into_values().collect() }))
    }

    /// The next of a lane, or of an amount of crashed adds.
    pub fn next(&self, way: &Way, counter: usize) -> Option<&Step> {
        let steps = self.lanes.get(counter).unwrap_or_else(|| &self.crashed[counter - self.lanes.len()]);
        steps.get(way.counts[counter] as usize)
    }

    pub fn heads<'l>(&'l self, way: &Way) -> impl Iterator<Item = (usize, &'l Step)> {
        (0..self.lanes.len()).filter_map(move |lane| Some((lane, self.next(way, lane)?)))
    }

    pub fn placed(&self, way: &Way) -> usize {
        way.counts[..self.lanes.len()].iter().sum::<u32>() as usize
    }

    pub fn is_ready(&self, way: &Way, step: &Step) -> bool {
        let needs = &self.needs[step.op as usize * self.lanes.len()..][..self.lanes.len()];
        needs.iter().zip(&way.counts).fold(true, |is_ready, (need, count)| is_ready & (need <= count))
    }

    /// Places the next add of a lane or amount, if any, and then every read that can be. `placed` hears of each.
    pub fn advance(&self, way: &mut Way, counter: Option<usize>, mut placed: impl FnMut(u32)) {
        let mut next = counter;
        loop {
            let fits = |step: &Step| step.amount.is_none() && step.seen.is_none_or(|seen| way.sums.contains(&seen));
            let read = || self.heads(way).find(|head| fits(head.1) && self.is_ready(way, head.1)).map(|head| head.0);
            let Some(counter) = next.take().or_else(read) else { return };
            let Some(&step) = self.next(way, counter) else { return };
            way.counts[counter] += 1;
            placed(step.op);
            if let Some(amount) = step.amount {
                let sum = way.sums[0].wrapping_add(amount);
                way.sums.rotate_right(1);
                way.sums[0] = sum;
            }
            match step.amount {
                None => (way.hash, way.rank.0.0) = (way.hash ^ mix(step.op.into()), way.rank.0.0 + 1),
                Some(amount) if counter >= self.lanes.len() => {
                    (way.offset, way.spent) = (way.offset.wrapping_add(amount), way.spent + 1)
                }
                Some(_) => (way.hash, way.rank.1) = (way.hash ^ mix(step.op.into()), way.rank.1 + u64::from(step.due)),
            }
        }
    }
}
