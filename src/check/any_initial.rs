//! Chooses a start for each key, when the real one is unknown.
//!
//! The object lists the starts that could matter, and each is searched. One that works proves the history valid. That none
//! works proves it invalid only if the list is complete; otherwise the check is refused.

use std::sync::Arc;

use rayon::prelude::*;

use super::setup::Setup;
use crate::edn::Value;
use crate::error::{Cause, Error};
use crate::history::{Member, Op};
use crate::limits::Budget;
use crate::mention::option;
use crate::model::{AnyModel, PerKey};
use crate::outcome::{Failure, Verdict};
use crate::search::{self, Answer, Effort, Spec, Standing, by_key};

/// The most ways to give every key a start that are tried, where keys cannot be checked apart.
const MOST_COMBINATIONS: usize = 256;

/// Of the starts that all fail, how many are compared for the one that fails latest.
const MOST_COMPARED: usize = 16;

/// Each start's first turn, in steps for each operation and beyond that. Later turns are eight times the last.
const FIRST_TURN: (u64, u64) = (16, 10_000);

#[derive(Clone)]
pub(super) struct Start {
    /// `None` for the object's usual start.
    pub initial: Option<Value>,
    pub model: Arc<dyn AnyModel>,
}

impl Start {
    pub fn shown(&self) -> Value {
        self.initial.clone().unwrap_or_else(|| self.model.start().show())
    }
}

/// For each key: a start that works, or else the one to explain its failure from.
pub(super) struct Choice {
    pub starts: Vec<Start>,
    /// For each key, over all of its starts. Keys that cannot be checked apart share one.
    pub verdicts: Vec<Verdict>,
}

impl Choice {
    pub fn model(&self) -> Arc<dyn AnyModel> {
        self.start_of(None).map_or_else(|| Arc::new(model_of(&self.starts)) as _, |start| Arc::clone(&start.model))
    }

    /// A failure from the chosen start proves nothing while another start is undecided.
    pub fn judge(&self, key: Option<u32>, answer: Answer) -> Answer {
        match (answer, self.verdicts[key.unwrap_or(0) as usize]) {
            (Answer::Invalid(standing), Verdict::Unknown(cause)) => Answer::Unknown(cause, standing),
            (answer, _) => answer,
        }
    }

    /// A proof speaks of one start, so it says which. There is none for a failure that spans keys with several.
    pub fn qualify(&self, key: Option<u32>, bare: Failure, explained: impl FnOnce() -> Option<Failure>) -> Failure {
        let Some(start) = self.start_of(key) else {
            let sentence = "No choice of a start for each key makes the keys valid together.";
            return Failure { explanation: vec![sentence.to_owned()], ..bare };
        };
        let mut failure = explained().unwrap_or(bare);
        let start = start.shown().brief();
        failure.explanation.push(format!("That is from the start {start}. No other start makes the history valid."));
        failure.basis =
            Some("Not certified: the proof is for that start, and only the search tried the others.".to_owned());
        failure.is_certified = false;
        failure
    }

    /// The start of this key, or the one that all keys share.
    pub fn start_of(&self, key: Option<u32>) -> Option<&Start> {
        let first = self.starts.first()?;
        match key {
            Some(key) => self.starts.get(key as usize),
            None => self.starts.iter().all(|start| start.initial == first.initial).then_some(first),
        }
    }
}

pub(super) fn choose(setup: &Setup<'_>, are_keys_apart: bool, budget: &Budget) -> Result<Choice, Error> {
    let keys = by_key(setup.spec.history, setup.members);
    if keys.len() > 1 && !are_keys_apart {
        return together(setup, &keys, budget);
    }
    let chosen: Vec<_> = keys.par_iter().map(|members| alone(setup, members, budget)).collect::<Result<_, _>>()?;
    let (starts, verdicts) = chosen.into_iter().unzip();
    Ok(Choice { starts, verdicts })
}

/// The usual start first, and whether no other could matter.
fn candidates(setup: &Setup<'_>, members: &[Member]) -> Result<(Vec<Start>, bool), Error> {
    let listed = setup.starts(members, &[]);
    let is_complete = listed.others.is_some();
    let values = Value::set(listed.likely.into_iter().chain(listed.others.unwrap_or_default()));
    let values = values.elements().unwrap_or_default().iter().cloned().map(Some);
    let start = |initial: Option<Value>| Ok(Start { model: setup.model_from(initial.as_ref())?, initial });
    Ok(([None].into_iter().chain(values).map(start).collect::<Result<_, Error>>()?, is_complete))
}

fn alone(setup: &Setup<'_>, members: &[Member], budget: &Budget) -> Result<(Start, Verdict), Error> {
    let (mut starts, is_complete) = candidates(setup, members)?;
    let decide = |start: &Start, steps| setup.decide_from(&*start.model, members, budget, steps);
    let (at, verdict) = match first_valid(&starts, members, budget, decide)? {
        Found::Valid(at) => (at, Verdict::Valid),
        Found::Undecided(at, cause) => (at, Verdict::Unknown(cause)),
        Found::AllFail(_) if !is_complete => return Err(too_many(setup)),
        Found::AllFail(standings) => (fails_latest(setup, &starts, standings, members, budget)?, Verdict::Invalid),
    };
    Ok((starts.swap_remove(at), verdict))
}

