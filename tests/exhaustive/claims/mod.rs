//! Every claim of a proof or a warning is true of the history, and every step follows from those told before it.
//!
//! This reads a proof as a sceptical user would, with the history and the definitions, and none of Pine's code.
//! A kind of claim that it does not know fails the test, and so does one that no history brings about.

mod bands;
mod objects;
mod orderings;
mod reader;
mod searches;
mod sightings;
mod sums;
mod warnings;
mod workloads;

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use pine::Outcome;

use crate::case::{Case, Ending, Model, SYSTEMS};
use crate::generate::{self, Theme};
use crate::{EVERYTHING, cases, check, check_from, own, seeds};
use reader::{Claim, Reader};

/// Whether the claim holds; `None` if it is of a kind that the function does not know.
type Check = fn(&mut Reader<'_>, Claim<'_>) -> Option<bool>;

const CHECKS: [Check; 8] = [
    orderings::check,
    sightings::check,
    sums::check,
    bands::check,
    objects::check,
    searches::check,
    warnings::check,
    workloads::check,
];

/// Returns the kinds of claim met.
fn assert_true_claims(cases: impl Iterator<Item = Case>) -> BTreeSet<String> {
    assert_true_claims_by(&CHECKS, false, cases.map(|case| (check(&case, &case.history()), case)))
}

/// `other_kinds` is whether a claim holds that none of the checks knows.
fn assert_true_claims_by(
    checks: &[Check],
    other_kinds: bool,
    checked: impl Iterator<Item = (Outcome, Case)>,
) -> BTreeSet<String> {
    let mut kinds = BTreeSet::new();
    // The shortest history for each kind of claim that was false.
    let mut faults = BTreeMap::<String, String>::new();
    for (outcome, case) in checked {
        let all = outcome.claims();
        let mut fault = |kind: &str, claim: &dyn std::fmt::Display| {
            let report = format!("{claim}\nin\n{outcome}\nof\n{case}");
            if faults.get(kind).is_none_or(|other| other.len() > report.len()) {
                faults.insert(kind.to_owned(), report);
            }
        };
        for (nth, claims) in all.iter().enumerate() {
            let claims: Vec<_> = claims.iter().map(Claim).collect();
            let mut reader = Reader::new(&case, &claims, &outcome);
            for &claim in &claims {
                if !checks.iter().find_map(|check| check(&mut reader, claim)).unwrap_or(other_kinds) {
                    fault(claim.kind(), claim.0);
                }
                reader.accept(claim);
                kinds.insert(claim.kind().to_owned());
            }
            if nth > 0 && !reader.is_convinced() {
                fault("", &"a proof with no end");
            }
        }
    }
    assert!(faults.is_empty(), "FALSE: {}", faults.into_values().collect::<Vec<_>>().join("\nFALSE: "));
    kinds
}

#[track_caller]
fn assert_met(kinds: &BTreeSet<String>, expected: &str) {
    let missing: Vec<_> = expected.split_whitespace().filter(|&kind| !kinds.contains(kind)).collect();
    assert!(missing.is_empty(), "no history gave a claim of {missing:?}");
}

#[test]
fn for_every_model_and_level() {
    // Chains of crashed cas operations are rare among all the rest.
    let swaps = Theme { models: &[Model::CasRegister], levels: &["linearizable"], ..EVERYTHING };
    assert_met(
        &assert_true_claims(cases(EVERYTHING, 6000).chain(cases(swaps, 4000))),
        "returned-before same-process cycle staleness too-old-to-miss \
         source sources suppose no-case no-source source-later source-hidden sources-out-of-reach after-observer \
         before-source sources-unfed failed surely-between possibly-between starts too-high too-low never-falls \
         entry-at other-entry piece pieces-in-order has lacks misses-add enqueued-later stranded same-order \
         taken-twice could-have-seen can-reach order-without no-order \
         none-succeeded no-read-succeeded no-write-succeeded idle-keys start-helps failed-write-explains nil-after-write",
    );
}

