//! What each operation does to an object, when operations run one at a time.
//!
//! A model has two forms. The [`Model`] is the definition: the replay runs it, and reports show its states.
//! The search runs a [`Compiled`] form, whose states are integers. Any model compiles by interning its states;
//! a built-in one may do better by looking at the whole history first.

mod accesses;
mod compiled;
mod erased;
mod interned;
mod learned;
mod numbering;
mod per_key;
mod stated;
mod states;
mod transactions;
mod trie;
mod validity;

use std::hash::Hash;

pub(crate) use accesses::of_accesses;
pub(crate) use compiled::{ANY, Access, Accesses, Compiled, Fate, Machine, Rise, Role, Structure};
pub(crate) use erased::{AnyModel, Run, erase, erase_register, erase_with};
pub(crate) use learned::{Extras, learnable};
pub(crate) use numbering::{Interner, ValueNumbers, hash_unordered};
pub(crate) use per_key::PerKey;
pub(crate) use stated::StatedRegister;
pub(crate) use states::States;
pub(crate) use transactions::Transactions;
pub(crate) use trie::Tries;
pub(crate) use validity::Acceptance;
pub use validity::{State, Stepper, Validity};

use crate::edn::Value;
use crate::history::Op;

/// The sequential specification of an object, over the operations of a history. With independent keys, each key is one
/// such object. For operations of your own types, or steps with several outcomes, see
/// [`Specification`](crate::harness::Specification).
///
/// Every method must be a pure function. Pine may try a step in a state that the history never reaches.
///
/// ```
/// use pine::{Checker, Model, Op, Options, Value, Verdict};
///
/// /// A register that keeps the greatest value written.
/// struct MaxRegister;
///
/// #[derive(PartialEq, Eq, Hash)]
/// enum Action {
///     Write(i64),
///     Read(Option<i64>),
/// }
///
/// impl Model for MaxRegister {
///     type State = i64;
///     type Action = Action;
///
///     fn initial(&self) -> i64 {
///         0
///     }
///
///     fn action(&self, op: Op<'_>) -> Result<Action, String> {
///         match (op.f(), op.value().as_i64()) {
///             ("write", Some(number)) => Ok(Action::Write(number)),
///             ("read", seen) => Ok(Action::Read(seen.filter(|_| op.is_required()))),
///             _ => Err("expected a read, or a write of an integer".into()),
///         }
///     }
///
///     fn is_read(&self, action: &Action) -> bool {
///         matches!(action, Action::Read(_))
///     }
///
///     fn step(&self, state: &mut i64, action: &Action) -> bool {
///         match *action {
///             Action::Write(number) => *state = number.max(*state),
///             Action::Read(seen) => return seen.is_none_or(|seen| seen == *state),
///         }
///         true
///     }
///
///     fn show(&self, state: &i64) -> Value {
///         Value::from(*state)
///     }
/// }
///
/// let outcome = Checker::new(Options::default().with_model(MaxRegister))?.check_str(
///     "{:process 0, :type :invoke, :f :write, :value 5} {:process 0, :type :ok, :f :write, :value 5}
///      {:process 0, :type :invoke, :f :write, :value 3} {:process 0, :type :ok, :f :write, :value 3}
///      {:process 0, :type :invoke, :f :read}            {:process 0, :type :ok, :f :read, :value 5}",
/// )?;
/// assert_eq!(outcome.verdict(), Verdict::Valid);
/// # Ok::<(), pine::Error>(())
/// ```
pub trait Model: Send + Sync + 'static {
    /// The object's state. Equal states must behave alike.
    type State: Clone + Eq + Hash;

    /// All that [`step`](Self::step) needs to know of an operation. Equal actions are interchangeable.
    type Action: Eq + Hash;

    /// The state before any operation.
    fn initial(&self) -> Self::State;

    /// Reads an operation, or says why it does not belong to this model, which refuses the history.
    /// The action of an operation that is not [required](Op::is_required) should accept any result.
    fn action(&self, op: Op<'_>) -> Result<Self::Action, String>;

    /// Whether the action is a read: one that never changes any state.
    fn is_read(&self, action: &Self::Action) -> bool;

    /// Applies the action, or returns `false`, leaving the state as it was, if it cannot happen in this state.
    fn step(&self, state: &mut Self::State, action: &Self::Action) -> bool;

    /// The state as reports show it.
    fn show(&self, state: &Self::State) -> Value;

    /// Why [`step`](Self::step) refuses the action in this state, for reports.
    fn objection(&self, _state: &Self::State, _action: &Self::Action) -> Option<String> {
        None
    }

    /// Which of several independent objects the operation is for. Each starts in the initial state and counts as a key,
    /// so it is checked apart where the level allows. Give a key to every operation, or to none.
    fn key(&self, _op: Op<'_>) -> Option<Value> {
        None
    }

    /// Return `true` if [`is_read`](Self::is_read) is a guess. The search then verifies it before it relies on it.
    fn reads_may_write(&self) -> bool {
        false
    }

    /// Roughly how many bytes a state holds on the heap, for the memory limit.
    fn heap_bytes(&self, _state: &Self::State) -> usize {
        0
    }
}
