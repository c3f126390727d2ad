//! Pine's verdict is the reference's, and under real time so is the operation that it blames.

use pine::{Value, Verdict};

use crate::case::{Case, LEVELS, Model, SYSTEMS};
use crate::generate::Theme;
use crate::{EVERYTHING, cases, check, chosen_models, index, reference};

const REGISTERS: [Model; 2] = [Model::Register, Model::CasRegister];

fn assert_agreement(theme: Theme<'_>, usual_count: u64) {
    let (mut valid, mut invalid) = (0, 0);
    for case in cases(theme, usual_count) {
        let outcome = check(&case, &case.history());
        let expected = if reference::is_valid(&case) { Verdict::Valid } else { Verdict::Invalid };
        assert_eq!(outcome.verdict(), expected, "Pine and the reference differ on\n{case}");
        *(if expected == Verdict::Valid { &mut valid } else { &mut invalid }) += 1;
        if expected == Verdict::Invalid && case.rules.keeps_real_time() {
            assert_blame(&case, &outcome.data());
        }
    }
    assert!(valid < 6 * invalid && invalid < 6 * valid, "{valid} valid and {invalid} invalid cases test one side only");
}

fn assert_blame(case: &Case, result: &Value) {
    let blamed = |result: &Value| result.get("op").map(index);
    let by_key = result.get("results").and_then(Value::entries).unwrap_or_default();
    if by_key.is_empty() {
        assert_eq!(blamed(result), reference::first_invalid_completion(case), ":op differs on\n{case}");
    }
    for (key, result) in by_key {
        let of_key = case.retain(|op| op.key.to_string() == key.to_string().trim_matches('"'));
        assert_eq!(blamed(result), reference::first_invalid_completion(&of_key), ":op of key {key} differs on\n{case}");
    }
}

#[test]
fn every_model_is_linearizable_when_the_reference_says_so() {
    for model in chosen_models() {
        assert_agreement(Theme { models: &[model], levels: &["linearizable"], ..EVERYTHING }, 500);
    }
}

#[test]
fn every_model_at_the_weaker_levels() {
    for model in chosen_models() {
        assert_agreement(Theme { models: &[model], levels: &LEVELS[1..], ..EVERYTHING }, 500);
    }
}

#[test]
fn registers_at_every_level() {
    for level in LEVELS {
        assert_agreement(Theme { models: &REGISTERS, levels: &[level], ..EVERYTHING }, 1330);
    }
}

#[test]
fn registers_with_every_system() {
    for system in SYSTEMS {
        assert_agreement(Theme { models: &REGISTERS, systems: &[system], ..EVERYTHING }, 500);
    }
}

#[test]
fn every_model_with_hints() {
    assert_agreement(Theme { systems: &SYSTEMS, ..EVERYTHING }, 2660);
    assert_agreement(Theme { systems: &SYSTEMS, levels: &["linearizable"], ..EVERYTHING }, 1660);
}

#[test]
fn a_users_model() {
    assert_agreement(Theme { models: &[Model::Stack], ..EVERYTHING }, 660);
    assert_agreement(Theme { models: &[Model::Stack], systems: &SYSTEMS[..10], ..EVERYTHING }, 330);
}

#[test]
fn a_users_oracle() {
    assert_agreement(Theme { own_oracle: true, ..EVERYTHING }, 660);
    assert_agreement(Theme { own_oracle: true, models: &REGISTERS, ..EVERYTHING }, 660);
    assert_agreement(Theme { own_oracle: true, systems: &SYSTEMS, ..EVERYTHING }, 160);
}

#[test]
fn a_users_validity_rule() {
    let theme = Theme { own_validity: true, levels: &LEVELS[..4], ..EVERYTHING };
    assert_agreement(theme, 660);
    assert_agreement(Theme { systems: &SYSTEMS, ..theme }, 330);
}
