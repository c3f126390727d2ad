//! A model over the user's own types.

use std::fmt::Debug;
use std::hash::Hash;

/// What an object does when its operations run one at a time. Reports quote inputs, outputs and states by their `Debug`.
///
/// Every method must be a pure function, and equal values must behave alike. Pine may try a step in a state that the
/// history never reaches, so refuse what cannot happen, and do not panic.
///
/// A step may have several outcomes. This counter can lose an increment that it reports as unsure:
///
/// ```
/// use pine::harness::{Operation, Specification};
/// use pine::{Checker, Options, Verdict};
///
/// struct Counter;
///
/// #[derive(Debug, PartialEq, Eq, Hash)]
/// enum Input {
///     Increment,
///     Get,
/// }
///
/// #[derive(Debug, PartialEq, Eq, Hash)]
/// enum Output {
///     Count(u32),
///     Unsure,
/// }
///
/// impl Specification for Counter {
///     type Input = Input;
///     type Output = Output;
///     type State = u32;
///
///     fn initial(&self) -> u32 {
///         0
///     }
///
///     fn step(&self, &count: &u32, input: &Input, output: Option<&Output>) -> impl IntoIterator<Item = u32> {
///         let next = if *input == Input::Increment { count + 1 } else { count };
///         match output {
///             Some(Output::Unsure) => vec![count, next],
///             Some(&Output::Count(seen)) if seen != next => vec![],
///             _ => vec![next],
///         }
///     }
/// }
///
/// let checker = Checker::new(Options::default())?;
/// for (seen, verdict) in [(0, Verdict::Valid), (1, Verdict::Valid), (2, Verdict::Invalid)] {
///     let operations = [
///         Operation::completed(0, Input::Increment, Output::Unsure, 0..=10),
///         Operation::completed(1, Input::Get, Output::Count(seen), 20..=30),
///     ];
///     assert_eq!(checker.check_operations(Counter, operations)?.verdict(), verdict);
/// }
/// # Ok::<(), pine::Error>(())
/// ```
pub trait Specification: Send + Sync + 'static {
    /// What a caller asks.
    type Input: Eq + Hash + Debug + Send + Sync + 'static;

    /// What the object answers.
    type Output: Eq + Hash + Debug + Send + Sync + 'static;

    /// The state of the object, or of one [key](Self::key).
    type State: Clone + Eq + Hash + Debug;

    /// The state before any operation.
    fn initial(&self) -> Self::State;

    /// The states in which the operation can leave the object: none if it cannot give this output in this state, and
    /// mostly one. Return an `Option`, or any collection.
    ///
    /// With no output, the operation crashed: return every state that it can lead to, whatever it would have answered.
    /// That it may also never have happened is Pine's concern.
    fn step(
        &self,
        state: &Self::State,
        input: &Self::Input,
        output: Option<&Self::Output>,
    ) -> impl IntoIterator<Item = Self::State>;

    /// Whether the input never changes any state. The levels that tell reads from writes go by this, and it makes checks
    /// faster and counterexamples shorter.
    fn is_read(&self, _input: &Self::Input) -> bool {
        false
    }

    /// Which of many independent objects the input is for. Each starts in the [initial](Self::initial) state, and is
    /// checked apart where the level allows. By default there is one object.
    fn key(&self, _input: &Self::Input) -> impl Eq + Hash + Debug {}
}
