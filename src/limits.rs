//! The time, memory and interruption limits that every stage of a check obeys.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::error::Cause;

/// Stops and watches running checks from another thread. Clones share one state.
#[derive(Clone, Debug, Default)]
pub struct Control(Arc<Signals>);

#[derive(Debug, Default)]
struct Signals {
    interrupted: Arc<AtomicBool>,
    steps: AtomicU64,
    placed: AtomicUsize,
    total: AtomicUsize,
    /// That of the check, or the level, that started last.
    deadline: Mutex<Option<Instant>>,
    is_overdue: AtomicBool,
}

/// Where the search that reported last stands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    /// Steps taken by all searches so far.
    pub steps: u64,
    pub placed: usize,
    pub total: usize,
}

impl Control {
    /// Ends the running checks, and any later ones, with an unknown verdict.
    pub fn interrupt(&self) {
        self.0.interrupted.store(true, Relaxed);
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.0.interrupted.load(Relaxed)
    }

    /// The flag that [`Self::interrupt`] raises, for a signal handler.
    pub(crate) fn interruption(&self) -> &Arc<AtomicBool> {
        &self.0.interrupted
    }

    /// For a control that serves one check, called every so often from another thread. Notes if the check has not stopped
    /// by itself soon after its time limit.
    pub(crate) fn watch_the_clock(&self) {
        let deadline = self.0.deadline.lock().unwrap_or_else(PoisonError::into_inner);
        self.0.is_overdue.store(deadline.is_some_and(|deadline| deadline.elapsed() > GRACE), Relaxed);
    }

    /// Called before a user's code. A search reads the clock only every few thousand steps, which is too seldom if they
    /// are slow, and any answer given in the user's place could become a verdict. So this unwinds, to [`unless_overdue`].
    pub(crate) fn leave_if_overdue(&self) {
        if self.0.is_overdue.load(Relaxed) {
            resume_unwind(Box::new(Overdue));
        }
    }

    pub(crate) fn set_deadline(&self, deadline: Option<Instant>) {
        let mut current = self.0.deadline.lock().unwrap_or_else(PoisonError::into_inner);
        *current = deadline;
        self.0.is_overdue.store(false, Relaxed);
    }

    pub(crate) fn progress(&self) -> Progress {
        Progress {
            steps: self.0.steps.load(Relaxed),
            placed: self.0.placed.load(Relaxed),
            total: self.0.total.load(Relaxed),
        }
    }
}

/// Long enough for a search with quick steps to stop by itself, and so to say where it stood.
const GRACE: Duration = Duration::from_millis(50);

struct Overdue;

/// The work's result, or a timeout if it was [left](Control::leave_if_overdue).
pub(crate) fn unless_overdue<T>(work: impl FnOnce() -> T) -> Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| match payload.downcast::<Overdue>() {
        Ok(_) => Cause::Timeout,
        Err(panic) => resume_unwind(panic),
    })
}

/// Bytes held by every check in this process, so that concurrent checks share one limit.
static RESERVED: AtomicUsize = AtomicUsize::new(0);

/// The limits of one history's check.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    deadline: Option<Instant>,
    memory_limit: usize,
    control: Control,
}

impl Budget {
    /// Starts the clock.
    pub fn new(time_limit: Option<Duration>, memory_limit: usize, control: Control) -> Self {
        let deadline = time_limit.and_then(|limit| Instant::now().checked_add(limit));
        control.set_deadline(deadline);
        Self { deadline, memory_limit, control }
    }

    pub fn unlimited() -> Self {
        Self::new(None, usize::MAX, Control::default())
    }

    /// The same limits, ending no later than `time` from now.
    pub fn within(&self, time: Duration) -> Self {
        let end = Instant::now() + time;
        Self { deadline: Some(self.deadline.map_or(end, |deadline| deadline.min(end))), ..self.clone() }
    }

    /// The same memory and control, with the clock started anew.
    pub fn restarted(&self, time_limit: Option<Duration>) -> Self {
        Self::new(time_limit, self.memory_limit, self.control.clone())
    }

    /// The same limits, with half of the time that is left.
    pub fn half(&self) -> Self {
        self.deadline.map_or_else(
            || self.clone(),
            |deadline| self.within(deadline.saturating_duration_since(Instant::now()) / 2),
        )
    }

    /// The same limits, with room for at most this many bytes beyond those that are held now.
    pub fn with_memory_of(&self, bytes: usize) -> Self {
        Self { memory_limit: self.memory_limit.min(RESERVED.load(Relaxed).saturating_add(bytes)), ..self.clone() }
    }

    pub fn memory_limit(&self) -> usize {
        self.memory_limit
    }

    pub fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }

    /// Reads the clock, so a tight loop calls it every few thousand turns.
    pub fn poll(&self) -> Result<(), Cause> {
        if self.control.is_interrupted() {
            Err(Cause::Interrupted)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Cause::Timeout)
        } else {
            Ok(())
        }
    }

    /// Claims memory until the reservation is dropped. Call it before allocating.
    pub fn reserve(&self, bytes: usize) -> Result<Reservation, Cause> {
        let mut reservation = Reservation { bytes: 0, limit: self.memory_limit };
        reservation.resize(bytes)?;
        Ok(reservation)
    }

    /// An empty share for what can be forgotten. It leaves some of the limit free, so that one hard history does not stop
    /// others from being read.
    pub fn reserve_spare(&self) -> Reservation {
        Reservation { bytes: 0, limit: self.memory_limit / 8 * 7 }
    }

    /// An empty share for what is kept to the end and can be done without. It leaves room for the searches still to come.
    pub fn reserve_for_extras(&self) -> Reservation {
        Reservation { bytes: 0, limit: self.memory_limit / 4 * 3 }
    }

    pub fn report(&self, new_steps: u64, placed: usize, total: usize) {
        let signals = &self.control.0;
        signals.steps.fetch_add(new_steps, Relaxed);
        signals.placed.store(placed, Relaxed);
        signals.total.store(total, Relaxed);
    }
}

/// A share of the memory limit.
#[derive(Debug)]
pub(crate) struct Reservation {
    bytes: usize,
    limit: usize,
}

impl Reservation {
    /// As much of `wanted` as the limit leaves.
    pub fn up_to(wanted: usize, limit: usize) -> Self {
        let share = |all: usize| wanted.min(limit.saturating_sub(all));
        let before = RESERVED.fetch_update(Relaxed, Relaxed, |all| Some(all + share(all))).unwrap_or_else(|all| all);
        Self { bytes: share(before), limit }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Makes the share `bytes` in all. On failure it stays as it was.
    pub fn resize(&mut self, bytes: usize) -> Result<(), Cause> {
        let (held, limit) = (self.bytes, self.limit);
        RESERVED
            .fetch_update(Relaxed, Relaxed, |all| {
                (all - held).checked_add(bytes).filter(|&all| bytes <= held || all <= limit)
            })
            .map_err(|_| Cause::OutOfMemory)?;
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        RESERVED.fetch_sub(self.bytes, Relaxed);
    }
}
