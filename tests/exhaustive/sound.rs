//! A history with no fault is never called invalid. These are long enough to stall the walk, so that the techniques which
//! take turns with it have their say.

use std::time::Duration;

use pine::Verdict;

use crate::case::Model;
use crate::generate::{Theme, sound_case};
use crate::{EVERYTHING, check_from, chosen_models, own, seeds};

fn assert_never_refuted(theme: Theme<'_>, usual_count: u64) {
    let mut decided = 0;
    for case in seeds(usual_count).map(|seed| sound_case(theme, 12..=90, seed)) {
        // Undecided is no wrong answer, so the limit only bounds the test.
        let options = own::options(&case.rules).with_time_limit(Duration::from_millis(300));
        let outcome = check_from(options, &case, &case.history());
        assert_ne!(outcome.verdict(), Verdict::Invalid, "{outcome}\n{case}");
        decided += usize::from(outcome.verdict() == Verdict::Valid);
    }
    assert!(2 * decided > seeds(usual_count).count(), "only {decided} were decided");
}

#[test]
fn for_any_model_and_level() {
    for model in chosen_models().chain([Model::Stack]) {
        assert_never_refuted(Theme { models: &[model], ..EVERYTHING }, 80);
    }
}

#[test]
fn nor_with_hints() {
    for model in chosen_models() {
        assert_never_refuted(Theme { models: &[model], systems: &["generic"], ..EVERYTHING }, 50);
    }
}
