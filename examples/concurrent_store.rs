//! Tests a concurrent key-value store from several threads.
//!
//! With `-- --bug`, its compare-and-set lets go of the lock between comparing and setting. Pine then explains the failure
//! and writes a report.

use std::collections::HashMap;
use std::error::Error;
use std::sync::RwLock;
use std::{env, thread};

use pine::harness::{Recorder, Specification};
use pine::{Checker, Options};

const THREADS: usize = 4;
const KEYS: u32 = 2;

/// The system under test. A missing key holds 0.
struct Store {
    values: RwLock<HashMap<u32, u64>>,
    has_bug: bool,
}

impl Store {
    fn get(&self, key: u32) -> u64 {
        self.values.read().unwrap().get(&key).copied().unwrap_or(0)
    }

    fn compare_and_set(&self, key: u32, old: u64, new: u64) -> bool {
        if self.has_bug {
            let is_equal = self.get(key) == old;
            thread::yield_now();
            if is_equal {
                self.values.write().unwrap().insert(key, new);
            }
            return is_equal;
        }
        let mut values = self.values.write().unwrap();
        let value = values.entry(key).or_insert(0);
        let is_equal = *value == old;
        if is_equal {
            *value = new;
        }
        is_equal
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Input {
    Get { key: u32 },
    Cas { key: u32, old: u64, new: u64 },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Output {
    Value(u64),
    Swapped(bool),
}

/// What one key of the store should do.
struct Register;

impl Specification for Register {
    type Input = Input;
    type Output = Output;
    type State = u64;

    fn initial(&self) -> u64 {
        0
    }

    fn step(&self, &value: &u64, input: &Input, output: Option<&Output>) -> impl IntoIterator<Item = u64> {
        let (next, expected) = match *input {
            Input::Get { .. } => (value, Output::Value(value)),
            Input::Cas { old, new, .. } if old == value => (new, Output::Swapped(true)),
            Input::Cas { .. } => (value, Output::Swapped(false)),
        };
        output.is_none_or(|output| *output == expected).then_some(next)
    }

    fn is_read(&self, input: &Input) -> bool {
        matches!(input, Input::Get { .. })
    }

    fn key(&self, input: &Input) -> impl Eq + std::hash::Hash + std::fmt::Debug {
        let (Input::Get { key } | Input::Cas { key, .. }) = *input;
        key
    }
}

/// Counts each key up, by reading it and then swapping in the next number.
fn client(process: usize, store: &Store, recorder: &Recorder<Input, Output>) {
    for key in (0..KEYS).cycle().take(2000) {
        let call = recorder.call(process, Input::Get { key });
        let old = store.get(key);
        call.ok(Output::Value(old));

        let call = recorder.call(process, Input::Cas { key, old, new: old + 1 });
        call.ok(Output::Swapped(store.compare_and_set(key, old, old + 1)));
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let store = &Store { values: RwLock::default(), has_bug: env::args().any(|argument| argument == "--bug") };
    let recorder = &Recorder::new();
    thread::scope(|scope| {
        for process in 0..THREADS {
            scope.spawn(move || client(process, store, recorder));
        }
    });

    let outcome = Checker::new(Options::default())?.check_operations(Register, recorder.operations())?;
    if let Some(culprit) = outcome.culprit() {
        let files = outcome.write_report(env::temp_dir().join("pine-concurrent-store"))?;
        println!("Thread {} should not have got {:?}; see {}", culprit.process(), culprit.output(), files[0].display());
    }
    outcome.assert_valid();
    println!("{outcome}");
    Ok(())
}
