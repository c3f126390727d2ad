//! Finds the completion at which an invalid history stops being valid.
//!
//! The search's own stopping point will not do, because its lookahead gives up before the fault. So prefixes are decided
//! in their own right: first those around the search's guess, then by bisection.

use super::answer::{Answer, Effort, Standing};
use super::decide::decide;
use super::spec::{Spec, prefix};
use super::tuning::locate::{STEPS_FOR_A_PREFIX, STEPS_FOR_A_WEAK_PREFIX};
use crate::error::Error;
use crate::history::{Member, OpId, Position};
use crate::limits::Budget;

pub(crate) struct Located {
    /// Its completion ends an invalid prefix.
    pub op: OpId,
    /// Whether the level has real time, and the prefix before is known to be valid.
    pub exact: bool,
    /// A valid order of the longest prefix known to be valid.
    pub longest: Vec<Member>,
}

/// `members` must be invalid.
pub(crate) fn locate(
    spec: Spec<'_>,
    members: &[Member],
    standing: Standing,
    budget: &Budget,
    effort: &mut Effort,
) -> Result<Located, Error> {
    let required = members.iter().filter(|member| member.required);
    let mut returns: Vec<(Position, OpId)> = required.map(|&member| (spec.op(member).returned(), member.id)).collect();
    crate::order::sort_nearly_sorted(&mut returns, |&(at, _)| at);
    let rank = |op: OpId| returns.binary_search(&(spec.history.operations[op as usize].completed, op)).ok();
    let max_steps =
        16 * members.len() as u64 + if spec.in_real_time() { STEPS_FOR_A_PREFIX } else { STEPS_FOR_A_WEAK_PREFIX };

    // The first `valid` completions are valid, and the fault is at `invalid` or before it.
    let (mut valid, mut invalid) =
        (0, returns.len().checked_sub(1).ok_or_else(|| Error::internal("an invalid history has no :ok"))?);
    let mut located = Located { op: 0, exact: spec.in_real_time(), longest: Vec::new() };
    let mut guess = standing.stuck_at.and_then(rank).unwrap_or(invalid);
    if standing.prefix_fails {
        invalid = guess;
    }
    let mut probes = 0;
    while valid < invalid {
        let stride = (1usize << probes.min(31)) / 2;
        probes += 1;
        let probe =
            if stride > (invalid - valid) / 2 { (valid + invalid) / 2 } else { guess.clamp(valid, invalid - 1) };
        let decision = decide(spec, &prefix(spec, members, returns[probe].0), budget, max_steps)?;
        *effort += decision.effort;
        match decision.answer {
            Answer::Valid(order) => (valid, guess, located.longest) = (probe + 1, probe + 1 + stride, order),
            Answer::Invalid(standing) => {
                let suspect = standing.stuck_at.and_then(rank).unwrap_or(probe).min(probe);
                invalid = if standing.prefix_fails { suspect } else { probe };
                guess = probe.saturating_sub(1 + stride).min(suspect);
            }
            Answer::Unknown(..) => {
                located.exact = false;
                break;
            }
        }
    }
    // The whole history fails even if no prefix was seen to, and the search's guess is then the best that is known.
    let unlocated = standing.stuck_at.filter(|_| valid < invalid && invalid + 1 == returns.len());
    Ok(Located { op: unlocated.unwrap_or(returns[invalid].1), ..located })
}
