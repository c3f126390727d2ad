//! Turns a serial run into overlapping operations of several processes.

use fastrand::Rng;

use super::{percent, pick};
use crate::case::{Case, Ending, Operation};

/// The time between two steps of the serial run.
const STEP: i64 = 10;

/// An operation reaches about `width` to each side of its step, and `displaced` percent are moved off theirs.
pub fn spread(case: &mut Case, width: i64, displaced: u32, rng: &mut Rng) {
    let mut events = Vec::new();
    for (step, op) in case.operations.iter().enumerate() {
        let shift = if percent(rng, displaced) { rng.i64(-4 * STEP..=4 * STEP) } else { 0 };
        let effect = step as i64 * STEP + shift;
        let reach = |rng: &mut Rng| {
            let limit = if percent(rng, 10) { 3 * width } else { width };
            rng.i64(1..=limit)
        };
        // A crashed operation can take effect long after its client gave up.
        let early = if op.ending != Ending::Ok && rng.bool() { rng.i64(0..=5 * STEP) } else { 0 };
        events.push((effect - early - reach(rng), step, false));
        events.push((if op.ending == Ending::Missing { i64::MAX } else { effect - early + reach(rng) }, step, true));
    }
    events.sort_unstable();
    for (position, &(_, step, is_completion)) in events.iter().enumerate() {
        let op = &mut case.operations[step];
        *(if is_completion { &mut op.completed } else { &mut op.invoked }) = position;
    }
    assign_processes(&mut case.operations, rng);
}

fn assign_processes(operations: &mut [Operation], rng: &mut Rng) {
    let goes_on_after_info = rng.bool();
    let newcomers = pick(rng, &[0, 0, 20]);
    let mut by_invocation: Vec<_> = operations.iter_mut().collect();
    by_invocation.sort_by_key(|op| op.invoked);
    let mut busy_until = Vec::new();
    for op in by_invocation {
        let idle: Vec<_> = (0..busy_until.len()).filter(|&process| busy_until[process] < op.invoked).collect();
        op.process = rng.choice(idle).filter(|_| !percent(rng, newcomers)).unwrap_or(busy_until.len());
        busy_until.resize(busy_until.len().max(op.process + 1), 0);
        busy_until[op.process] =
            if op.ending == Ending::Info && !goes_on_after_info { usize::MAX } else { op.completed };
    }
}
