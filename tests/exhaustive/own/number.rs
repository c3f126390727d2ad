//! A number with many kinds of operation, as a typed specification. Each choice of kinds is another sort of model.

use std::fmt::Debug;
use std::hash::Hash;

use pine::harness::Specification;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    Get,
    Put(i64),
    /// Answers 1 if it swapped, and otherwise 0.
    Cas(i64, i64),
    /// Answers the old number.
    Swap(i64),
    Add(i64),
    /// Mostly changes nothing, and so looks like a read.
    Max(i64),
    /// A put that may be lost.
    Flaky(i64),
}

impl Verb {
    /// Each next state, with its output.
    pub fn outcomes(self, state: i64) -> Vec<(i64, i64)> {
        match self {
            Self::Get => vec![(state, state)],
            Self::Put(new) => vec![(new, 0)],
            Self::Cas(old, new) if old == state => vec![(new, 1)],
            Self::Cas(..) => vec![(state, 0)],
            Self::Swap(new) => vec![(new, state)],
            Self::Add(amount) => vec![(state + amount, 0)],
            Self::Max(least) => vec![(state.max(least), 0)],
            Self::Flaky(new) => vec![(new, 0), (state, 0)],
        }
    }
}

pub struct Number {
    pub declares_reads: bool,
}

impl Specification for Number {
    type Input = Verb;
    type Output = i64;
    type State = i64;

    fn initial(&self) -> i64 {
        0
    }

    fn step(&self, &state: &i64, verb: &Verb, output: Option<&i64>) -> impl IntoIterator<Item = i64> {
        let outcomes = verb.outcomes(state).into_iter();
        outcomes.filter(move |(_, answer)| output.is_none_or(|output| output == answer)).map(|(next, _)| next)
    }

    fn is_read(&self, verb: &Verb) -> bool {
        self.declares_reads && *verb == Verb::Get
    }
}

/// A number for each key.
pub struct Numbers(pub Number);

impl Specification for Numbers {
    type Input = (usize, Verb);
    type Output = i64;
    type State = i64;

    fn initial(&self) -> i64 {
        0
    }

    fn step(&self, state: &i64, input: &(usize, Verb), output: Option<&i64>) -> impl IntoIterator<Item = i64> {
        self.0.step(state, &input.1, output)
    }

    fn is_read(&self, input: &(usize, Verb)) -> bool {
        self.0.is_read(&input.1)
    }

    fn key(&self, input: &(usize, Verb)) -> impl Eq + Hash + Debug {
        input.0
    }
}
