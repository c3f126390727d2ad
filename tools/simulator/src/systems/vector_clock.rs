//! Replicas that count their own operations and hear of each other's after a delay.

use std::collections::VecDeque;

use super::{Hints, REPLICAS, describe, replica_of};
use crate::edn::spaced;
use crate::schedule::{LEG, Run};

pub(super) fn annotate(run: &Run) -> Hints {
    let mut own = [0; REPLICAS];
    let mut known_to_all = [0; REPLICAS];
    let mut in_flight = VecDeque::new();
    describe(run, |_, operation| {
        while let Some(&(arrival, sender)) = in_flight.front()
            && arrival <= operation.effect
        {
            known_to_all[sender] += 1;
            in_flight.pop_front();
        }
        let replica = replica_of(operation);
        own[replica] += 1;
        in_flight.push_back((operation.effect + LEG, replica));
        let mut clock = known_to_all;
        clock[replica] = own[replica];
        format!(":clock [{}]", spaced(clock))
    })
}
