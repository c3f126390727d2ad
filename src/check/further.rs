//! What is asked once the verdict is known: about the start, the other levels, and how much a "valid" shows.

use super::setup::Setup;
use super::{doubts, strongest, valid_from};
use crate::error::Error;
use crate::limits::Budget;
use crate::options::{ModelChoice, Strongest};
use crate::outcome::{Outcome, Verdict};

/// Adds to an outcome that has its findings.
pub(super) fn ask(setup: &Setup<'_>, outcome: &mut Outcome, budget: &Budget) -> Result<(), Error> {
    let options = &setup.plan.options;
    let is_start_open =
        options.initial.is_none() && !options.any_initial && !matches!(options.model, Some(ModelChoice::Custom(_)));
    match outcome.verdict {
        Verdict::Valid => outcome.warnings.extend(doubts::shows_little(setup, &outcome.findings)),
        Verdict::Invalid if is_start_open => {
            if let Some(advice) = valid_from::advise(setup, &outcome.findings, budget) {
                outcome.valid_from = advice.is_enough.then_some(advice.start);
                outcome.warnings.push(advice.warning);
            }
            if options.lists_starts {
                outcome.likely_starts = valid_from::likely_starts(setup, &outcome.findings);
            }
        }
        _ => {}
    }
    let wants_levels = match options.strongest {
        Strongest::No => false,
        Strongest::IfInvalid => outcome.verdict == Verdict::Invalid,
        Strongest::Asked => true,
    };
    if wants_levels {
        outcome.levels = Some(strongest::levels(setup, outcome.verdict, budget)?);
    }
    Ok(())
}
