//! Decides a history that has been read: whole, or key by key, and explains what is not valid.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::any_initial::{self, Choice};
use super::setup::{Setup, decide};
use super::{Checker, further, hint_doubts, plan, without_panics};
use crate::certificate::ByKey;
use crate::error::{Cause, Error, Halt};
use crate::explain::{self, Screening, SecondOpinion, Subject};
use crate::history::{History, Member};
use crate::limits::{Budget, Reservation, unless_overdue};
use crate::model::AnyModel;
use crate::order::{self, Clock, Fields, Rules, Scope};
use crate::outcome::{Checked, Conclusion, Failure, Finding, Outcome, Times, Undecided, Verdict};
use crate::schedule::SCHEDULE;
use crate::search::{self, Answer, Decision, Effort, Located, Spec, Standing, by_key};

/// With no time limit, how long undecided keys may go on once the verdict is known to be invalid.
const GRACE: Duration = Duration::from_secs(5);

/// Each key's first turn, in steps for each of its operations and beyond that. Later turns are eight times the last.
const FIRST_TURN: (u64, u64) = (64, 100_000);

/// Threads cost more than they save on fewer operations.
const OPERATIONS_WORTH_THREADS: usize = 4000;

/// For the members, each key's copy of them and the orders found; and for each key's name, part and finding.
const BYTES_PER_OPERATION: usize = 4 * size_of::<Member>();
const BYTES_PER_KEY: usize = 128 + size_of::<Part>() + size_of::<Finding>();

/// About what a failure's proof, paths and sentences take. So many of them come with the program, and are not counted.
const BYTES_PER_EXPLANATION: usize = 4000;
const EXPLANATIONS_UNCOUNTED: usize = 16;

pub(super) fn check(checker: &Checker, mut history: History, budget: &Budget) -> Result<Outcome, Halt> {
    let (start, plan) = (Instant::now(), &checker.shared.plan);
    let chosen = plan.model_for(&mut history, budget)?;
    let memory = budget.reserve(BYTES_PER_OPERATION * history.operations.len() + BYTES_PER_KEY * history.keys.len())?;
    let reads = plan::classify(&history, &chosen)?;
    let hints = plan.hints_for(&mut history, &reads)?;
    let fields = Fields {
        history: &history,
        columns: &hints.columns,
        reads: &reads,
        always_writes: chosen.object.always_writes,
    };
    let mut rules: Rules<'_> = hints.system.map(|system| (system.rules)(fields)).transpose()?.unwrap_or_default();
    rules.extend(plan.options.oracles.iter().map(|oracle| order::asked(oracle.as_ref())));
    let mut scope = plan.options.hint_scope.or(hints.system.map(|system| system.scope)).unwrap_or(Scope::Key);
    let (model, clocks, acceptance) = (chosen.model.as_ref(), plan.clocks(), plan.acceptance());
    if let Some(own_order) = order::own_order(&history) {
        // It holds across keys, unless that would stop them being checked apart, or widen another rule.
        if rules.is_empty() && !clocks.has(Clock::RealTime) {
            scope = Scope::Global;
        }
        rules.push(own_order);
    }
    let subject = Subject {
        spec: Spec {
            history: &history,
            model,
            schedule: &SCHEDULE,
            reads: &reads,
            clocks,
            hints: &rules,
            scope,
            acceptance,
        },
        explainer: chosen.object.explainer,
        level: plan.level.name,
        system: hints.system,
        strict_nil: plan.options.strict_nil,
        initial: plan.options.initial.as_ref(),
    };

    let mut members = Vec::with_capacity(history.operations.len());
    members.extend((0..history.operations.len() as u32).filter_map(|id| Member::recorded(&history, id)));
    let setup = Setup { plan, object: chosen.object, spec: subject.spec, members: &members };
    let are_keys_apart = setup.are_keys_apart();
    let choose = || checker.on_pool(|| any_initial::choose(&setup, are_keys_apart, budget));
    let choice = plan.options.any_initial.then(choose).transpose()?;
    let model = choice.as_ref().map_or_else(|| Arc::clone(&chosen.model), Choice::model);

    let by_key = &ByKey::new(&history);
    let inquiry = Inquiry {
        checker,
        subject,
        by_key,
        model: &*model,
        choice: choice.as_ref(),
        explaining: Mutex::default(),
        explained: Mutex::new((0, budget.reserve_for_extras())),
    };
    let findings = inquiry.findings(&members, are_keys_apart, budget)?;
    let first_failure = findings.iter().find(|finding| finding.failure().is_some()).and_then(|finding| finding.key);
    let failures = findings.iter().filter_map(Finding::failure);
    let screening = failures.clone().next().filter(|_| choice.is_none()).and_then(|_| Screening::of(&subject));
    let warned = inquiry.explain(|| explain::warnings(&inquiry.subject_for(first_failure), failures, budget));
    let verdict = Verdict::of_all(findings.iter().map(Finding::verdict));
    let mut outcome = Outcome {
        findings,
        chosen_starts: choice.iter().flat_map(|choice| &choice.starts).map(|start| start.shown()).collect(),
        chosen_initials: choice.iter().flat_map(|choice| &choice.starts).map(|start| start.initial.clone()).collect(),
        ..Outcome::new(verdict, plan.recorded(Some(chosen.object), hints.system), budget.memory_limit())
    };
    let mut warned = warned.unwrap_or_default();
    warned.extend(inquiry.explain(|| hint_doubts::all(&setup, &hints, &outcome, budget)).unwrap_or_default());
    inquiry.explain(|| further::ask(&setup, &mut outcome, &mut warned, budget)).transpose()?;
    let sentences = inquiry.explain(|| warned.iter().map(|claim| explain::sentence(&subject, claim)).collect());
    let (explain, faults) = inquiry.explaining.into_inner().unwrap_or_default();
    let (_, explanations_memory) = inquiry.explained.into_inner().unwrap_or_else(PoisonError::into_inner);
    drop(rules);

    let warnings = [std::mem::take(&mut history.warnings), sentences.unwrap_or_default(), faults].concat();
    let checked = Checked {
        history,
        model,
        model_name: chosen.object.name,
        explainer: chosen.object.explainer,
        warned,
        screening,
        consistency: plan.consistency(),
        system: hints.system.map(|system| system.name),
        name_of_hints: hints.system.map(|system| system.name_of_hints()),
        hints: hints.columns,
        added_oracles: plan.options.orders.iter().map(|clock| clock.name()).collect(),
        settings: plan.settings(),
        show_order: plan.options.show_order,
        _memory: [memory, explanations_memory],
    };
    let times = Times { check: start.elapsed().saturating_sub(explain), explain, ..Times::default() };
    Ok(Outcome { checked: Some(checked), warnings, times, ..outcome })
}

