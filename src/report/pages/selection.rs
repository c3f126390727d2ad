//! How much of a history its page shows, given what a browser can hold and what is left of the limits.

use std::time::{Duration, Instant};

use crate::history::{History, OpId};
use crate::limits::Reservation;
use crate::outcome::{Conclusion, Finding, Outcome};

const MOST_OPERATIONS: usize = 250_000;
/// A generous estimate of the time to put one operation on the page.
const TIME_FOR_EACH: Duration = Duration::from_micros(5);
/// A generous estimate of the memory that one takes meanwhile.
const BYTES_FOR_EACH: usize = 768;
/// A page shows this many even if the check used all of its memory.
const FEWEST_OPERATIONS: usize = 2_000;
/// A check that used all of its time still gets this much for its page.
const GRACE: Duration = Duration::from_millis(150);

#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub operations: usize,
    deadline: Option<Instant>,
}

impl Allowance {
    /// Also the memory, to be held until the page is written.
    pub fn new(outcome: &Outcome) -> (Self, Reservation) {
        let time = outcome.time_left.map(|time| time.max(GRACE));
        let in_time = time.map_or(usize::MAX, |time| time.div_duration_f64(TIME_FOR_EACH) as usize);
        let all = outcome.checked.as_ref().map_or(0, |checked| checked.history.operations.len());
        let memory = Reservation::up_to(all.min(in_time).min(MOST_OPERATIONS) * BYTES_FOR_EACH, outcome.memory_limit);
        let operations = (memory.bytes() / BYTES_FOR_EACH).max(FEWEST_OPERATIONS);
        (Self { operations, deadline: time.and_then(|time| Instant::now().checked_add(time)) }, memory)
    }

    pub fn has_time(self) -> bool {
        self.deadline.is_none_or(|deadline| Instant::now() < deadline)
    }
}

/// The operation that a finding's timeline opens at.
pub(super) fn focus(finding: &Finding) -> Option<OpId> {
    match &finding.conclusion {
        Conclusion::Valid(_) => None,
        Conclusion::Invalid(failure) => Some(failure.op),
        Conclusion::Unknown(undecided) => undecided.standing.stuck_at,
    }
}

/// At most `limit` operations, in order: the counterexamples, then those nearest to a failure of their own key,
/// and then those of other keys that are nearest to the first failure.
pub(super) fn nearest(history: &History, findings: &[&Finding], limit: usize) -> Vec<OpId> {
    let mut ids: Vec<OpId> = (0..).take(history.operations.len()).collect();
    if ids.len() <= limit {
        return ids;
    }
    let mut focus_of_key = vec![None; history.keys.len().max(1)];
    let mut is_proof = vec![false; ids.len()];
    for finding in findings {
        if let Some(id) = focus(finding) {
            focus_of_key[history.operations[id as usize].key as usize].get_or_insert(id);
        }
        for member in finding.failure().iter().flat_map(|failure| &failure.counterexample) {
            is_proof[member.id as usize] = true;
        }
    }
    let first = findings.iter().find_map(|finding| focus(finding)).unwrap_or(0);
    ids.select_nth_unstable_by_key(limit, |&id| {
        let own = focus_of_key[history.operations[id as usize].key as usize];
        (!is_proof[id as usize], own.is_none(), id.abs_diff(own.unwrap_or(first)))
    });
    ids.truncate(limit);
    ids.sort_unstable();
    ids
}
