//! Checks a history against the model of the porcupine-rs driver, written as a user of Pine's library would write it,
//! and prints a line of JSON.
//!
//! Usage: `typed-driver [--counter] FILE`

#[path = "../../porcupine-rs/src/calls.rs"]
mod calls;
#[path = "../../porcupine-rs/src/history.rs"]
mod history;

use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;
use std::time::Instant;
use std::{env, fs};

use calls::{Action, Call, NIL, Number};
use pine::harness::{Operation, Specification};
use pine::{Checker, Options, Verdict};
use serde_json::json;

struct Numbers;

/// Each names its key first.
#[derive(Debug, PartialEq, Eq, Hash)]
enum Input {
    Read(Number),
    Write(Number, Number),
    Cas(Number, Number, Number),
    Add(Number, Number),
}

impl Specification for Numbers {
    type Input = Input;
    /// What a read saw.
    type Output = Option<Number>;
    type State = Number;

    fn initial(&self) -> Number {
        NIL
    }

    fn step(
        &self,
        &state: &Number,
        input: &Input,
        output: Option<&Option<Number>>,
    ) -> impl IntoIterator<Item = Number> {
        match *input {
            Input::Read(_) => output.copied().flatten().is_none_or(|seen| seen == state).then_some(state),
            Input::Write(_, value) => Some(value),
            Input::Cas(_, old, new) => (old == state).then_some(new),
            Input::Add(_, amount) => Some(state + amount),
        }
    }

    fn is_read(&self, input: &Input) -> bool {
        matches!(input, Input::Read(_))
    }

    fn key(&self, input: &Input) -> impl Eq + Hash + Debug {
        let (Input::Read(key) | Input::Write(key, _) | Input::Cas(key, ..) | Input::Add(key, _)) = *input;
        key
    }
}

fn operation(Call { process, key, action, invoked, returned }: Call) -> Operation<Input, Option<Number>> {
    let (input, output) = match action {
        Action::Read(seen) => (Input::Read(key), seen),
        Action::Write(value) => (Input::Write(key, value), None),
        Action::Cas { old, new } => (Input::Cas(key, old, new), None),
        Action::Add(amount) => (Input::Add(key, amount), None),
    };
    match returned {
        Some(returned) => Operation::completed(process as usize, input, output, invoked..=returned),
        None => Operation::crashed(process as usize, input, invoked),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = env::args().skip(1).last().ok_or("usage: typed-driver [--counter] FILE")?;
    let is_counter = env::args().any(|argument| argument == "--counter");
    let text = fs::read(&path)?;
    let calls = calls::encode(&history::operations(&text), is_counter).ok_or("no model for these operations")?;
    let operations: Vec<_> = calls.into_iter().map(operation).collect();

    let started = Instant::now();
    let outcome = Checker::new(Options::default())?.check_operations(Numbers, operations)?;
    let seconds = started.elapsed().as_secs_f64();
    let explaining =
        json!(*outcome)["stats"]["explain-seconds"].as_f64().ok_or("the result has no :explain-seconds")?;
    let stats = json!({"check-seconds": seconds - explaining, "explain-seconds": explaining});
    let valid = match outcome.verdict() {
        Verdict::Unknown(_) => json!("unknown"),
        verdict => json!(verdict == Verdict::Valid),
    };
    println!("{}", json!({"path": path, "valid": valid, "stats": stats}));
    Ok(())
}
