//! What Pine learns from a specification's steps never changes a verdict or a culprit.

use std::collections::{BTreeMap, HashSet};
use std::num::NonZeroUsize;

use fastrand::Rng;
use pine::harness::Operation;
use pine::{Checker, Consistency, Options, Outcome, Value, Verdict};

use super::number::{Number, Numbers, Verb};

type Op = Operation<(usize, Verb), i64>;

/// Makes an operation from two small random numbers.
type Maker = fn(i64, i64) -> Verb;

/// The operations of each sort of model.
const SORTS: [&[Maker]; 7] = [
    &[|_, _| Verb::Get, |a, _| Verb::Put(a)],
    &[|_, _| Verb::Get, |a, _| Verb::Put(a), Verb::Cas],
    &[|_, _| Verb::Get, |a, _| Verb::Put(a), |a, _| Verb::Swap(a)],
    &[|_, _| Verb::Get, |a, _| Verb::Add(a + 1), Verb::Cas],
    &[|_, _| Verb::Get, |a, _| Verb::Add(a + 1), |a, b| Verb::Max(a + b), |a, b| Verb::Max(a * b)],
    &[|_, _| Verb::Get, |a, _| Verb::Put(a), |a, _| Verb::Flaky(a)],
    &[|_, _| Verb::Get, |a, _| Verb::Add(a + 1), |a, _| Verb::Flaky(a)],
];

/// Clients of a correct object, some of whose operations crash, and a few of whose answers are then changed.
fn simulate(rng: &mut Rng, sort: usize, keys: usize) -> Vec<Op> {
    let mut in_flight: Vec<Option<(Op, Option<i64>)>> = vec![None; rng.usize(2..=4)];
    let (mut states, mut operations, mut calls_left) = ([0; 2], Vec::new(), rng.usize(5..=11));
    let drops_failed_cas = rng.bool();
    for now in 0.. {
        let process = rng.usize(..in_flight.len());
        match in_flight[process].take() {
            None if calls_left > 0 => {
                calls_left -= 1;
                let verb = SORTS[sort][rng.usize(..SORTS[sort].len())](rng.i64(0..3), rng.i64(0..3));
                in_flight[process] = Some((Operation::crashed(process, (rng.usize(..keys), verb), now), None));
            }
            None if in_flight.iter().all(Option::is_none) => break,
            None => {}
            Some((op, _)) if rng.usize(..12) == 0 => operations.push(op),
            Some((op, None)) => {
                let (key, verb) = *op.input();
                let (next, output) = rng.choice(verb.outcomes(states[key])).unwrap();
                states[key] = next;
                in_flight[process] = Some((op, Some(output)));
            }
            Some((op, Some(0))) if drops_failed_cas && matches!(op.input().1, Verb::Cas(..)) => {}
            Some((op, Some(output))) => {
                let is_misread = op.input().1 == Verb::Get && rng.usize(..4) == 0;
                let output = if is_misread { (output + rng.i64(-2..=1)).max(0) } else { output };
                operations.push(Operation::completed(process, *op.input(), output, op.call_time()..=now));
            }
        }
    }
    rng.shuffle(&mut operations);
    operations
}

/// Tries every order of every subset, and every outcome of each step.
fn is_valid(ops: &[Op], level: Consistency, declares_reads: bool) -> bool {
    let is_read = |op: &Op| declares_reads && op.input().1 == Verb::Get;
    let before = |a: &Op, b: &Op| {
        let are_writes = !is_read(a) && !is_read(b);
        let is_ordered = match level {
            Consistency::Sequential => false,
            Consistency::OrderedSequential => are_writes,
            Consistency::RegularSequential => are_writes || !is_read(a) && a.input().0 == b.input().0,
            _ => true,
        };
        a.return_time().is_some_and(|returned| returned < b.call_time()) && (is_ordered || a.process() == b.process())
    };
    let kept = if let Consistency::BoundedStaleness(states) = level { states.get() } else { 1 };
    // The operations placed, and each key's last states, newest first.
    let mut pending = vec![(0_u32, vec![vec![0; kept]; 2])];
    let mut seen = HashSet::new();
    while let Some((placed, states)) = pending.pop() {
        let unplaced = || ops.iter().enumerate().filter(|(at, _)| placed >> at & 1 == 0);
        if unplaced().all(|(_, op)| op.output().is_none()) {
            return true;
        }
        for (at, op) in unplaced().filter(|(_, op)| !unplaced().any(|(_, other)| before(other, op))) {
            let (key, verb) = *op.input();
            let visible = &states[key][..if is_read(op) { kept } else { 1 }];
            for (next, output) in visible.iter().flat_map(|&state| verb.outcomes(state)) {
                let mut after = (placed | 1 << at, states.clone());
                if !is_read(op) {
                    after.1[key].rotate_right(1);
                    after.1[key][0] = next;
                }
                if op.output().is_none_or(|&seen| seen == output) && seen.insert(after.clone()) {
                    pending.push(after);
                }
            }
        }
    }
    false
}

/// The first return by which the history is not linearizable.
fn first_failure(ops: &[Op]) -> Option<i64> {
    let mut returns: Vec<i64> = ops.iter().filter_map(Operation::return_time).collect();
    returns.sort_unstable();
    returns.into_iter().find(|&end| {
        let as_known = |op: &Op| match op.return_time() {
            Some(returned) if returned <= end => op.clone(),
            _ => Operation::crashed(op.process(), *op.input(), op.call_time()),
        };
        let prefix: Vec<Op> = ops.iter().filter(|op| op.call_time() < end).map(as_known).collect();
        !is_valid(&prefix, Consistency::Linearizable, false)
    })
}