/// A start from which a key fails alone is of no use, so only the others are combined.
fn together(setup: &Setup<'_>, keys: &[Vec<Member>], budget: &Budget) -> Result<Choice, Error> {
    let choice = |starts, verdict| Ok(Choice { starts, verdicts: vec![verdict; keys.len()] });
    let (mut usable, mut is_complete, mut has_hopeless_key) = (Vec::new(), true, false);
    for members in keys {
        let (starts, are_all) = candidates(setup, members)?;
        let (mut kept, mut standings) = (Vec::new(), Vec::new());
        for start in &starts {
            match setup.decide_from(&*start.model, members, budget, first_turn(members))? {
                Answer::Invalid(standing) => standings.push(standing),
                _ => kept.push(start.clone()),
            }
        }
        is_complete &= are_all;
        if kept.is_empty() {
            has_hopeless_key |= are_all;
            kept.push(starts[fails_latest(setup, &starts, standings, members, budget)?].clone());
        }
        usable.push(kept);
    }
    let (mut combinations, are_all) = combinations(&usable);
    if has_hopeless_key {
        return choice(combinations.swap_remove(0), Verdict::Invalid);
    }
    let decide = |starts: &Vec<Start>, steps| match &starts[..] {
        // One model for all keeps the object's own techniques.
        [first, rest @ ..] if rest.iter().all(|start| start.initial == first.initial) => {
            setup.decide_from(&*first.model, setup.members, budget, steps)
        }
        _ => setup.decide_from(&model_of(starts), setup.members, budget, steps),
    };
    match first_valid(&combinations, setup.members, budget, decide)? {
        Found::Valid(at) => choice(combinations.swap_remove(at), Verdict::Valid),
        Found::Undecided(at, cause) => choice(combinations.swap_remove(at), Verdict::Unknown(cause)),
        Found::AllFail(_) if is_complete && are_all => choice(combinations.swap_remove(0), Verdict::Invalid),
        Found::AllFail(_) => Err(too_many(setup)),
    }
}

/// Ways to take one start from each key's, and whether they are all. Keys most likely share a start, so those lead.
fn combinations(usable: &[Vec<Start>]) -> (Vec<Vec<Start>>, bool) {
    let nearest = |wanted: &Start| {
        let place = |starts: &Vec<Start>| starts.iter().position(|start| start.initial == wanted.initial).unwrap_or(0);
        usable.iter().map(place).collect::<Vec<_>>()
    };
    let mut places: indexmap::IndexSet<Vec<usize>> = usable.iter().flatten().take(MOST_COMPARED).map(nearest).collect();
    let count = usable.iter().fold(1, |count: usize, starts| count.saturating_mul(starts.len()));
    for number in 0..count.min(MOST_COMBINATIONS) {
        let digit =
            |rest: &mut usize, starts: &Vec<Start>| Some(std::mem::replace(rest, *rest / starts.len()) % starts.len());
        places.insert(usable.iter().scan(number, digit).collect());
    }
    let starts_at = |places: &Vec<usize>| usable.iter().zip(places).map(|(starts, &at)| starts[at].clone()).collect();
    (places.iter().map(starts_at).collect(), count <= MOST_COMBINATIONS)
}

enum Found {
    Valid(usize),
    /// None is known to work, and this one was not decided.
    Undecided(usize, Cause),
    AllFail(Vec<Standing>),
}

/// The candidates take turns of growing length, so that one which is hard to refute does not hide one that works.
fn first_valid<C>(
    candidates: &[C],
    members: &[Member],
    budget: &Budget,
    decide: impl Fn(&C, u64) -> Result<Answer, Error>,
) -> Result<Found, Error> {
    let mut open: Vec<_> = (0..candidates.len()).collect();
    let mut standings = vec![Standing::default(); candidates.len()];
    let mut steps = first_turn(members);
    let mut abandoned = None;
    while !open.is_empty() {
        for at in std::mem::take(&mut open) {
            if let Err(cause) = budget.poll() {
                return Ok(Found::Undecided(at, cause));
            }
            match decide(&candidates[at], steps)? {
                Answer::Valid(_) => return Ok(Found::Valid(at)),
                Answer::Invalid(standing) => standings[at] = standing,
                Answer::Unknown(Cause::Timeout, _) => open.push(at),
                Answer::Unknown(cause, _) => abandoned = Some(Found::Undecided(at, cause)),
            }
        }
        steps = steps.saturating_mul(8);
    }
    Ok(abandoned.unwrap_or(Found::AllFail(standings)))
}

/// That start's failure is the history's own, where another's may be only that of a wrong guess.
fn fails_latest(
    setup: &Setup<'_>,
    starts: &[Start],
    standings: Vec<Standing>,
    members: &[Member],
    budget: &Budget,
) -> Result<usize, Error> {
    let (mut best, budget) = ((0, 0), budget.half());
    for (at, (start, standing)) in starts.iter().zip(standings).enumerate().take(MOST_COMPARED) {
        let spec = Spec { model: &*start.model, ..setup.spec };
        let culprit = search::locate(spec, members, standing, &budget, &mut Effort::default())?.op;
        let returned = Op::of(spec.history, culprit).returned();
        if returned > best.1 {
            best = (at, returned);
        }
    }
    Ok(best.0)
}

fn first_turn(members: &[Member]) -> u64 {
    FIRST_TURN.0 * members.len() as u64 + FIRST_TURN.1
}

fn model_of(starts: &[Start]) -> PerKey {
    PerKey(starts.iter().map(|start| Arc::clone(&start.model)).collect())
}

fn too_many(setup: &Setup<'_>) -> Error {
    Error::input(format!(
        "{} cannot try every start of this {}, and the history is not valid from those that it tried. Give the start with {}",
        option("any-initial"),
        setup.object.name,
        option("initial")
    ))
}