#[test]
fn for_versions_and_locks_with_owners() {
    let models = [Model::VersionedRegister, Model::OwnedMutex, Model::ReentrantMutex, Model::Semaphore];
    assert_met(
        &assert_true_claims(cases(Theme { models: &models, ..EVERYTHING }, 1500)),
        "same-version initial-version other-value unmade-version same-fence higher-fence lower-fence",
    );
}

#[test]
fn with_hints() {
    let theme = Theme { systems: &SYSTEMS, ..EVERYTHING };
    let registers = Theme { models: &[Model::CasRegister], levels: &["linearizable", "bounded-staleness"], ..theme };
    assert_met(
        &assert_true_claims(cases(theme, 1500).chain(cases(registers, 1500))),
        "hinted could-have-seen few-hints passes-on-writes rests-on-nil writes-at-one-position",
    );
}

#[test]
fn where_only_an_inferred_ordering_rules_out_a_crashed_dequeue() {
    let case = generate::case(Theme { systems: &SYSTEMS, ..EVERYTHING }, 504_401);
    assert_met(&assert_true_claims([case].into_iter()), "stranded");
}

#[test]
fn with_a_users_model_oracle_or_validity_rule() {
    let themes = [
        Theme { models: &[Model::Stack], ..EVERYTHING },
        Theme { own_oracle: true, ..EVERYTHING },
        Theme { own_validity: true, levels: &["linearizable"], ..EVERYTHING },
    ];
    assert_met(&assert_true_claims(themes.into_iter().flat_map(|theme| cases(theme, 300))), "hinted no-order");
}

/// These claims need a longer past than the usual histories have.
#[test]
fn after_a_long_past() {
    let stacks = cases(Theme { models: &[Model::Stack], levels: &["linearizable"], ..EVERYTHING }, 200);
    let registers = cases(Theme { models: &[Model::Register], levels: &["bounded-staleness"], ..EVERYTHING }, 200);
    let with_past = |mut case: Case| {
        let is_stack = case.rules.model == Model::Stack;
        case.rules.staleness += if is_stack { 0 } else { 4 };
        reader::prepend(case, if is_stack { &["push", "pop"] } else { &["write"] }, 14)
    };
    assert_met(
        &assert_true_claims(stacks.chain(registers).map(with_past)),
        "in-flight reaches-only no-state too-many-to-miss",
    );
}

/// A lost write, or a failed one that took effect, can stay hidden for longer than the usual histories last.
#[test]
fn after_a_misrecorded_write() {
    let theme = Theme { models: &[Model::Counter, Model::Log], ..EVERYTHING };
    let misrecorded = |seed| {
        let mut case = generate::sound_case(theme, 100..=160, seed);
        let (recorded, instead) = if seed % 2 == 0 { (Ending::Fail, Ending::Ok) } else { (Ending::Ok, Ending::Fail) };
        let writes = case.operations.iter_mut().filter(|op| op.ending == recorded && !op.call.is_read());
        writes.rev().step_by(if seed % 2 == 0 { 1 } else { 40 }).for_each(|op| op.ending = instead);
        // A few are too hard to decide, and give no claims.
        let (limit, start) = (Duration::from_millis(200), Instant::now());
        let options = own::options(&case.rules).with("time-limit", limit.as_secs_f64().to_string().as_str()).unwrap();
        let outcome = check_from(options, &case, &case.history());
        // The limit can also fall between the verdict and its proof.
        let is_cut_short = start.elapsed() >= limit && outcome.claims().iter().skip(1).any(Vec::is_empty);
        (!is_cut_short).then_some((outcome, case))
    };
    // The others need the reference search, for which these histories are too long.
    let checks = [orderings::check, sightings::check, sums::check, bands::check, objects::check];
    assert_met(
        &assert_true_claims_by(&checks, true, seeds(800).filter_map(misrecorded)),
        "only-append at-least at-most within-band no-room outside-band unfilled",
    );
}

#[test]
fn for_counters_and_logs_with_stale_reads() {
    let theme = Theme { models: &[Model::Counter, Model::Log], levels: &["bounded-staleness"], ..EVERYTHING };
    assert_met(&assert_true_claims(cases(theme, 4000)), "only-append at-least at-most within-band no-room would-fall");
}