fn decided_by(outcome: &Outcome) -> String {
    let data = outcome.data();
    data.get("stats").and_then(|stats| stats.get("decided-by")).and_then(Value::as_keyword).unwrap_or_default().into()
}

#[test]
fn typed_models_agree_with_an_exhaustive_search() {
    let mut tally: BTreeMap<(usize, bool), usize> = BTreeMap::new();
    let mut techniques = HashSet::new();
    let factor: u64 = std::env::var("PINE_CASES").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..3000 * factor {
        let mut rng = Rng::with_seed(seed);
        let (sort, keys, declares_reads) = (rng.usize(..SORTS.len()), 1 + usize::from(rng.usize(..4) == 0), rng.bool());
        let ops = simulate(&mut rng, sort, keys);
        let is_deterministic = !ops.iter().any(|op| matches!(op.input().1, Verb::Flaky(_)));
        let level = match rng.usize(..8) {
            0 => Consistency::Sequential,
            1 => Consistency::OrderedSequential,
            2 => Consistency::RegularSequential,
            3 if is_deterministic => Consistency::BoundedStaleness(NonZeroUsize::new(2).unwrap()),
            _ => Consistency::Linearizable,
        };
        let checker = Checker::new(Options::default().with_consistency(level)).unwrap();
        let (expected, number) = (is_valid(&ops, level, declares_reads), Number { declares_reads });
        let context = format!("seed {seed}, {level:?}, {ops:?}");
        let mut compare = |outcome: &Outcome, culprit: Option<i64>| {
            assert_eq!(outcome.verdict(), if expected { Verdict::Valid } else { Verdict::Invalid }, "{context}");
            assert!(outcome.warnings().iter().all(|warning| !warning.contains("failed")), "{outcome}{context}");
            if level == Consistency::Linearizable && !expected {
                assert_eq!(culprit, first_failure(&ops), "{context}");
            }
            techniques.insert(decided_by(outcome));
        };
        if keys == 1 {
            let unkeyed = ops.iter().map(|op| match op.output().zip(op.return_time()) {
                Some((&output, end)) => Operation::completed(op.process(), op.input().1, output, op.call_time()..=end),
                None => Operation::crashed(op.process(), op.input().1, op.call_time()),
            });
            let outcome = checker.check_operations(number, unkeyed).expect(&context);
            compare(&outcome, outcome.culprit().and_then(Operation::return_time));
        } else {
            let outcome = checker.check_operations(Numbers(number), ops.clone()).expect(&context);
            compare(&outcome, outcome.culprit().and_then(Operation::return_time));
        }
        *tally.entry((sort, expected)).or_default() += 1;
    }
    assert!(tally.len() == 2 * SORTS.len() && tally.values().all(|&count| count >= 30), "{tally:?}");
    assert!(techniques.contains("short-register") && techniques.contains("walk"), "{techniques:?}");
}

#[test]
fn a_wrong_guess_at_a_read_is_found_out() {
    let serial = [Verb::Add(1), Verb::Max(0), Verb::Add(1), Verb::Max(0)];
    let history = |seen| {
        let start = (0..).zip(serial).map(|(at, verb)| Operation::completed(0, verb, 0, 2 * at..=2 * at + 1));
        // In the order of their calls no `Max` changes anything, but this one would if it were placed at once.
        start.chain([
            Operation::completed(0, Verb::Add(10), 0, 10..=20),
            Operation::completed(1, Verb::Max(9), 0, 11..=21),
            Operation::completed(0, Verb::Get, seen, 30..=40),
        ])
    };
    let checker = Checker::new(Options::default()).unwrap();
    let verdict = |seen| checker.check_operations(Number { declares_reads: false }, history(seen)).unwrap().verdict();
    assert_eq!([12, 19, 9].map(verdict), [Verdict::Valid, Verdict::Valid, Verdict::Invalid]);
}

/// Forty clients whose operations all overlap, each round's reads seeing each of its writes.
fn crowded_register(values: i64) -> Vec<Operation<Verb, i64>> {
    let operation = |round: i64, client: i64| {
        let (value, times) = ((round * 20 + client / 2) % values + 1, round * 100 + client..=round * 100 + 90 - client);
        let (verb, output) = if client % 2 == 0 { (Verb::Put(value), 0) } else { (Verb::Get, value) };
        Operation::completed(client as usize, verb, output, times)
    };
    (0..15).flat_map(|round| (0..40).map(move |client| operation(round, client))).collect()
}

#[test]
fn a_register_is_recognised_with_few_values_and_with_unique_ones() {
    for (values, technique) in [(5, "short-register"), (1000, "learned-register")] {
        let mut operations = crowded_register(values);
        operations.push(Operation::completed(0, Verb::Get, 0, 2000..=2001));
        let checker = Checker::new(Options::default()).unwrap();
        let outcome = checker.check_operations(Number { declares_reads: false }, operations).unwrap();
        assert_eq!(outcome.culprit().map(Operation::call_time), Some(2000));
        assert_eq!(decided_by(&outcome), technique);
    }
}
