//! The search's entry: an answer whose order, if it has one, the replay has confirmed.

use super::answer::{Answer, Decision, Effort, Solution, Standing};
use super::replay;
use super::spec::{Request, Spec};
use super::switches::Switches;
use crate::error::{Error, Halt};
use crate::history::Member;
use crate::limits::Budget;

/// Decides whether `members`, in order of invocation, are valid. Running out of steps counts as a timeout.
pub(crate) fn decide(spec: Spec<'_>, members: &[Member], budget: &Budget, max_steps: u64) -> Result<Decision, Error> {
    decide_request(Request::new(spec, members, budget, Switches::of_the_environment()), max_steps)
}

/// Decides without one technique, for a second opinion on what that technique found.
pub(crate) fn decide_without(
    technique: &str,
    spec: Spec<'_>,
    members: &[Member],
    budget: &Budget,
    max_steps: u64,
) -> Result<Decision, Error> {
    decide_request(Request::new(spec, members, budget, &Switches::of_the_environment().without(technique)), max_steps)
}

fn decide_request(request: Request<'_>, max_steps: u64) -> Result<Decision, Error> {
    let Request { spec, members, budget, .. } = request;
    let mut effort = Effort::default();
    let Solution { mut answer, is_replayed } = spec.schedule.solve(request, max_steps, &mut effort);
    if let Answer::Valid(order) = &answer
        && !is_replayed
    {
        match replay::confirm(spec, members, order, budget) {
            Ok(()) => {}
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::Limit(cause)) => {
                (answer, effort.decided_by) = (Answer::Unknown(cause, Standing::unstarted(members)), None);
            }
        }
    }
    Ok(Decision { answer, effort })
}
