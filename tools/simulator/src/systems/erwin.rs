//! Erwin: a client sends each write to every replica, and the replicas receive writes in different orders.
//!
//! The leader's order is the true one, except for the last few writes of a view: the leader fails before it orders
//! them, and they are recovered in the order of the other replicas.

use fastrand::Rng;

use super::{Hints, REPLICAS, describe, leader_of, view_at};
use crate::config::Config;
use crate::edn::spaced;
use crate::schedule::{Operation, Run, Time};

/// At most this many writes are unordered when a leader fails.
const RECOVERED: usize = 8;

pub(super) fn annotate(config: &Config, run: &Run, rng: &mut Rng) -> Hints {
    let indices = sequence(config, run, rng);
    describe(run, |place, operation| {
        if operation.is_read() {
            return String::new();
        }
        let view = view_at(config, run, place);
        let leader = if config.no_leader { String::new() } else { format!(":leader {}, ", leader_of(view)) };
        format!(":view {view}, {leader}:seq-idx [{}]", spaced(indices[place]))
    })
}

/// For the write at each place of the order, its index in every replica's log of its key.
fn sequence(config: &Config, run: &Run, rng: &mut Rng) -> Vec<[usize; REPLICAS]> {
    let operation_at = |place: usize| &run.operations[run.order[place]];
    let mut indices = vec![[0; REPLICAS]; run.order.len()];
    let mut lengths = vec![[0; REPLICAS]; config.keys.get()];
    let places: Vec<usize> = (0..run.order.len()).collect();
    for places in places.chunk_by(|&a, &b| view_at(config, run, a) == view_at(config, run, b)) {
        let view = view_at(config, run, places[0]);
        let unread = places.iter().rev().take(RECOVERED).take_while(|&&place| !operation_at(place).is_read()).count();
        let leader_fails = view + 1 < config.views.get();
        let (ordered, recovered) = places.split_at(places.len() - if leader_fails { unread } else { 0 });
        for replica in 0..REPLICAS {
            let leads = replica == leader_of(view);
            for (places, has_true_order) in [(ordered, leads), (recovered, !leads)] {
                let mut writes: Vec<usize> = places.iter().copied().filter(|&at| !operation_at(at).is_read()).collect();
                if !has_true_order {
                    writes.sort_by_cached_key(|&place| arrival(operation_at(place), rng));
                }
                for place in writes {
                    let length = &mut lengths[operation_at(place).key][replica];
                    indices[place][replica] = *length;
                    *length += 1;
                }
            }
        }
    }
    indices
}

/// When a write reaches a replica: while it is pending, and near the time that it takes effect.
fn arrival(write: &Operation, rng: &mut Rng) -> Time {
    let early = (write.effect - write.invoked) / 2;
    let late = write.completed.saturating_sub(write.effect) / 2;
    rng.u64(write.effect - early..=write.effect + late)
}
