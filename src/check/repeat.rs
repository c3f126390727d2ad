//! Repeats one checker of a stored run, and never contradicts it on a guess.
//!
//! A run may lack what its test knew: a model, a function, a start. Then the test's own question is asked first, with
//! what can be inferred, and the stored verdict is the evidence of whether the inference is right.

use super::Checker;
use super::plan::Plan;
use crate::edn::Value;
use crate::error::{Error, ErrorKind, Halt};
use crate::history::{History, Op, Wanted};
use crate::limits::Budget;
use crate::mention::{Mention, option};
use crate::options::{Options, Setting};
use crate::outcome::{CheckerKind, Outcome, Reply, Verdict};
use crate::stored::{Gap, RESULTS, Recipe, StoredCheck};

/// Reads the run's history, as often as it is called.
pub(crate) type ReadAgain<'a> = &'a (dyn Fn(&Wanted, &Budget) -> Result<History, Halt> + Sync);

pub(super) struct Repeat<'a> {
    /// Its options are the user's.
    pub checker: &'a Checker,
    pub read: ReadAgain<'a>,
    pub check: &'a StoredCheck,
    pub recipe: &'a Recipe,
}

impl Repeat<'_> {
    pub fn reply(&self) -> Reply {
        let given = self.checker.options();
        let (options, taken) = overlay(given, &self.recipe.settings);
        let gaps: Vec<_> = self.recipe.gaps.iter().filter(|gap| !gap.is_filled_by(given)).collect();
        let mut reply = self.checked(options, &gaps);
        match &mut reply {
            Ok(outcome) => outcome.review.taken = taken,
            Err(refusal) => {
                if gaps.is_empty() && !taken.is_empty() {
                    let ignoring = option("stored").word("no");
                    refusal.error = extended(
                        &refusal.error,
                        &format!("The run's {RESULTS} gave options, which {ignoring} ignores"),
                    );
                }
                refusal.review.taken = taken;
            }
        }
        reply
    }

    fn checked(&self, mut options: Options, gaps: &[&Gap]) -> Reply {
        let is_start_given = options.initial.is_some() || options.any_initial;
        options.lists_starts = self.recipe.has_unknown_start && self.check.has_decided() && !is_start_given;
        let as_the_test = overlay(&Options::default(), &self.recipe.settings).0;
        // Without its hints the test's question cannot be asked, so the user's is the only evidence.
        let lacks_hints = !options.level().1 && self.recipe.gaps.iter().any(|gap| matches!(gap, Gap::Field(_)));
        let is_own_question = lacks_hints || options.has_level_of(&as_the_test);
        let mut trial_options = if is_own_question { options.clone() } else { options.at_level_of(&as_the_test) };
        if !is_own_question && gaps.is_empty() && !options.lists_starts {
            return self.run(&options);
        }

        let mut trial = self.run(&trial_options);
        if trial.as_ref().map_or(true, |trial| gaps.is_empty() && has_keys_from_a_field(trial)) && self.may_be_unkeyed()
        {
            let unkeyed = |options: &Options| options.clone().with("independent", "no").expect("it is a choice");
            if let Ok(outcome) = self.run(&unkeyed(&trial_options)) {
                (trial, trial_options, options) = (Ok(outcome), unkeyed(&trial_options), unkeyed(&options));
            }
        }
        let mut trial = trial.map_err(|mut refusal| {
            if !gaps.is_empty() {
                refusal.error = extended(&refusal.error, &format!("The test {}. {}", listed(gaps), remedies(gaps)));
            }
            refusal
        })?;
        let mut notes = Vec::new();
        if let Some((start, outcome)) = self.better_start(&trial, &trial_options) {
            notes.push(format!(
                "A run does not record its start. This one agrees with its stored verdict from {}, and was checked with {}.",
                start.brief(),
                option("initial").value(&start)
            ));
            options.set_initial(start);
            trial = outcome;
        }
        if !gaps.is_empty() && self.is_contradicted_by(&trial) {
            return Err(self.checker.with_options(options).refusal(guess_refused(&trial, gaps)));
        }
        notes.extend(self.admission(&trial, gaps));
        let mut outcome = if is_own_question { trial } else { self.run(&options)? };
        outcome.warnings.splice(0..0, notes);
        Ok(outcome)
    }

    fn run(&self, options: &Options) -> Reply {
        self.checker.with_options(options.clone()).reply(self.read)
    }

    /// Knossos had the values whole, unless the test split them in some way of its own.
    fn may_be_unkeyed(&self) -> bool {
        self.check.kind == CheckerKind::Knossos
            && self.recipe.text_of("independent").is_none()
            && self.checker.options().record.get("independent").is_none()
    }

    /// A start from which we fail only where the test did, if the usual one is not such a start.
    fn better_start(&self, outcome: &Outcome, options: &Options) -> Option<(Value, Outcome)> {
        if !self.fails_elsewhere(outcome) {
            return None;
        }
        outcome.likely_starts.iter().find_map(|start| {
            let mut options = options.clone();
            options.set_initial(start.clone());
            let outcome = self.run(&options).ok().filter(|outcome| outcome.verdict.as_bool().is_some())?;
            let agrees = !self.fails_elsewhere(&outcome) && !self.is_contradicted_by(&outcome);
            agrees.then(|| (start.clone(), outcome))
        })
    }

    fn fails_elsewhere(&self, outcome: &Outcome) -> bool {
        let Some(history) = outcome.checked.as_ref().map(|checked| &checked.history) else { return false };
        culprits(outcome).any(|culprit| {
            let is_same = |stored| {
                stored == history.index(culprit.last_event())
                    || self.check.kind == CheckerKind::Knossos && may_be_foreseen_at(history, culprit, stored)
            };
            self.check.has_passed(culprit.key()) || self.check.failed_at(culprit.key()).is_some_and(|at| !is_same(at))
        })
    }

    fn is_contradicted_by(&self, outcome: &Outcome) -> bool {
        match (outcome.verdict, self.check.verdict()) {
            (Verdict::Valid, stored) => stored == Some(false),
            (Verdict::Invalid, Some(true)) => true,
            _ => culprits(outcome).any(|culprit| self.check.has_passed(culprit.key())),
        }
    }

    /// Says that the check is not quite the test's.
    fn admission(&self, trial: &Outcome, gaps: &[&Gap]) -> Option<String> {
        let gaps: Vec<_> = gaps.iter().copied().filter(|&gap| *gap != Gap::Unrecorded).collect();
        if gaps.is_empty() {
            return None;
        }
        let standing = match (self.check.verdict(), trial.verdict.as_bool()) {
            (Some(_), Some(_)) if self.fails_elsewhere(trial) => "fails as the test did, but at another operation",
            (Some(_), Some(_)) => "agrees with the stored verdict",
            _ => "may not be what the test meant",
        };
        Some(format!("The test {}. This check goes by what the run holds, and {standing}.", listed(&gaps)))
    }
}

