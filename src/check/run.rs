//! Checks a stored run as its test did, and sets the stored verdicts beside ours.

use std::path::Path;

use super::Checker;
use super::repeat::{ReadAgain, Repeat, overlay};
use crate::edn::Value;
use crate::error::ErrorKind;
use crate::options::Strongest;
use crate::order::LEVELS;
use crate::outcome::{CheckerKind, Outcome, Reply, Review, StoredVerdict, Verdict};
use crate::stored::{self, RESULTS, Recipe, StoredCheck};

struct Stored {
    check: StoredCheck,
    recipe: Recipe,
    /// Which of the replies repeats it.
    repeated_by: Option<usize>,
}

impl Checker {
    /// The gravest of the replies, one for each checker that is repeated, with the others in its review.
    pub(crate) fn check_run(&self, run: &Path, read: ReadAgain<'_>) -> Reply {
        let (checks, fault) = match stored::checks_of(run) {
            Ok(Some(checks)) if checks.is_empty() && !self.options().ignores_stored => {
                (checks, Some("holds no result that Pine knows for a check of the workload".to_owned()))
            }
            Ok(checks) => (checks.unwrap_or_default(), None),
            Err(why) => (Vec::new(), Some(format!("cannot be read ({why})"))),
        };
        let mut stored: Vec<_> =
            checks.into_iter().map(|check| Stored { recipe: check.recipe(), check, repeated_by: None }).collect();
        let mut replies = if self.options().ignores_stored { Vec::new() } else { self.repeat_each(&mut stored, read) };
        if replies.is_empty() {
            replies.push(self.with_nothing_to_repeat(&stored).reply(read));
        }
        let verdicts = stored.iter().map(|stored| compare(stored, &mut replies)).collect();

        let gravest = (0..replies.len()).rev().max_by_key(|&at| gravity(&replies[at])).unwrap_or(0);
        let mut reply = replies.remove(gravest);
        if let (Ok(outcome), Some(why)) = (&mut reply, fault) {
            outcome.warnings.push(format!("The test's options and verdict are unknown: {RESULTS} {why}."));
        }
        let review = review_of(&mut reply);
        (review.stored, review.others) = (verdicts, replies);
        reply
    }

    fn repeat_each(&self, stored: &mut [Stored], read: ReadAgain<'_>) -> Vec<Reply> {
        let has_pine = stored.iter().any(|stored| stored.check.kind == CheckerKind::Pine);
        let (mut replies, mut questions) = (Vec::new(), Vec::new());
        for Stored { check, recipe, repeated_by } in stored {
            // Pine's results say more of how to check, so beside them Knossos's matters only if it failed the run.
            match check.kind {
                CheckerKind::Pine => {}
                CheckerKind::Knossos if !has_pine || check.verdict() == Some(false) => {}
                _ => continue,
            }
            let is_exact = !recipe.has_unknown_start && recipe.gaps.iter().all(|gap| gap.is_filled_by(self.options()));
            let question = is_exact.then(|| overlay(self.options(), &recipe.settings).0.record.to_value(&[]));
            let at = questions.iter().position(|other| question.is_some() && *other == question).unwrap_or_else(|| {
                questions.push(question);
                replies.push(Repeat { checker: self, read, check, recipe }.reply());
                replies.len() - 1
            });
            review_of(&mut replies[at]).repeats.push(check.name.clone());
            *repeated_by = Some(at);
        }
        replies
    }

    /// If only a weaker kind of checker passed the run, its owner will want to know what does hold.
    fn with_nothing_to_repeat(&self, stored: &[Stored]) -> Self {
        let mut options = self.options().clone();
        let is_weaker =
            |stored: &Stored| stored.check.kind == CheckerKind::Other && stored.check.verdict() == Some(true);
        let is_level_given = options.consistency.is_some() || options.system.is_some();
        if options.strongest == Strongest::No && !is_level_given && !stored.is_empty() && stored.iter().all(is_weaker) {
            options.strongest = Strongest::IfInvalid;
        }
        self.with_options(options)
    }
}

/// Another verdict than the stored one becomes the first warning of its outcome. It is a disagreement only if both
/// surely answer one question.
fn compare(stored: &Stored, replies: &mut [Reply]) -> StoredVerdict {
    let Stored { check, recipe, repeated_by } = stored;
    let candidates = replies.iter_mut().enumerate().filter(|(at, _)| repeated_by.is_none_or(|own| own == *at));
    let answer =
        candidates.filter_map(|(_, reply)| reply.as_mut().ok()).find(|outcome| is_at_level_of(outcome, recipe));
    let mut verdict = StoredVerdict {
        name: check.name.clone(),
        kind: check.kind,
        verdict: check.verdict(),
        is_repeated: repeated_by.is_some(),
        ours: answer.as_ref().and_then(|outcome| outcome.verdict.as_bool()),
    };
    if let Some(outcome) = answer.filter(|_| verdict.agrees() == Some(false)) {
        let (theirs, ours) = if verdict.verdict == Some(true) { ("passed", "fails") } else { ("failed", "passes") };
        let contrast = format!("{} {theirs} the run, and this check {ours} it.", verdict.who());
        let warning = match recipe.difference_from(&outcome.options).filter(|_| check.kind != CheckerKind::Other) {
            Some(difference) => {
                verdict.ours = None;
                format!("{contrast} They may not be the same check: the test {difference}.")
            }
            None => format!("This DISAGREES with the stored verdict: {contrast}"),
        };
        outcome.warnings.insert(0, warning);
    }
    verdict
}

fn is_at_level_of(outcome: &Outcome, recipe: &Recipe) -> bool {
    let text_of =
        |key| outcome.options.get(key).map(|value: &Value| value.as_keyword().map_or(value.to_string(), From::from));
    text_of("consistency").as_deref() == recipe.text_of("consistency").or(Some(LEVELS[0].name))
        && text_of("staleness").as_deref() == recipe.text_of("staleness")
        && text_of("order").is_some() == recipe.text_of("order").is_some()
}

fn review_of(reply: &mut Reply) -> &mut Review {
    match reply {
        Ok(outcome) => &mut outcome.review,
        Err(refusal) => &mut refusal.review,
    }
}

/// In the order of the exit codes.
fn gravity(reply: &Reply) -> u8 {
    match reply.as_ref().map(Outcome::verdict) {
        Ok(Verdict::Valid) => 0,
        Ok(Verdict::Unknown(_)) => 1,
        Err(refusal) if refusal.error.kind() != ErrorKind::Internal => 2,
        Ok(Verdict::Invalid) => 3,
        Err(_) => 4,
    }
}
