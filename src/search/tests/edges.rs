//! Each system's fast edges against its definition, on all pairs.

use fastrand::Rng;

use super::sample::{Hinter, Recipe, Sample, seeds};
use crate::history::Op;
use crate::limits::Budget;
use crate::order::{Clock, Clocks, Dag, Inferred, SYSTEMS};
use crate::search::Spec;

/// Near the truth, and once in a while far from it.
fn about(rng: &mut Rng, truth: i64) -> i64 {
    truth + if rng.usize(..60) == 0 { rng.i64(-20..20) } else { rng.i64(-1..=1) }
}

fn per_replica(rng: &mut Rng, truth: i64, replicas: usize, may_be_nil: bool) -> String {
    let entry = |_| if may_be_nil && rng.usize(..12) == 0 { "nil".to_owned() } else { about(rng, truth).to_string() };
    format!("[{}]", (0..replicas).map(entry).collect::<Vec<_>>().join(" "))
}

/// The fields of every system at once.
const ALL_FIELDS: Hinter = |rng, effects| {
    let mut fields =
        format!(", :replica {}, :view {}, :leader {}", rng.usize(..3), about(rng, effects) / 16, effects / 16 % 3);
    for name in "hint revision instance log-index last-applied hybrid-time zxid seq c-idx".split(' ') {
        fields += &format!(", :{name} {}", about(rng, effects));
    }
    for (name, replicas, may_be_nil) in
        [("deps", 3, true), ("seq-idx", 3, true), ("d-idx", 5, true), ("clock", 3, false)]
    {
        fields += &format!(", :{name} {}", per_replica(rng, effects, replicas, may_be_nil));
    }
    fields + &format!(", :carstamp [{} {}]", about(rng, effects) / 3, rng.usize(..2))
};

/// For each operation, the set that precedes it directly or by way of required operations.
fn closure(mut before: Vec<u64>, required: &[bool]) -> Vec<u64> {
    for middle in (0..before.len()).filter(|&middle| required[middle]) {
        let earlier = before[middle];
        before.iter_mut().filter(|before| **before >> middle & 1 == 1).for_each(|before| *before |= earlier);
    }
    before
}

fn by_definition(spec: Spec<'_>, ops: &[Op<'_>]) -> Vec<u64> {
    let before = |&b: &Op<'_>| (0..ops.len()).filter(|&a| spec.before(ops[a], b)).fold(0, |set, a| set | 1 << a);
    ops.iter().map(before).collect()
}

fn by_graph(dag: &Dag, required: &[bool]) -> Vec<u64> {
    let through_gates = |start: u32, next: &dyn Fn(u32) -> Vec<u32>| {
        let (mut pending, mut ops) = (next(start), Vec::new());
        while let Some(node) = pending.pop() {
            if dag.is_gate(node) { pending.extend(next(node)) } else { ops.push(node as usize) }
        }
        ops
    };
    let mut before = vec![0; required.len()];
    for op in 0..required.len() {
        through_gates(op as u32, &|node| dag.successors(node).to_vec())
            .into_iter()
            .for_each(|later| before[later] |= 1 << op);
        through_gates(op as u32, &|node| dag.forerunners(node).to_vec())
            .into_iter()
            .for_each(|earlier| before[op] |= 1 << earlier);
    }
    before
}

#[test]
fn the_graph_has_exactly_the_edges_of_the_definitions() {
    let writes = Clocks::SEQUENTIAL.with(Clock::RealTimeWrites);
    let levels = [
        Clocks::LINEARIZABLE,
        Clocks::SEQUENTIAL,
        writes.with(Clock::WritesBeforeReads),
        writes.with(Clock::IntoWrites),
    ];
    for system in SYSTEMS {
        let mut acyclic = 0;
        for seed in seeds(300) {
            let recipe = Recipe {
                operations: 6 + seed as usize % 25,
                keys: 1 + seed as usize / 4 % 2,
                values: 3,
                hints: Some((system.name, ALL_FIELDS)),
                is_counter: false,
            };
            let sample = Sample::new(seed, recipe);
            let rules = sample.rules();
            let spec = sample.spec(levels[seed as usize % 4], &rules);
            let ops: Vec<_> = sample.members.iter().map(|&member| spec.op(member)).collect();
            let required: Vec<_> = ops.iter().map(|op| op.is_required() || op.id() % 3 == 0).collect();
            let dag = Dag::build(spec.orders(), &ops, &required, &Inferred::default(), &Budget::unlimited()).unwrap();

            let (expected, built) =
                (closure(by_definition(spec, &ops), &required), closure(by_graph(&dag, &required), &required));
            let has_cycle = |before: &[u64]| (0..ops.len()).any(|op| required[op] && before[op] >> op & 1 == 1);
            assert_eq!(has_cycle(&built), has_cycle(&expected), "{} on seed {seed}:\n{}", system.name, sample.text);
            // Building may stop at the first cycle.
            if !has_cycle(&expected) {
                assert_eq!(built, expected, "{} on seed {seed}:\n{}", system.name, sample.text);
                acyclic += 1;
            }
        }
        assert!(acyclic >= 30, "{} had only {acyclic} histories without a cycle", system.name);
    }
}