struct Inquiry<'a> {
    checker: &'a Checker,
    /// From the start that the options give.
    subject: Subject<'a>,
    by_key: &'a ByKey<'a>,
    /// For all keys together.
    model: &'a dyn AnyModel,
    /// Each key's start, if that was unknown.
    choice: Option<&'a Choice>,
    /// The time spent explaining, and the faults met in it.
    explaining: Mutex<(Duration, Vec<String>)>,
    /// How many failures have been explained, and the memory that this takes.
    explained: Mutex<(usize, Reservation)>,
}

/// One key's operations, and what is known of them so far.
struct Part {
    key: Option<u32>,
    members: Vec<Member>,
    finding: Option<Finding>,
    effort: Effort,
}

impl<'a> Inquiry<'a> {
    fn subject_for(&self, key: Option<u32>) -> Subject<'a> {
        let (model, initial) = match self.choice.and_then(|choice| choice.start_of(key)) {
            Some(start) => (&*start.model, start.initial.as_ref()),
            None => (self.model, self.subject.initial),
        };
        Subject { spec: Spec { model, ..self.subject.spec }, initial, ..self.subject }
    }

    fn findings(&self, members: &[Member], are_keys_apart: bool, budget: &Budget) -> Result<Vec<Finding>, Error> {
        let history = self.subject.spec.history;
        if history.keys.len() > 1 && are_keys_apart {
            return self.each_key(members, budget, false);
        }
        let decision = decide(self.subject_for(None).spec, members, budget, u64::MAX)?;
        // A key that fails alone is the shorter proof. That the others pass alone proves nothing, so they are not listed.
        if history.keys.len() > 1 && matches!(decision.answer, Answer::Invalid(_)) {
            let mut failures = self.each_key(members, budget, true)?;
            failures.retain(|finding| finding.verdict() == Verdict::Invalid);
            // In real time the earliest fault is promised, and hints that span keys can make it one that no key has alone.
            if self.subject.spec.in_real_time() && !failures.is_empty() {
                let whole = self.conclude(None, members, decision, budget)?;
                let end = |finding: &Finding| {
                    finding.failure().map(|failure| history.operations[failure.op as usize].completed)
                };
                if failures.iter().all(|failure| end(&whole) < end(failure)) {
                    failures.push(whole);
                } else {
                    failures[0].effort += whole.effort;
                }
                return Ok(failures);
            }
            if let Some(first) = failures.first_mut() {
                first.effort += decision.effort;
                return Ok(failures);
            }
        }
        Ok(vec![self.conclude((history.keys.len() == 1).then_some(0), members, decision, budget)?])
    }

    /// Keys take turns of growing length, so that a hard one does not keep an easy one waiting.
    fn each_key(&self, members: &[Member], budget: &Budget, mut is_invalid: bool) -> Result<Vec<Finding>, Error> {
        let part = |(key, members)| Part { key: Some(key), members, finding: None, effort: Effort::default() };
        let mut parts: Vec<Part> = (0..).zip(by_key(self.subject.spec.history, members)).map(part).collect();
        let mut budget = budget.clone();
        for turn in 0.. {
            if is_invalid && !budget.has_deadline() && turn > 0 {
                budget = budget.within(GRACE);
            }
            let mut open: Vec<&mut Part> = parts.iter_mut().filter(|part| part.finding.is_none()).collect();
            let is_last = open.len() == 1;
            let take_turn = |part: &mut &mut Part| {
                let steps =
                    (FIRST_TURN.0 * part.members.len() as u64 + FIRST_TURN.1).saturating_mul(8u64.saturating_pow(turn));
                self.take_turn(part, &budget, if is_last { u64::MAX } else { steps })
            };
            match open.len() {
                0 => break,
                _ if is_last || turn == 0 && members.len() < OPERATIONS_WORTH_THREADS => {
                    open.iter_mut().try_for_each(take_turn)?
                }
                _ => self.checker.on_pool(|| open.par_iter_mut().try_for_each(take_turn))?,
            }
            is_invalid |=
                parts.iter().flat_map(|part| &part.finding).any(|finding| finding.verdict() == Verdict::Invalid);
        }
        Ok(parts.into_iter().filter_map(|part| part.finding).collect())
    }

    fn take_turn(&self, part: &mut Part, budget: &Budget, steps: u64) -> Result<(), Error> {
        let Decision { answer, effort } = decide(self.subject_for(part.key).spec, &part.members, budget, steps)?;
        part.effort += effort;
        let answer = match (answer, budget.poll()) {
            (Answer::Unknown(Cause::Timeout, _), Ok(())) => return Ok(()),
            (answer, _) => answer,
        };
        part.finding =
            Some(self.conclude(part.key, &part.members, Decision { answer, effort: part.effort }, budget)?);
        Ok(())
    }

    fn conclude(
        &self,
        key: Option<u32>,
        members: &[Member],
        decision: Decision,
        budget: &Budget,
    ) -> Result<Finding, Error> {
        let Decision { answer, mut effort } = decision;
        let peak_concurrency = self.subject.spec.history.peak_concurrency(members);
        let subject = self.subject_for(key);
        let conclusion = match self.choice.into_iter().fold(answer, |answer, choice| choice.judge(key, answer)) {
            Answer::Valid(order) => Conclusion::Valid(order),
            Answer::Invalid(standing) => {
                // An inexact place with a proof is worth more than no proof.
                let mut locate = |budget| search::locate(subject.spec, members, standing, &budget, &mut effort);
                let located =
                    unless_overdue(|| locate(budget.half())).unwrap_or_else(|_| Ok(guess(members, standing)))?;
                let bare = Failure::of(located.op);
                let explained = || {
                    self.make_room_for_an_explanation().ok()?;
                    self.explain(|| explain::failure(&subject, self.by_key, members, located, effort, budget))
                };
                let mut failure = match self.choice {
                    Some(choice) => choice.qualify(key, bare, explained),
                    None => explained().unwrap_or(bare),
                };
                self.warn(failure.warning.take());
                let ask_again =
                    || self.explain(|| explain::second_opinion(&subject, members, &failure, effort, budget));
                match failure.proof.is_empty().then(ask_again).flatten() {
                    Some(SecondOpinion::Overturned(Decision { answer, effort: mut again }, warning)) => {
                        self.warn(Some(warning));
                        again += effort;
                        return self.conclude(key, members, Decision { answer, effort: again }, budget);
                    }
                    Some(SecondOpinion::Stands(sentence)) => failure.basis = Some(sentence),
                    None => {}
                }
                Conclusion::Invalid(Box::new(failure))
            }
            Answer::Unknown(cause, standing) => {
                let explained =
                    self.explain(|| explain::undecided(&subject, members, cause, standing, peak_concurrency));
                Conclusion::Unknown(explained.unwrap_or(Undecided { cause, standing, explanation: Vec::new() }))
            }
        };
        Ok(Finding { key, conclusion, effort, peak_concurrency })
    }

    /// Of very many failing keys, the later ones keep their verdicts and go without.
    fn make_room_for_an_explanation(&self) -> Result<(), Cause> {
        let (count, memory) = &mut *self.explained.lock().unwrap_or_else(PoisonError::into_inner);
        memory.resize((*count + 1).saturating_sub(EXPLANATIONS_UNCOUNTED) * BYTES_PER_EXPLANATION)?;
        *count += 1;
        Ok(())
    }

    /// A fault in explaining becomes a warning, and leaves the verdict as it is.
    fn explain<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let start = Instant::now();
        let result = without_panics(|| unless_overdue(work));
        if let Ok(mut explaining) = self.explaining.lock() {
            explaining.0 += start.elapsed();
        }
        self.warn(result.as_ref().err().map(|fault| format!("The verdict stands, but explaining it failed: {fault}")));
        result.ok()?.ok()
    }

    fn warn(&self, fault: Option<String>) {
        if let Some((fault, mut explaining)) = fault.and_then(|fault| Some((fault, self.explaining.lock().ok()?))) {
            explaining.1.push(fault);
        }
    }
}

/// Where the search was stuck, for want of time to find the fault. `members` are invalid, so one is required.
fn guess(members: &[Member], standing: Standing) -> Located {
    let last = || members.iter().rfind(|member| member.required).map_or(0, |member| member.id);
    Located { op: standing.stuck_at.unwrap_or_else(last), exact: false, longest: Vec::new() }
}
