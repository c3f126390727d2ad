//! How much of a history its page shows, given what a browser can hold and what is left of the time limit.

use std::time::{Duration, Instant};

use crate::history::{History, OpId};
use crate::outcome::{Conclusion, Finding};

const MOST_OPERATIONS: usize = 250_000;
/// A generous estimate of the time to put one operation on the page.
const TIME_FOR_EACH: Duration = Duration::from_micros(5);
/// A check that used all of its time still gets this much for its page.
const GRACE: Duration = Duration::from_millis(150);

#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub operations: usize,
    deadline: Option<Instant>,
}

impl Allowance {
    pub fn new(time_left: Option<Duration>) -> Self {
        let time = time_left.map(|time| time.max(GRACE));
        let affordable = time.map_or(usize::MAX, |time| time.div_duration_f64(TIME_FOR_EACH) as usize);
        Self {
            operations: affordable.min(MOST_OPERATIONS),
            deadline: time.and_then(|time| Instant::now().checked_add(time)),
        }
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
