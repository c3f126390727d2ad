//! How many operations are in flight at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{History, Member, Position};

impl History {
    /// The most required members that overlap. They are in order of invocation.
    pub fn peak_concurrency(&self, members: &[Member]) -> usize {
        let intervals = members.iter().filter(|member| member.required).map(|member| {
            let operation = &self.operations[member.id as usize];
            (operation.invoked, operation.completed)
        });
        // The steps of one operation share its positions, and one key's may be few among many.
        if self.stages.is_empty() && self.event_count as usize <= 8 * members.len() {
            by_sweep(intervals, self.event_count)
        } else {
            by_heap(intervals)
        }
    }
}

/// Notes at each position how the count changes there, and adds that up. No step takes a branch on the intervals.
fn by_sweep(intervals: impl Iterator<Item = (Position, Position)>, end: Position) -> usize {
    let mut changes = vec![0i8; end as usize];
    intervals.for_each(|(invoked, returned)| (changes[invoked as usize], changes[returned as usize]) = (1, -1));
    let (mut in_flight, mut peak) = (0, 0);
    for change in changes {
        in_flight += isize::from(change);
        peak = peak.max(in_flight);
    }
    peak as usize
}

fn by_heap(intervals: impl Iterator<Item = (Position, Position)>) -> usize {
    let mut returns = BinaryHeap::new();
    // An entry is reused as soon as it can be, so the heap grows only to the peak.
    for (invoked, returned) in intervals {
        match returns.peek_mut() {
            Some(mut first) if *first > Reverse(invoked) => *first = Reverse(returned),
            other => {
                drop(other);
                returns.push(Reverse(returned));
            }
        }
    }
    returns.len()
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_ways_count_the_most_intervals_around_one_invocation() {
        let mut rng = fastrand::Rng::with_seed(1);
        for count in 0..120 {
            let mut positions = Vec::from_iter(0..3 * count);
            positions.chunks_mut(rng.usize(2..200)).for_each(|nearby| rng.shuffle(nearby));
            let mut intervals = Vec::from_iter(positions.chunks(3).map(|at| (at[0].min(at[1]), at[0].max(at[1]))));
            intervals.sort_unstable();
            let around = |at: u32| intervals.iter().filter(|&&(from, to)| from <= at && at < to).count();
            let peak = intervals.iter().map(|&(invoked, _)| around(invoked)).max().unwrap_or(0);
            assert_eq!(super::by_sweep(intervals.iter().copied(), 3 * count), peak);
            assert_eq!(super::by_heap(intervals.iter().copied()), peak);
        }
    }
}
