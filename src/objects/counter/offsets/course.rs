//! A counter's operations in lanes, and one way through them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::history::Position;
use crate::search::engine::{Problem, mix};
use crate::search::techniques::lanes::Lanes;

/// Each way takes a number for each.
const MOST_AMOUNTS: usize = 100;

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub op: u32,
    /// `None` for a read.
    pub amount: Option<i64>,
    pub seen: Option<i64>,
    pub due: Position,
}

pub(super) struct Course {
    pub lanes: Vec<Vec<Step>>,
    readiness: Lanes,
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

impl Course {
    /// `steps` are by operation.
    pub fn new(problem: &Problem<'_>, readiness: Lanes, steps: &[Step]) -> Option<Self> {
        let lanes = readiness.ops.iter().map(|ops| ops.iter().map(|&op| steps[op as usize]).collect()).collect();
        let mut crashed = BTreeMap::<_, Vec<Step>>::new();
        for &step in steps.iter().filter(|step| !problem.required[step.op as usize] && step.amount != Some(0)) {
            crashed.entry(step.amount).or_default().push(step);
        }
        (crashed.len() <= MOST_AMOUNTS).then(|| Self { lanes, readiness, crashed: crashed.into_values().collect() })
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
        self.readiness.is_ready(&way.counts, step.op)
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
