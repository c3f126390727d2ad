//! A counterexample fails for a reason that the whole history shares, and fails again from its file.

use std::collections::{BTreeMap, BTreeSet};

use pine::{Checker, Options, Outcome, Value, Verdict};

use crate::case::{Case, Ending, LEVELS, Model, Operation, SYSTEMS};
use crate::generate::Theme;
use crate::reference::{self, Role};
use crate::{EVERYTHING, cases, check, chosen_models, index};

/// Saving a report is slow beside a check.
const SAVED_ONE_IN: usize = 8;
/// Of a longer excerpt, only the operations that the proof names are shown.
const ALWAYS_SHOWN: usize = 12;

fn saved(outcome: &Outcome) -> String {
    let folder = tempfile::tempdir().unwrap();
    outcome.write_report(folder.path()).unwrap();
    std::fs::read_to_string(folder.path().join("counterexample.edn")).unwrap()
}

/// If Pine can infer the model, the keys and the system of the history, it does not refuse the counterexample.
fn assert_is_read_alike(case: &Case, saved: &str) {
    let mut flags = case.rules.flags();
    flags.retain(|flag| !["model", "independent", "system"].contains(&flag.0));
    let options = flags.iter().try_fold(Options::default(), |options, (name, value)| options.with(name, value));
    let Ok(checker) = options.and_then(Checker::new) else { return };
    let is_inferred = |outcome: Outcome| {
        let (result, given) = (outcome.data(), check(case, &case.history()).data());
        ["model", "system", "op", "failures"].iter().all(|name| result.get(name) == given.get(name))
    };
    if checker.check_str(&case.history()).is_ok_and(is_inferred) {
        let verdict = checker.check_str(saved).map(|outcome| outcome.verdict());
        assert!(matches!(verdict, Ok(Verdict::Invalid)), "with {flags:?}, {verdict:?} for\n{saved}\nfrom\n{case}");
    }
}

fn assert_sound_shrinking(theme: Theme<'_>, usual_count: u64) {
    let (mut shrunk, mut failures) = (0, 0);
    for case in cases(theme, usual_count) {
        let outcome = check(&case, &case.history());
        if outcome.verdict() != Verdict::Invalid {
            continue;
        }
        let result = outcome.data();
        let shown: BTreeSet<_> =
            result.get("counterexample").and_then(Value::as_slice).unwrap().iter().map(index).collect();
        let mut kept = shown.clone();
        if case.operations.len() > ALWAYS_SHOWN || case.operations.iter().any(|op| op.call.f == "drain") {
            kept.extend(saved(&outcome).lines().skip(1).map(|line| index(&line.parse().unwrap())));
        }
        let is_kept = |op: &Operation| kept.contains(&op.invoked) || kept.contains(&op.completed);
        let culprit = index(result.get("op").unwrap());
        assert!(shown.contains(&culprit), "the counterexample {shown:?} lacks :op {culprit} of\n{case}");
        assert!(!reference::is_valid(&case.retain(is_kept)), "{kept:?} is valid by itself:\n{outcome}\n{case}");
        let is_sound = cannot_be_rescued(&case, is_kept)
            || case.rules.model == Model::Mutex && drops_whole_pairs(&case, is_kept, culprit)
            || case.rules.model.has_owners() && keeps_its_owners_crashes(&case, is_kept, culprit);
        assert!(is_sound, "what {kept:?} leaves out would explain it:\n{outcome}\n{case}");
        assert!(
            result.get("explanation").and_then(Value::as_str).is_some_and(|text| text.contains(" is impossible: ")),
            "{outcome}\n{case}"
        );
        assert_edges_hold(&case, &result, &shown);
        if let Some(valid) = result.get("valid-without-hints?").filter(|_| !case.rules.keyed) {
            assert_eq!(valid.as_bool(), Some(reference::is_valid(&case.without_hints())), "without hints:\n{case}");
        }
        if failures % SAVED_ONE_IN == 0 {
            let saved = saved(&outcome);
            if case.rules.model != Model::Stack && !case.rules.own_oracle && !case.rules.own_validity {
                assert_is_read_alike(&case, &saved);
            }
            assert_eq!(check(&case, &saved).verdict(), Verdict::Invalid, "saved as\n{saved}\nfrom\n{case}");
        }
        failures += 1;
        shrunk += usize::from(case.operations.iter().any(|op| op.ending == Ending::Ok && !is_kept(op)));
    }
    assert!(3 * shrunk > failures, "only {shrunk} of {failures} counterexamples leave anything out");
}

