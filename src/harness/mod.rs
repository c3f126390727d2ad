//! Checks what a test harness of your own records, in your own types.
//!
//! Say what the object does in a [`Specification`]. Record its calls with a [`Recorder`], or list them as [`Operation`]s
//! with their times. Then give both to [`Checker::check_operations`].
//!
//! ```
//! use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
//! use std::thread;
//!
//! use pine::harness::{Recorder, Specification};
//! use pine::{Checker, Options};
//!
//! /// An add returns the total before it.
//! struct Total;
//!
//! impl Specification for Total {
//!     type Input = u32;
//!     type Output = u32;
//!     type State = u32;
//!
//!     fn initial(&self) -> u32 {
//!         0
//!     }
//!
//!     fn step(&self, total: &u32, added: &u32, seen: Option<&u32>) -> impl IntoIterator<Item = u32> {
//!         seen.is_none_or(|seen| seen == total).then_some(total + added)
//!     }
//! }
//!
//! let (total, recorder) = (&AtomicU32::new(0), &Recorder::new());
//! let client = |process| (1..100).for_each(|n| recorder.call(process, n).ok(total.fetch_add(n, SeqCst)));
//! thread::scope(|scope| (0..4).for_each(|process| drop(scope.spawn(move || client(process)))));
//! let outcome = Checker::new(Options::default())?.check_operations(Total, recorder.operations())?;
//! outcome.assert_valid();
//! # Ok::<(), pine::Error>(())
//! ```

mod events;
mod model;
mod operation;
mod outcome;
mod quote;
mod recorder;
mod specification;
mod states;

use std::sync::Arc;

pub use operation::Operation;
pub use outcome::TypedOutcome;
pub use recorder::{Call, Recorder};
pub use specification::Specification;

use crate::check::Checker;
use crate::error::{Error, ErrorKind};
use crate::model::Extras;
use model::TypedModel;

impl Checker {
    /// Checks operations of your own types, given in any order, against their specification. The outcome numbers them by
    /// their place in this list.
    ///
    /// Fails if the options name a model or an initial state, if an operation returns before its call, if a process has
    /// two calls in flight, or if a read is seen to change a state.
    pub fn check_operations<S: Specification>(
        &self,
        specification: S,
        operations: impl IntoIterator<Item = Operation<S::Input, S::Output>>,
    ) -> Result<TypedOutcome<S::Input, S::Output>, Error> {
        let operations = Arc::new(operations.into_iter().collect::<Vec<_>>());
        let keys = events::Keys::of(&specification, &operations);
        let model = TypedModel::new(specification, Arc::clone(&operations));
        let (false_read, panicked) = (Arc::clone(&model.false_read), Arc::clone(&model.panicked));
        let extras = Extras { has_several_outcomes: TypedModel::has_several_outcomes, ..Extras::default() };
        let checker = self.with_specification(model, extras)?;
        let outcome = checker.check_with(|wanted, budget| events::history(&operations, keys, wanted, budget));
        let outcome = outcome.map_err(|error| match panicked.lock().map_or(None, |step| *step) {
            Some(step) if error.kind() == ErrorKind::Internal => {
                let (place, panic) = (step.example as usize, error.cause().trim_start_matches("internal error: "));
                let output = if step.has_output { "" } else { ", given no output as for a crash" };
                let operation = quote::operation(&operations[place]);
                Error::internal(format!("your step panicked on {operation} (index {place}){output}: {panic}"))
            }
            _ => error,
        })?;

        if let Some(&place) = false_read.get() {
            let read = quote::operation(&operations[place]);
            return Err(Error::input(format!(
                "is_read is true of {read} (index {place}), but its step changed the state"
            )));
        }
        Ok(TypedOutcome::new(outcome, operations))
    }
}
