//! `kv`: a string for each key, which is got, put and appended to.
//!
//! A string matters only as the start of what some read saw. Those reads are a range of the sorted reads, so a state is
//! a range and a length, and all strings that start no read are one state.

use std::sync::Arc;

use super::catalog::Settings;
use super::compiled::{Compiled, Fate, Machine, Role, Structure};
use super::erased::{AnyModel, erase_with};
use super::numbering::Interner;
use super::{Model, shown};
use crate::edn::Value;
use crate::history::Op;

/// Reports show this many characters of a long string's end.
const MOST_SHOWN: usize = 200;

pub(super) fn build(settings: Settings<'_>) -> Result<Arc<dyn AnyModel>, String> {
    let initial = settings.initial_as("a string", |value| value.as_str().map(str::to_owned))?;
    Ok(erase_with(Kv { initial }, compile))
}

struct Kv {
    initial: String,
}

#[derive(PartialEq, Eq, Hash)]
enum Action {
    Put(Value),
    Append(Value),
    Get(Value),
    GetAnything,
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

impl Model for Kv {
    type State = String;
    type Action = Action;

    fn initial(&self) -> String {
        self.initial.clone()
    }

    fn action(&self, op: Op<'_>) -> Result<Action, String> {
        let value = op.value().clone();
        match op.verb() {
            "write" | "append" if value.as_str().is_none() => Err(shown::wrong_value(op, "a string")),
            "write" => Ok(Action::Put(value)),
            "append" => Ok(Action::Append(value)),
            "read" => Ok(if op.is_required() { Action::Get(value) } else { Action::GetAnything }),
            _ => Err(shown::wrong_function(op)),
        }
    }

    fn is_read(&self, action: &Action) -> bool {
        matches!(action, Action::Get(_) | Action::GetAnything)
    }

    fn step(&self, state: &mut String, action: &Action) -> bool {
        match action {
            Action::Put(value) => text(value).clone_into(state),
            Action::Append(value) => state.push_str(text(value)),
            Action::Get(seen) => return seen.as_str() == Some(state),
            Action::GetAnything => {}
        }
        true
    }

    fn show(&self, state: &String) -> Value {
        match state.char_indices().nth_back(MOST_SHOWN) {
            Some((start, _)) => format!("...{}", &state[start..]).into(),
            None => state.as_str().into(),
        }
    }

    fn heap_bytes(&self, state: &String) -> usize {
        state.len()
    }
}

/// The reads from `start` to `end` all begin with the state's string, which has `length` bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Prefix {
    start: usize,
    end: usize,
    length: usize,
}

impl Prefix {
    fn extend(self, suffix: &str, reads: &[Value]) -> Self {
        let range = &reads[self.start..self.end];
        fn rest(read: &Value, length: usize) -> &[u8] {
            &text(read).as_bytes()[length..]
        }
        let skipped = range.partition_point(|read| rest(read, self.length) < suffix.as_bytes());
        match range[skipped..].partition_point(|read| rest(read, self.length).starts_with(suffix.as_bytes())) {
            0 => Self::default(),
            count => Self {
                start: self.start + skipped,
                end: self.start + skipped + count,
                length: self.length + suffix.len(),
            },
        }
    }
}

enum Step {
    Become(u32),
    Append(Value),
    /// `None` for a value that is no string.
    Expect(Option<u32>),
    Accept,
}

/// The state of every string that starts no read.
const UNREADABLE: u32 = 0;

fn compile(kv: &Kv, ops: &[Op<'_>]) -> Option<Compiled<'static>> {
    let actions: Vec<Action> = ops.iter().map(|&op| kv.action(op).ok()).collect::<Option<_>>()?;
    let seen = actions.iter().filter_map(|action| if let Action::Get(seen) = action { Some(seen) } else { None });
    let mut reads: Vec<Value> = seen.filter(|seen| seen.as_str().is_some()).cloned().collect();
    reads.sort_unstable_by(|a, b| text(a).cmp(text(b)));
    reads.dedup();

    let mut states = Interner::starting_with(Prefix::default());
    let mut state_of =
        |text: &str| states.number(Prefix { start: 0, end: reads.len(), length: 0 }.extend(text, &reads));
    let initial = state_of(&kv.initial);
    let mut classes = Interner::new();
    let mut compile_action = |action: Action| match action {
        Action::Put(value) => {
            let state = state_of(text(&value));
            let fate = if state == UNREADABLE { Fate::Useless } else { Fate::Open };
            (Step::Become(state), Role::write(classes.number(Ok(state)), fate))
        }
        Action::Append(value) => (Step::Append(value.clone()), Role::write(classes.number(Err(value)), Fate::Open)),
        Action::Get(seen) => (Step::Expect(seen.as_str().map(&mut state_of)), Role::READ),
        Action::GetAnything => (Step::Accept, Role::READ),
    };
    let (steps, roles) = actions.into_iter().map(&mut compile_action).unzip();
    Some(Compiled {
        machine: Box::new(Prefixes { steps, reads, states }),
        initial,
        roles,
        structure: Structure::Opaque,
    })
}

struct Prefixes {
    steps: Vec<Step>,
    reads: Vec<Value>,
    states: Interner<Prefix>,
}

impl Machine for Prefixes {
    fn step(&mut self, state: u32, op: u32) -> Option<u32> {
        match &self.steps[op as usize] {
            Step::Become(next) => Some(*next),
            Step::Append(suffix) => Some(self.states.number(self.states.get(state).extend(text(suffix), &self.reads))),
            Step::Expect(expected) => expected.filter(|&expected| expected == state),
            Step::Accept => Some(state),
        }
    }

    fn bytes(&self) -> usize {
        self.states.bytes()
    }
}
