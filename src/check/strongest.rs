//! Which levels a history keeps, and its least staleness.

use std::cmp::Reverse;
use std::time::Duration;

use super::any_initial;
use super::setup::Setup;
use crate::error::Error;
use crate::limits::Budget;
use crate::model::Acceptance;
use crate::options::Strongest;
use crate::order::{Clock, LEVELS, Level};
use crate::outcome::{Levels, Verdict};
use crate::search::{Answer, Spec, by_key};

/// The most time for each level, when the user did not ask for them.
const UNASKED: Duration = Duration::from_secs(2);

/// `verdict` is that of the check itself. Each level has the time limit to itself.
pub(super) fn levels(setup: &Setup<'_>, verdict: Verdict, budget: &Budget) -> Result<Levels, Error> {
    let survey = Survey { setup, verdict, budget };
    let plain = Spec { hints: &[], ..setup.spec };
    let mut holds = survey.fresh_levels(plain, "")?;
    let (mut stale_level, mut least_staleness) = (None, None);
    if !matches!(plain.acceptance, Acceptance::Custom(_)) {
        for level in LEVELS.iter().filter(|level| level.allows_stale_reads) {
            let least = survey.least_staleness(plain.with_clocks(level.clocks), holds[0].1)?;
            holds.push((level.name.to_owned(), least.holds));
            (stale_level, least_staleness) = (Some(level.name), least.states);
        }
    }
    if !setup.spec.hints.is_empty() {
        holds.extend(survey.fresh_levels(setup.spec, "-hints")?);
    }
    Ok(Levels { holds, stale_level, least_staleness })
}

struct Survey<'a> {
    setup: &'a Setup<'a>,
    verdict: Verdict,
    budget: &'a Budget,
}

struct Least {
    /// Whether any staleness holds.
    holds: Option<bool>,
    /// The least, if it was found.
    states: Option<usize>,
}

impl<'a> Survey<'a> {
    /// The levels whose reads are fresh, strongest first. Each has all the edges of the next, so one that holds settles
    /// the weaker ones, and one that fails the stronger.
    fn fresh_levels(&self, spec: Spec<'a>, suffix: &str) -> Result<Vec<(String, Option<bool>)>, Error> {
        let acceptance = if let Acceptance::Stale(_) = spec.acceptance { Acceptance::Latest } else { spec.acceptance };
        let mut levels: Vec<&Level> = LEVELS.iter().filter(|level| !level.allows_stale_reads).collect();
        let clocks = |level: &Level| Clock::ALL.iter().filter(|&&clock| level.clocks.has(clock)).count();
        levels.sort_by_key(|level| Reverse((level.clocks.has(Clock::RealTime), clocks(level))));
        let mut answers = vec![None; levels.len()];
        for (at, level) in levels.iter().enumerate() {
            answers[at] = self.holds(Spec { clocks: level.clocks, acceptance, ..spec }, &self.fresh_budget())?;
            match answers[at] {
                Some(true) => {
                    answers[at..].fill(Some(true));
                    break;
                }
                Some(false) => answers[..at].fill(Some(false)),
                None => {}
            }
        }
        Ok(levels.iter().map(|level| format!("{}{suffix}", level.name)).zip(answers).collect())
    }

    /// Doubles the staleness until it holds, and then bisects. Beyond a key's writes, more changes nothing.
    fn least_staleness(&self, spec: Spec<'a>, is_linearizable: Option<bool>) -> Result<Least, Error> {
        if is_linearizable == Some(true) {
            return Ok(Least { holds: Some(true), states: Some(1) });
        }
        let budget = self.fresh_budget();
        let holds = |states| self.holds(Spec { acceptance: Acceptance::Stale(states), ..spec }, &budget);
        let writes = |members: &Vec<_>| members.iter().filter(|&&member| !spec.is_read(spec.op(member))).count();
        let most = by_key(spec.history, self.setup.members).iter().map(writes).max().unwrap_or(0) + 1;
        let (mut fails, mut enough) = (1, 2);
        loop {
            match holds(enough)? {
                Some(true) => break,
                Some(false) if enough < most => (fails, enough) = (enough, most.min(2 * enough)),
                answer => return Ok(Least { holds: answer, states: None }),
            }
        }
        while fails + 1 < enough {
            let middle = fails.midpoint(enough);
            match holds(middle)? {
                Some(true) => enough = middle,
                Some(false) => fails = middle,
                None => return Ok(Least { holds: Some(true), states: None }),
            }
        }
        Ok(Least { holds: Some(true), states: (enough > 2 || is_linearizable.is_some()).then_some(enough) })
    }

    fn holds(&self, spec: Spec<'a>, budget: &Budget) -> Result<Option<bool>, Error> {
        let setup = Setup { spec, ..*self.setup };
        if self.was_checked(spec) {
            return Ok(self.verdict.as_bool());
        }
        if setup.plan.options.any_initial {
            let choice = any_initial::choose(&setup, spec.is_local(), budget).ok();
            return Ok(choice.and_then(|choice| Verdict::of_all(choice.verdicts).as_bool()));
        }
        let answer = setup.decide_from(spec.model, setup.members, budget, u64::MAX);
        if matches!(spec.acceptance, Acceptance::Stale(_)) && spec.model.has_several_outcomes() {
            return Ok(None);
        }
        Ok(match answer? {
            Answer::Valid(_) => Some(true),
            Answer::Invalid(_) => Some(false),
            Answer::Unknown(..) => None,
        })
    }

    fn was_checked(&self, spec: Spec<'_>) -> bool {
        let checked = self.setup.spec;
        let staleness = |spec: Spec<'_>| if let Acceptance::Stale(states) = spec.acceptance { states } else { 1 };
        (spec.clocks, spec.hints.len(), staleness(spec)) == (checked.clocks, checked.hints.len(), staleness(checked))
            && (spec.is_local() || !self.setup.plan.options.keys_apart)
    }

    fn fresh_budget(&self) -> Budget {
        let options = &self.setup.plan.options;
        let budget = self.budget.restarted(options.time_limit);
        if options.strongest == Strongest::Asked { budget } else { budget.within(UNASKED) }
    }
}
