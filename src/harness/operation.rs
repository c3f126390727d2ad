//! One call to the system under test, in the user's own types.

use std::ops::RangeInclusive;

use crate::edn::Value;

/// A call, its result, and when both happened.
///
/// Times are on one clock, in any unit. Intervals are closed, so operations of two processes that only touch are
/// concurrent. A process is whatever makes one call at a time: a thread, a task or a client.
///
/// ```
/// use pine::harness::Operation;
///
/// let operations = [Operation::completed(0, "increment", 1, 10..=20), Operation::crashed(1, "increment", 15)];
/// assert_eq!(operations.each_ref().map(Operation::return_time), [Some(20), None]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operation<I, O> {
    process: usize,
    input: I,
    call_time: i64,
    pub(super) result: Option<(O, i64)>,
    pub(super) fields: Vec<(&'static str, Value)>,
}

impl<I, O> Operation<I, O> {
    /// An operation that took effect once, between its call and its return.
    pub fn completed(process: usize, input: I, output: O, times: RangeInclusive<i64>) -> Self {
        Self { result: Some((output, *times.end())), ..Self::crashed(process, input, *times.start()) }
    }

    /// An operation whose result is unknown, as after a timeout. It took effect once, at any time after its call, or never.
    pub fn crashed(process: usize, input: I, call_time: i64) -> Self {
        Self { process, input, call_time, result: None, fields: Vec::new() }
    }

    /// Adds a field, for a system's hints or your own oracle: `with_field("revision", 457)`.
    #[must_use]
    pub fn with_field(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.set_field(name, value.into());
        self
    }

    pub(super) fn set_field(&mut self, name: &'static str, value: Value) {
        self.fields.retain(|field| field.0 != name);
        self.fields.push((name, value));
    }

    /// Who called it.
    pub fn process(&self) -> usize {
        self.process
    }

    /// What was asked.
    pub fn input(&self) -> &I {
        &self.input
    }

    /// What was answered; `None` if it crashed.
    pub fn output(&self) -> Option<&O> {
        self.result.as_ref().map(|result| &result.0)
    }

    /// When it was called.
    pub fn call_time(&self) -> i64 {
        self.call_time
    }

    /// When it returned; `None` if it crashed.
    pub fn return_time(&self) -> Option<i64> {
        self.result.as_ref().map(|result| result.1)
    }
}
