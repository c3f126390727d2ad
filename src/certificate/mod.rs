//! The proof checker: confirms that a history is invalid, from the definitions alone.
//!
//! A proof is a list of [`Step`]s. Each says something of every valid order of the history, and follows by one [`Rule`]
//! from the history and from earlier steps, its premises. The last is a contradiction, so there is no valid order.
//!
//! ```text
//! |- write 1 -|   |- write 2 -|   |- read 1 -|
//!
//! 1. edge      write 1 precedes write 2
//! 2. edge      write 2 precedes read 1
//! 3. hidden    write 1 is not the read's source: write 2 comes between      from 1 and 2
//! 4. sources   nothing else writes 1, so the read has no source             from 3
//! ```
//!
//! This module trusts the history, the rules' pairwise definitions of an edge, the model's steps and the object's
//! [`Facts`]. It uses nothing of the search, the compiled models, the graph or the code that found the proof.
//! To audit it, read `step`, `facts`, `definitions` and `premises`, and then the four files of rules.

mod counts;
mod definitions;
mod exhaustion;
mod facts;
mod order;
mod premises;
mod sources;
mod step;

use std::collections::BTreeSet;

pub(crate) use definitions::{ByKey, Definitions, Seen};
pub(crate) use exhaustion::Searched;
pub(crate) use facts::{Change, Facts, FactsOf, Part, Range, Sighting, Written};
pub(crate) use premises::{Beyond, Moment, Premises};
pub(crate) use step::{Count, Cut, Point, Rule, Side, Sight, Source, Step, Tally};

use crate::limits::Budget;

/// A proof that the checker has confirmed. Nothing else can make one.
pub(crate) struct Certificate<'a> {
    steps: Vec<Step<'a>>,
    searched: Option<Searched>,
}

impl<'a> Certificate<'a> {
    pub fn steps(&self) -> &[Step<'a>] {
        &self.steps
    }

    /// What the premises of one step establish, for those who word it.
    pub fn premises<'p>(&'p self, definitions: &'p Definitions<'a>, step: usize) -> Premises<'p, 'a> {
        Premises { definitions, rules: self.steps[step].premises.iter().map(|&own| &self.steps[own].rule).collect() }
    }

    /// What the checker met, if the proof is a plain search.
    pub fn searched(&self) -> Option<&Searched> {
        self.searched.as_ref()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Refusal {
    /// Steps count from 0.
    #[error("step {} does not follow", .0 + 1)]
    Step(usize),
    #[error("the last step is no contradiction, or rests on a supposition")]
    Unfinished,
    #[error("a plain search took too long, or a limit was reached")]
    TooLong,
}

/// `most_steps` bounds a plain search. The other rules take a pass over one key's operations for each that they name.
pub(crate) fn check<'a>(
    definitions: &Definitions<'a>,
    steps: Vec<Step<'a>>,
    most_steps: u64,
    budget: &Budget,
) -> Result<Certificate<'a>, Refusal> {
    // For each step, the suppositions that it rests on.
    let mut supposed: Vec<BTreeSet<usize>> = Vec::with_capacity(steps.len());
    let mut searched = None;
    for (number, step) in steps.iter().enumerate() {
        let earlier = |&premise: &usize| steps[..number].get(premise).map(|premise| &premise.rule);
        let rules = step.premises.iter().map(earlier).collect::<Option<_>>().ok_or(Refusal::Step(number))?;
        let follows = if let Rule::Exhaustion { ops, until, last } = &step.rule {
            searched = exhaustion::search(definitions, ops, *until, *last, most_steps, budget)?;
            searched.is_some()
        } else {
            searched = None;
            follows(&step.rule, &Premises { definitions, rules }) == Some(true)
        };
        // A user's model or oracle that was interrupted answers at random.
        budget.poll().map_err(|_| Refusal::TooLong)?;
        if !follows {
            return Err(Refusal::Step(number));
        }
        supposed.push(suppositions(number, step, &supposed));
    }
    let is_finished =
        steps.last().is_some_and(|last| last.rule.is_contradiction() && supposed[steps.len() - 1].is_empty());
    if is_finished { Ok(Certificate { steps, searched }) } else { Err(Refusal::Unfinished) }
}

/// `None` if the step names something that the history does not have, or lacks a premise.
fn follows<'a>(rule: &Rule<'a>, premises: &Premises<'_, 'a>) -> Option<bool> {
    match rule {
        &Rule::Edge { first, second } => order::edge(premises, first, second),
        &Rule::Ranked { first, second } => order::ranked(premises, first, second),
        &Rule::Tied { ops } => order::tied(premises, ops),
        Rule::Fresh { first, read, writes } => order::fresh(premises, *first, *read, writes),
        Rule::Cycle { ops } => order::cycle(premises, ops),
        Rule::TooLate { sight, writes } => sources::too_late(premises, *sight, writes),
        Rule::Hidden { sight, barrier, sources } => sources::hidden(premises, *sight, *barrier, sources),
        Rule::Unfed { sight, barrier, writes } => sources::unfed(premises, *sight, *barrier, writes),
        Rule::Sources { sight, possible } => sources::sources(premises, *sight, possible),
        Rule::Suppose { .. } => Some(true),
        &Rule::Cases { sight } => sources::cases(premises, sight),
        &Rule::BeforeSource { sight, other, source } => sources::before_source(premises, sight, other, source),
        &Rule::AfterObserver { sight, other } => sources::after_observer(premises, sight, other),
        &Rule::Collision { sights } => sources::collision(premises, sights),
        &Rule::SameOrder { takers, given, shown } => sources::same_order(premises, takers, given, shown),
        Rule::Count(count) => counts::count(premises, count),
        Rule::Lower { tally, first, second } => counts::lower(premises, tally, *first, *second),
        Rule::Balance { tally, is_too_high, cuts, heights } => {
            counts::balance(premises, tally, *is_too_high, cuts, *heights)
        }
        Rule::Behind { taker, cut } => counts::behind(premises, *taker, cut),
        Rule::Overtakes { taker, cut, tally } => counts::overtakes(premises, *taker, cut, tally),
        Rule::Exhaustion { .. } => None,
    }
}

/// A step rests on what its premises rest on, but that the end of a case drops the case's own supposition.
fn suppositions(number: usize, step: &Step<'_>, supposed: &[BTreeSet<usize>]) -> BTreeSet<usize> {
    match (&step.rule, &step.premises[..]) {
        (Rule::Suppose { .. }, _) => BTreeSet::from([number]),
        (Rule::Cases { .. }, [sources, cases @ ..]) => {
            let others = cases.chunks(2).flat_map(|case| supposed[case[1]].iter().filter(|&&own| own != case[0]));
            others.chain(&supposed[*sources]).copied().collect()
        }
        (_, premises) => premises.iter().flat_map(|&premise| &supposed[premise]).copied().collect(),
    }
}