/// The rule of shrinking, in a form that an invalid history can test: the excerpt fails whichever of the other
/// operations are put back. One that had dropped the write that explains a read would pass with that write.
fn cannot_be_rescued(case: &Case, is_kept: impl Fn(&Operation) -> bool) -> bool {
    let role = |op: &Operation| match Role::recorded(op) {
        Role::Required if !is_kept(op) => Role::Spare,
        role => role,
    };
    !reference::is_valid_with(case, role)
}

/// A mutex's operations can only be put back in pairs, so its rule is that they go in pairs, the earliest first.
fn drops_whole_pairs(case: &Case, is_kept: impl Fn(&Operation) -> bool, culprit: usize) -> bool {
    let end = if case.rules.keeps_real_time() { culprit } else { usize::MAX };
    let fates = |key, f| {
        let done = case.retain(|op| op.key == key && op.call.f == f && op.ending == Ending::Ok && op.completed <= end);
        let fates: BTreeMap<_, _> = done.operations.iter().map(|op| (op.completed, is_kept(op))).collect();
        fates.into_values().collect::<Vec<_>>()
    };
    let dropped = |fates: &[bool]| fates.iter().filter(|&&is_kept| !is_kept).count();
    let keeps_crashes = |key| {
        case.operations
            .iter()
            .all(|op| op.key != key || op.invoked > end || Role::recorded(op) != Role::Optional || is_kept(op))
    };
    let is_sound = |key| {
        let (acquires, releases) = (fates(key, "acquire"), fates(key, "release"));
        acquires.is_sorted() && releases.is_sorted() && dropped(&acquires) == dropped(&releases) && keeps_crashes(key)
    };

    case.operations.iter().filter(|op| is_kept(op)).all(|op| is_sound(op.key))
}

/// Locks with owners lose pairs too, which `src/explain/tests.rs` tries on valid histories. Here the excerpt must at least
/// fail with every crashed operation put back.
fn keeps_its_owners_crashes(case: &Case, is_kept: impl Fn(&Operation) -> bool, culprit: usize) -> bool {
    let end = if case.rules.keeps_real_time() { culprit } else { usize::MAX };
    !reference::is_valid(&case.retain(|op| is_kept(op) || op.ending != Ending::Ok && op.invoked < end))
}

fn assert_edges_hold(case: &Case, result: &Value, kept: &BTreeSet<usize>) {
    for edge in result.get("edges").and_then(Value::as_slice).unwrap() {
        let [from, to] = ["from", "to"].map(|end| index(edge.get(end).unwrap()));
        let op = |at| case.operations.iter().find(|op| op.invoked == at || op.completed == at).unwrap();
        assert!(reference::must_precede(&case.rules, op(from), op(to)), "{from} need not precede {to} in\n{case}");
        assert!(kept.contains(&from) && kept.contains(&to), "{kept:?} lacks an end of {from} -> {to} in\n{case}");
    }
}

#[test]
fn at_every_level_without_hints() {
    let models: &[_] = &chosen_models().collect::<Vec<_>>();
    for level in LEVELS {
        assert_sound_shrinking(Theme { levels: &[level], models, ..EVERYTHING }, 500);
        assert_sound_shrinking(Theme { levels: &[level], models: &[Model::CasRegister], ..EVERYTHING }, 250);
    }
}

#[test]
fn of_locks_with_owners() {
    let models = [Model::OwnedMutex, Model::ReentrantMutex, Model::Semaphore];
    assert_sound_shrinking(Theme { models: &models, ..EVERYTHING }, 250);
}

#[test]
fn at_every_level_with_hints() {
    let models: &[_] = &chosen_models().collect::<Vec<_>>();
    for level in LEVELS {
        let theme = Theme { levels: &[level], models, systems: &SYSTEMS, ..EVERYTHING };
        assert_sound_shrinking(theme, 250);
        assert_sound_shrinking(Theme { models: &[Model::CasRegister], ..theme }, 250);
    }
}

#[test]
fn with_a_users_model_oracle_or_validity_rule() {
    assert_sound_shrinking(Theme { models: &[Model::Stack], ..EVERYTHING }, 120);
    assert_sound_shrinking(Theme { own_oracle: true, ..EVERYTHING }, 120);
    assert_sound_shrinking(Theme { own_validity: true, levels: &["linearizable"], ..EVERYTHING }, 120);
}
