//! What is asked once the verdict is known: about the start, the other levels, and how much a "valid" shows.

use super::setup::Setup;
use super::{doubts, nil_reads, strongest, valid_from};
use crate::error::Error;
use crate::explain::Claim;
use crate::limits::Budget;
use crate::options::{ModelChoice, Strongest};
use crate::outcome::{Outcome, Verdict};

/// Adds to an outcome that has its findings, and to what has been warned of.
pub(super) fn ask(
    setup: &Setup<'_>,
    outcome: &mut Outcome,
    warned: &mut Vec<Claim>,
    budget: &Budget,
) -> Result<(), Error> {
    let options = &setup.plan.options;
    let has_own_model = matches!(options.model, Some(ModelChoice::Custom(_)));
    let is_start_open = options.initial.is_none() && !options.any_initial;
    match outcome.verdict {
        Verdict::Valid => {
            warned.extend(doubts::shows_little(setup, &outcome.findings));
            if warned.iter().all(|claim| claim.kind != "nil-after-write") {
                warned.extend(nil_reads::doubt(setup, &outcome.findings, budget));
            }
        }
        Verdict::Invalid if has_own_model => warned.extend(doubts::no_declared_read(setup)),
        Verdict::Invalid if is_start_open => {
            if let Some(advice) = valid_from::advise(setup, &outcome.findings, budget) {
                outcome.valid_from = advice.is_enough.then_some(advice.start);
                warned.push(advice.claim);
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
