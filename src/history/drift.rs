//! Notices a file whose `:time`s contradict its order by more than Jepsen's own jitter.
//!
//! Older Jepsens stamp an event and then append it, so a thread that stalls between the two leaves times that step
//! back, by a tenth of a second in real runs. A file's unit of time is not known, so the signs here need none:
//!
//! - An `:ok` is stamped before an event that precedes its own invocation. No stall can do that, because the
//!   operation begins only once its invocation is appended. Logs joined client by client look like this.
//! - Times step back, yet no two operations overlap in the file. A harness that writes both of an operation's events
//!   when it returns gives this.
//! - One step back covers half of the whole run.

use super::{Completion, Event, History, Position};
use crate::mention::option;

pub(super) struct Drift {
    pub latest: f64,
    /// The longest step back, and its event.
    longest: Option<(f64, Position)>,
    /// The first `:ok` that no stall explains.
    impossible: Option<Position>,
}

impl Default for Drift {
    fn default() -> Self {
        Self { latest: Event::UNTIMED, longest: None, impossible: None }
    }
}

impl Drift {
    /// Takes the time of a client's next event. For an `:ok`, `floor` is what `latest` was at its invocation.
    #[inline(always)]
    pub fn see(&mut self, time: f64, floor: f64, at: Position) {
        if time < self.latest { self.step_back(time, floor, at) } else { self.latest = time }
    }

    #[cold]
    fn step_back(&mut self, time: f64, floor: f64, at: Position) {
        if time == Event::UNTIMED {
            return;
        }
        if self.longest.is_none_or(|(step, _)| self.latest - time > step) {
            self.longest = Some((self.latest - time, at));
        }
        if time < floor {
            self.impossible.get_or_insert(at);
        }
    }

    pub fn warning(&self, history: &History) -> Option<String> {
        let (step, longest) = self.longest?;
        let first = Event::of(&history.events.event(history.operations.first()?.invoked)).time;
        let mut succeeded = history.operations.iter().filter(|operation| operation.completion == Completion::Ok);
        let never_overlaps = succeeded.all(|operation| operation.completed == operation.invoked + 1);
        let at = match self.impossible {
            Some(at) => at,
            None if never_overlaps || 2.0 * step > self.latest - first => longest,
            None => return None,
        };
        Some(format!(
            "The :time of the event at {} is well before that of events above it, as when clients' logs are joined. The events were checked in the file's order, which may give a wrong verdict. If the times are from one clock, use {}.",
            history.events.place(at),
            option("sort").word("time")
        ))
    }
}
