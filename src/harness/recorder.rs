//! Records the calls of many threads or tasks.
//!
//! Its clock counts events under a lock. So one operation returns before another's call only if it truly happened
//! before it, however coarse or skewed the machine's clocks are.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Operation;
use crate::edn::Value;

/// A log of operations that threads and tasks share, by reference or by clone.
///
/// ```
/// use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
///
/// let (tickets, recorder) = (AtomicU32::new(0), pine::harness::Recorder::new());
/// std::thread::scope(|scope| {
///     for process in 0..4 {
///         let (tickets, recorder) = (&tickets, &recorder);
///         scope.spawn(move || recorder.call(process, "take").ok(tickets.fetch_add(1, SeqCst)));
///     }
/// });
/// assert_eq!(recorder.operations().len(), 4);
/// ```
pub struct Recorder<I, O>(Arc<Mutex<Log<I, O>>>);

struct Log<I, O> {
    /// In order of call, with `None` for one that failed.
    operations: Vec<Option<Operation<I, O>>>,
    clock: i64,
}

impl<I, O> Log<I, O> {
    fn tick(&mut self) -> i64 {
        self.clock += 1;
        self.clock
    }
}

impl<I, O> Recorder<I, O> {
    /// An empty log.
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(Log { operations: Vec::new(), clock: 0 })))
    }

    /// Notes that `process` is about to make a call. Do this first, then make the call, then end it through the [`Call`].
    pub fn call(&self, process: usize, input: I) -> Call<I, O> {
        let mut log = self.log();
        let (place, now) = (log.operations.len(), log.tick());
        log.operations.push(Some(Operation::crashed(process, input, now)));
        Call { recorder: self.clone(), place }
    }

    /// The operations so far, in order of call. Those that failed are left out, and those in flight count as crashed.
    pub fn operations(&self) -> Vec<Operation<I, O>>
    where
        I: Clone,
        O: Clone,
    {
        self.log().operations.iter().flatten().cloned().collect()
    }

    /// A thread that panics leaves the log whole, so the others go on.
    fn log(&self) -> MutexGuard<'_, Log<I, O>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<I, O> Default for Recorder<I, O> {
    fn default() -> Self {
        Self::new()
    }
}

impl<I, O> Clone for Recorder<I, O> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<I, O> fmt::Debug for Recorder<I, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorder").field("calls", &self.log().operations.len()).finish_non_exhaustive()
    }
}

/// A call in flight. If it is dropped, as by a timeout, a panic or a cancelled task, it counts as crashed: it may take
/// effect at any later time, or never.
#[must_use = "a call that is not ended with `ok` or `fail` counts as crashed"]
pub struct Call<I, O> {
    recorder: Recorder<I, O>,
    place: usize,
}

impl<I, O> Call<I, O> {
    /// The call has returned with this output.
    pub fn ok(self, output: O) {
        let mut log = self.recorder.log();
        let now = log.tick();
        if let Some(operation) = &mut log.operations[self.place] {
            operation.result = Some((output, now));
        }
    }

    /// The call certainly had no effect. A timeout does not show that: drop the call instead.
    pub fn fail(self) {
        self.recorder.log().operations[self.place] = None;
    }

    /// Adds a field, as [`Operation::with_field`] does.
    pub fn with_field(self, name: &'static str, value: impl Into<Value>) -> Self {
        let value = value.into();
        if let Some(operation) = &mut self.recorder.log().operations[self.place] {
            operation.set_field(name, value);
        }
        self
    }
}

impl<I, O> fmt::Debug for Call<I, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Call").finish_non_exhaustive()
    }
}
