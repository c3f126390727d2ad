//! The replay against the definitions.

use super::sample::{PLAIN, ROUGH_POSITIONS, Recipe, Sample, WRITES, seeds};
use crate::limits::Budget;
use crate::order::{Clock, Clocks};
use crate::search::{Answer, decide, replay};

#[test]
fn the_replay_refuses_every_order_that_the_definitions_do() {
    let recipe = Recipe { operations: 8, hints: Some(("generic", ROUGH_POSITIONS)), ..PLAIN };
    let mut refusals = 0;
    for seed in seeds(600) {
        let sample = Sample::new(seed, recipe);
        let rules = sample.rules();
        let clocks = [
            Clocks::LINEARIZABLE,
            Clocks::SEQUENTIAL,
            WRITES.with(Clock::WritesBeforeReads),
            WRITES.with(Clock::IntoWrites),
        ];
        let (spec, members, budget) =
            (sample.spec(clocks[seed as usize % 4], &rules), &sample.members, Budget::unlimited());
        let Answer::Valid(order) = decide(spec, members, &budget, u64::MAX).unwrap().answer else { continue };
        for at in 1..order.len() {
            let mut swapped = order.clone();
            swapped.swap(at - 1, at);
            let mut object = spec.model.start();
            let is_sound = !spec.before(spec.op(order[at - 1]), spec.op(order[at]))
                && swapped.iter().all(|&member| object.step(spec.op(member)));
            assert_eq!(
                replay::confirm(spec, members, &swapped, &budget).is_ok(),
                is_sound,
                "seed {seed}, swap at {at}"
            );
            refusals += usize::from(!is_sound);

            let (mut fewer, mut more) = (order.clone(), order.clone());
            more.insert(at, order[at]);
            assert!(replay::confirm(spec, members, &more, &budget).is_err());
            assert!(!fewer.remove(at).required || replay::confirm(spec, members, &fewer, &budget).is_err());
        }
    }
    assert!(refusals > 100);
}
