//! Seeded histories: a correct serial run, given faults, then spread over time and processes.

mod calls;
mod hints;
mod locks;
mod timing;

use std::ops::RangeInclusive;

use fastrand::Rng;

use crate::case::{Call, Case, Ending, Fields, Model, Naming, ORACLES, Operation, Rules};
use crate::reference::models;
use calls::Workload;

/// What a test wants to cover. All else is drawn.
#[derive(Clone, Copy)]
pub struct Theme<'a> {
    pub models: &'a [Model],
    pub levels: &'a [&'static str],
    /// Empty for no hints.
    pub systems: &'a [&'static str],
    pub own_oracle: bool,
    pub own_validity: bool,
}

fn percent(rng: &mut Rng, chance: u32) -> bool {
    rng.u32(..100) < chance
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

pub fn case(theme: Theme<'_>, seed: u64) -> Case {
    let rng = &mut Rng::with_seed(seed);
    let rules = rules(theme, rng);
    // A longer history is quick to search if few operations overlap and the state forgets the order of its writes.
    let forgets = !matches!(rules.model, Model::Log | Model::FifoQueue | Model::UnorderedQueue | Model::Stack);
    let is_long = rules.level == "linearizable" && forgets && percent(rng, 15);
    let length = if is_long { rng.usize(12..=24) } else { rng.usize(2..=11).max(rng.usize(2..=9)) };
    let crashes = if is_long {
        pick(rng, &[0, 10, 20 * u32::from(rules.model.has_owners())])
    } else {
        pick(rng, &[0, 0, 10, 25, 50])
    };
    let faults = pick(rng, &[0, 1, 2, 2, 3, 4]) * 100 / length.max(4) as u32;
    let mut case = Case { operations: serial_run(&rules, length, crashes, faults, rng).0, rules };
    let width = if is_long { pick(rng, &[4, 12, 20]) } else { pick(rng, &[4, 12, 12, 25, 25, 60]) };
    let displaced = if case.rules.keeps_real_time() { pick(rng, &[0, 0, 10]) } else { pick(rng, &[0, 15, 40]) };
    timing::spread(&mut case, width, displaced, rng);
    hints::attach(&mut case, rng);
    finish(case, rng)
}

/// A history with no fault, and so valid, of a length that the reference could not search. Its hints are `generic`.
pub fn sound_case(theme: Theme<'_>, lengths: RangeInclusive<usize>, seed: u64) -> Case {
    let rng = &mut Rng::with_seed(seed);
    // Only a lock's client is sure to name the owner that the run had.
    let rules = Rules { naming: Naming::Client, ..rules(theme, rng) };
    let (operations, is_fresh) = serial_run(&rules, rng.usize(lengths), pick(rng, &[0, 5, 15, 30]), 0, rng);
    let mut case = Case { operations, rules };
    timing::spread(&mut case, pick(rng, &[12, 25, 40]), 0, rng);
    if case.rules.system.is_some() {
        hints::attach_some_steps(&mut case, &is_fresh, rng);
    }
    finish(case, rng)
}

fn finish(mut case: Case, rng: &mut Rng) -> Case {
    case.operations.sort_by_key(|op| op.invoked);
    if case.rules.model.has_owners() {
        locks::settle_owners(&mut case, rng);
    }
    case
}

fn rules(theme: Theme<'_>, rng: &mut Rng) -> Rules {
    let system = (!theme.systems.is_empty()).then(|| pick(rng, theme.systems));
    let model = if system == Some("erwin") { Model::Log } else { pick(rng, theme.models) };
    let level = pick(rng, theme.levels);
    let extra_orders = if level == "linearizable" { 0 } else { pick(rng, &[0, 0, 0, 1, 1, 2]) };
    Rules {
        model,
        initial: percent(rng, 25).then(|| calls::initial(model, rng)).flatten(),
        strict_nil: rng.bool(),
        capacity: match model {
            Model::ReentrantMutex => pick(rng, &[None, None, Some(1), Some(2), Some(2), Some(3)]),
            Model::Semaphore => Some(pick(rng, &[1, 2, 2, 3])),
            _ => None,
        },
        naming: pick(rng, &[Naming::Process, Naming::Client, Naming::Uid, Naming::Nothing]),
        is_respelled: percent(rng, 20) && model != Model::Stack,
        level,
        staleness: if level == "bounded-staleness" { pick(rng, &[1, 2, 2, 2, 3, 4]) } else { 1 },
        orders: (0..extra_orders).map(|_| pick(rng, &ORACLES)).collect(),
        system,
        global_hints: (system.is_some() || theme.own_oracle) && percent(rng, 40),
        hints_on_writes: false,
        keyed: percent(rng, 30),
        own_oracle: theme.own_oracle,
        own_validity: theme.own_validity,
    }
}

/// The operations in the order in which they took effect, or would have, and whether each saw the newest state.
/// `crashes` and `faults` are in percent.
fn serial_run(rules: &Rules, length: usize, crashes: u32, faults: u32, rng: &mut Rng) -> (Vec<Operation>, Vec<bool>) {
    let keys = if rules.keyed { pick(rng, &[1, 2, 2, 2, 3]) } else { 1 };
    let mut workload = Workload::new(rules, rng);
    let mut pasts = vec![vec![models::initial(rules)]; keys];
    let (mut operations, mut is_fresh) = (Vec::new(), Vec::new());
    for _ in 0..length {
        let key = rng.usize(..keys);
        let past = &mut pasts[key];
        let newest = past[past.len() - 1].clone();
        let is_faulty = percent(rng, faults * 2);
        let lag = if is_faulty { rng.usize(1..=rules.staleness + 1) } else { rng.usize(..rules.staleness) };
        // A workload may read nil at random, which is a fault where nil is strict.
        let mut call_in = |state| {
            let is_wanted = |call: &Call| faults > 0 || !models::step(rules, state, call, true).is_empty();
            std::iter::repeat_with(|| workload.call(state, rng)).find(is_wanted).unwrap()
        };
        let mut call = call_in(&past[past.len().saturating_sub(lag + 1)]);
        is_fresh.push(lag == 0 || !is_faulty && !call.is_read());
        if lag > 0 && !is_faulty && !call.is_read() {
            call = call_in(&newest);
        }
        if percent(rng, faults / 2) {
            workload.garble(&mut call, rng);
        }
        let ending = match () {
            () if percent(rng, crashes) => pick(rng, &[Ending::Info, Ending::Info, Ending::Missing]),
            () if percent(rng, 4) => Ending::Fail,
            () => Ending::Ok,
        };
        // A fault loses an acknowledged write, applies a failed one, or applies one twice.
        let effects = match ending {
            Ending::Ok if percent(rng, faults / 2) => pick(rng, &[0, 0, 2]),
            Ending::Ok => 1,
            Ending::Fail => usize::from(percent(rng, faults)),
            Ending::Info | Ending::Missing => usize::from(percent(rng, 70)),
        };
        let mut state = newest;
        for _ in 0..if call.is_read() { 0 } else { effects } {
            state = models::step(rules, &state, &call, true).pop().unwrap_or(state);
            past.push(state.clone());
        }
        let (invocation_fields, completion_fields) = (Fields::new(), Fields::new());
        let operation =
            Operation { process: 0, key, call, ending, invoked: 0, completed: 0, invocation_fields, completion_fields };
        operations.push(operation);
    }
    (operations, is_fresh)
}
