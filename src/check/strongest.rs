//! Which levels a history keeps, and its least staleness.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::time::Duration;

use super::any_initial;
use super::setup::Setup;
use crate::error::Error;
use crate::history::Member;
use crate::limits::Budget;
use crate::model::Acceptance;
use crate::options::Strongest;
use crate::order::{Clock, LEVELS, Level};
use crate::outcome::{Levels, Verdict};
use crate::search::{Answer, Spec, by_key};

/// The most time for each level, when the user did not ask for them.
const UNASKED: Duration = Duration::from_secs(2);

/// Up to this staleness, a search may use all the memory.
const FEW_STATES: usize = 64;
const BYTES_PER_STATE_KEPT: usize = 4;
/// For a search's other tables: this many bytes for each operation, and some more.
const ROOM: (usize, usize) = (1024, 32 << 20);

/// `verdict` is that of the check itself. Each level has the time limit to itself.
pub(super) fn levels(setup: &Setup<'_>, verdict: Verdict, budget: &Budget) -> Result<Levels, Error> {
    let survey = Survey { setup, verdict, budget };
    let plain = Spec { hints: &[], ..setup.spec };
    let mut holds = survey.fresh_levels(plain, "")?;
    let (mut stale_level, mut bounds) = (None, None);
    if !matches!(plain.acceptance, Acceptance::Custom(_)) {
        for level in LEVELS.iter().filter(|level| level.allows_stale_reads) {
            let least = survey.least_staleness(plain.with_clocks(level.clocks), holds[0].1)?;
            holds.push((level.name.to_owned(), least.holds));
            (stale_level, bounds) = (Some(level.name), least.bounds);
        }
    }
    if !setup.spec.hints.is_empty() {
        holds.extend(survey.fresh_levels(setup.spec, "-hints")?);
    }
    let least_staleness = bounds.filter(|[least, most]| least == most).map(|[least, _]| least);
    Ok(Levels { holds, stale_level, least_staleness, staleness_between: bounds.filter(|[least, most]| least < most) })
}

struct Survey<'a> {
    setup: &'a Setup<'a>,
    verdict: Verdict,
    budget: &'a Budget,
}

struct Least {
    /// Whether any staleness holds.
    holds: Option<bool>,
    /// If so, what the least is at least and at most.
    bounds: Option<[usize; 2]>,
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

    /// Doubles the staleness until it holds, and then bisects. Beyond a key's writes, more changes nothing. One that stays
    /// undecided is closed in on from both sides, since those far from the least are the easy ones.
    fn least_staleness(&self, spec: Spec<'a>, is_linearizable: Option<bool>) -> Result<Least, Error> {
        if is_linearizable == Some(true) {
            return Ok(Least { holds: Some(true), bounds: Some([1, 1]) });
        }
        let budget = self.fresh_budget();
        let is_write = |member: &&Member| !spec.is_read(spec.op(**member));
        let writes: Vec<_> =
            by_key(spec.history, self.setup.members).iter().map(|key| key.iter().filter(is_write).count()).collect();
        let most = writes.iter().max().unwrap_or(&0) + 1;
        let (mut fails, mut enough) = (usize::from(is_linearizable.is_some()), None);
        let mut undecided = BTreeSet::from_iter(is_linearizable.is_none().then_some(1));
        while budget.poll().is_ok() {
            let mut between = undecided.range(fails + 1..enough.unwrap_or(usize::MAX)).copied();
            let (lowest, highest) = (between.clone().next(), between.next_back());
            let middle = |low: usize, high: usize| (low + 1 < high).then(|| low.midpoint(high));
            let tried = highest.unwrap_or(fails);
            let next = match enough {
                None => (tried < most.max(2)).then(|| (2 * tried).min(most.max(2))),
                Some(enough) => middle(tried, enough).or_else(|| middle(fails, lowest?)),
            };
            let Some(states) = next else { break };
            let share = budget.with_memory_of(self.room_for(states, writes.iter().sum()));
            match self.holds(Spec { acceptance: Acceptance::Stale(states), ..spec }, &share)? {
                Some(true) => enough = Some(states),
                Some(false) => fails = states,
                None => _ = undecided.insert(states),
            }
        }
        let holds = if enough.is_some() { Some(true) } else { (fails >= most).then_some(false) };
        Ok(Least { holds, bounds: enough.map(|enough| [fails + 1, enough]) })
    }

    /// Each point that a search visits keeps all the states that a read may see. Where those are many, a search that has
    /// to go back and forth fills any memory within seconds, so it gets little more than one that goes straight through.
    fn room_for(&self, states: usize, writes: usize) -> usize {
        if states <= FEW_STATES {
            return usize::MAX;
        }
        let straight_through = states.saturating_mul(writes).saturating_mul(BYTES_PER_STATE_KEPT);
        straight_through.saturating_add(ROOM.0 * self.setup.members.len() + ROOM.1)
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
