//! Every small failure is certified, by a proof that reads cleanly, and every rule is put to use.

use std::collections::BTreeSet;
use std::time::Duration;

use pine::{Outcome, Verdict};

use crate::case::{Case, Ending, Model, SYSTEMS};
use crate::claims::prepend;
use crate::generate::{self, Theme};
use crate::{EVERYTHING, cases, check, check_from, own, seeds};

/// Signs of a term that was left out, or of a list with nothing in it.
const BLEMISHES: [&str; 8] = ["  ", ",.", " . ", ", ,", " ,", "()", "{count", "{op"];

/// Returns the rules that the proof uses.
fn assert_clean(outcome: &Outcome, case: &Case) -> Vec<&'static str> {
    let (proof, explanation) = (outcome.proof(), outcome.explanation().unwrap());
    assert!(outcome.is_certified() && explanation.ends_with(&proof.last().unwrap().sentence), "{outcome}\n{case}");
    assert!(BLEMISHES.iter().all(|blemish| !explanation.contains(blemish)), "{outcome}\n{case}");
    let has_cases = proof.iter().any(|step| step.rule == "suppose");
    for (number, step) in proof.iter().enumerate() {
        let is_used = proof[number..].iter().any(|later| later.premises.contains(&number));
        assert!(is_used || number + 1 == proof.len(), "step {} plays no part in {outcome}\n{case}", number + 1);
        let is_new = proof[..number].iter().all(|earlier| earlier.sentence != step.sentence);
        assert!(is_new || has_cases, "step {} is told twice in {outcome}\n{case}", number + 1);
    }
    proof.iter().map(|step| step.rule).collect()
}

#[track_caller]
fn assert_certified(cases: impl Iterator<Item = Case>, expected_rules: &str) {
    let failures =
        cases.map(|case| (check(&case, &case.history()), case)).filter(|own| own.0.verdict() == Verdict::Invalid);
    let rules: BTreeSet<_> = failures.flat_map(|(outcome, case)| assert_clean(&outcome, &case)).collect();
    let missing: Vec<_> = expected_rules.split_whitespace().filter(|rule| !rules.contains(rule)).collect();
    assert!(missing.is_empty(), "no proof used {missing:?}");
}

#[test]
fn for_every_model_and_level() {
    // Chains of crashed cas operations are rare among all the rest.
    let swaps = Theme { models: &[Model::CasRegister], levels: &["linearizable"], ..EVERYTHING };
    assert_certified(
        cases(EVERYTHING, 6000).chain(cases(swaps, 4000)),
        "edge ranked tied fresh cycle too-late hidden unfed sources suppose cases before-source after-observer \
         collision same-order count lower balance behind overtakes exhaustion",
    );
}

#[test]
fn with_hints() {
    assert_certified(cases(Theme { systems: &SYSTEMS, ..EVERYTHING }, 3000), "edge cycle hidden count balance");
}

#[test]
fn with_a_users_model_oracle_or_validity_rule() {
    let stacks = Theme { models: &[Model::Stack], ..EVERYTHING };
    let long =
        cases(Theme { levels: &["linearizable"], ..stacks }, 200).map(|case| prepend(case, &["push", "pop"], 200));
    assert_certified(cases(stacks, 300).chain(long), "exhaustion");
    assert_certified(cases(Theme { own_oracle: true, ..EVERYTHING }, 300), "edge");
    assert_certified(cases(Theme { own_validity: true, levels: &["linearizable"], ..EVERYTHING }, 300), "exhaustion");
}

#[test]
fn with_very_stale_reads() {
    let registers = cases(Theme { models: &[Model::Register], levels: &["bounded-staleness"], ..EVERYTHING }, 200);
    let with_past = |mut case: Case| {
        case.rules.staleness += 4;
        prepend(case, &["write"], 14)
    };
    assert_certified(registers.map(with_past), "fresh");
    let theme = Theme { models: &[Model::Counter, Model::Log], levels: &["bounded-staleness"], ..EVERYTHING };
    assert_certified(cases(theme, 2000), "count balance");
}

/// A lost write, or a failed one that took effect, can stay hidden for longer than the usual histories last.
#[test]
fn after_a_misrecorded_write() {
    let (mut failures, mut certified) = (0, 0);
    for seed in seeds(400) {
        let mut case = generate::sound_case(EVERYTHING, 60..=140, seed);
        let (recorded, instead) = if seed % 2 == 0 { (Ending::Fail, Ending::Ok) } else { (Ending::Ok, Ending::Fail) };
        let writes = case.operations.iter_mut().filter(|op| op.ending == recorded && !op.call.is_read());
        writes.rev().step_by(if seed % 2 == 0 { 1 } else { 40 }).for_each(|op| op.ending = instead);
        // A few are too hard to decide, so the limit only bounds the test.
        let options = own::options(&case.rules).with_time_limit(Duration::from_millis(300));
        let outcome = check_from(options, &case, &case.history());
        if outcome.verdict() == Verdict::Invalid {
            failures += 1;
            if outcome.is_certified() {
                certified += usize::from(!assert_clean(&outcome, &case).is_empty());
            } else {
                assert!(
                    outcome.proof().is_empty() && outcome.explanation().unwrap().contains("Not certified: "),
                    "{outcome}"
                );
            }
        }
    }
    assert!(failures > 100 && 10 * certified > 9 * failures, "{certified} of {failures} failures were certified");
}