/// The user's options, with as many of the stored ones as neither they override nor contradict them, and those.
pub(super) fn overlay(given: &Options, stored: &[Setting]) -> (Options, Vec<Mention>) {
    let changes_level =
        ["consistency", "system", "hint-scope", "hints-on"].iter().any(|key| given.record.get(key).is_some());
    let mut open: Vec<_> = stored.iter().filter(|setting| !given.record.overrides(setting)).cloned().collect();
    for setting in open.iter_mut().filter(|setting| changes_level && setting.row.name == "independent") {
        // The test may have checked each key alone, but the user's level is not to be weakened so.
        setting.text = setting.text.replace("apart", "yes");
    }
    let mut names: Vec<_> = open.iter().map(|setting| setting.row.name).collect();
    names.dedup();
    let without = |dropped: u32| {
        let is_dropped = |name| (0..).zip(&names).any(|(bit, &other)| other == name && dropped >> bit & 1 == 1);
        let kept: Vec<_> = open.iter().filter(|setting| !is_dropped(setting.row.name)).collect();
        let mut options = given.clone();
        kept.iter().for_each(|setting| options.set(setting.row.name, &setting.text).expect("the recipe tried it"));
        (options, kept.into_iter().map(Setting::mention).collect())
    };
    let mut subsets: Vec<u32> = (0..1 << names.len().min(12)).collect();
    subsets.sort_by_key(|dropped| (dropped.count_ones(), std::cmp::Reverse(*dropped)));
    let is_sound = |(options, _): &(Options, _)| Plan::unsettled(options.clone()).settle().is_ok();
    subsets.into_iter().map(without).find(is_sound).unwrap_or_else(|| without(0))
}

/// Knossos's own models never see a `:key`.
fn has_keys_from_a_field(outcome: &Outcome) -> bool {
    outcome
        .checked
        .as_ref()
        .is_some_and(|checked| !checked.history.keys.is_empty() && !checked.history.key_sources.pairs)
}

fn culprits(outcome: &Outcome) -> impl Iterator<Item = Op<'_>> {
    let history = outcome.checked.as_ref().map(|checked| &checked.history);
    outcome.findings.iter().filter_map(move |finding| Some(Op::of(history?, finding.failure()?.op)))
}

/// Whether Knossos can have found the same failure at this earlier index. It gives a pending operation the value of its
/// eventual `:ok`, so it sees at once what a version, a fence or a dequeued element will rule out. That takes such an
/// operation, pending from there until the culprit returns. A pending read rules nothing out.
fn may_be_foreseen_at(history: &History, culprit: Op<'_>, index: i64) -> bool {
    let learns = |op: &Op<'_>| op.completed_ok() && op.operation().changes_value && op.stated_verb() != "read";
    let is_pending = |op: &Op<'_>| op.invoked() < culprit.returned() && op.returned() >= culprit.returned();
    let mut pending = history.ops().filter(|op| op.key() == culprit.key()).filter(is_pending).filter(learns);
    index < history.index(culprit.last_event()) && pending.any(|op| history.index(op.invoked()) < index)
}

fn listed(gaps: &[&Gap]) -> String {
    gaps.iter().map(ToString::to_string).collect::<Vec<_>>().join(", and ")
}

fn remedies(gaps: &[&Gap]) -> String {
    let flags: Vec<_> = gaps.iter().filter_map(|gap| Some(gap.remedy()?.to_string())).collect();
    let regardless = format!("{} to check without the options in {RESULTS}", option("stored").word("no"));
    if flags.is_empty() {
        format!("Give {regardless}")
    } else {
        format!("Give {}, or {regardless}", flags.join(" and "))
    }
}

fn guess_refused(trial: &Outcome, gaps: &[&Gap]) -> Error {
    let model = trial.options.get("model").and_then(Value::as_keyword).unwrap_or("model");
    let verdict =
        if trial.verdict == Verdict::Valid { "passes what the test failed" } else { "fails what the test passed" };
    Error::input(format!(
        "the test {}. A check of a {model} from what the run holds {verdict}, so it is not the test's check. {}",
        listed(gaps),
        remedies(gaps)
    ))
}

/// A fault in Pine needs no advice.
fn extended(error: &Error, advice: &str) -> Error {
    match error.kind() {
        ErrorKind::Internal => error.clone(),
        _ => error.clone().because(format!("{}. {advice}", error.cause())),
    }
}
