//! Every warning, and every remark beside a proof, is true of the history. Pine's own checker sees to the proof's steps.
//!
//! This reads a claim as a sceptical user would, with the history and the definitions, and none of Pine's code.
//! A kind of claim that it does not know fails the test, and so does one that no history brings about.

mod reader;
mod searches;
mod sightings;
mod warnings;

use std::collections::{BTreeMap, BTreeSet};

pub use reader::prepend;
use reader::{Claim, Reader};

use crate::case::{Case, Model, SYSTEMS};
use crate::generate::Theme;
use crate::{EVERYTHING, cases, check};

/// Returns the kinds of claim met.
fn assert_true_claims(cases: impl Iterator<Item = Case>) -> BTreeSet<String> {
    let mut kinds = BTreeSet::new();
    // The shortest history for each kind of claim that was false.
    let mut faults = BTreeMap::<String, String>::new();
    for case in cases {
        let (outcome, mut reader) = (check(&case, &case.history()), Reader::new(&case));
        for claim in outcome.claims().iter().flatten().map(Claim) {
            if !searches::check(&mut reader, claim).or_else(|| warnings::check(&mut reader, claim)).unwrap_or(false) {
                let report = format!("{}\nin\n{outcome}\nof\n{case}", claim.0);
                if faults.get(claim.kind()).is_none_or(|other| other.len() > report.len()) {
                    faults.insert(claim.kind().to_owned(), report);
                }
            }
            kinds.insert(claim.kind().to_owned());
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
    assert_met(
        &assert_true_claims(cases(EVERYTHING, 6000)),
        "staleness level failed could-have-seen can-reach \
         none-succeeded no-read-succeeded no-write-succeeded idle-keys start-helps failed-write-explains nil-after-write",
    );
}

#[test]
fn with_hints() {
    let theme = Theme { systems: &SYSTEMS, ..EVERYTHING };
    let registers = Theme { models: &[Model::CasRegister], levels: &["linearizable", "bounded-staleness"], ..theme };
    assert_met(
        &assert_true_claims(cases(theme, 1500).chain(cases(registers, 1500))),
        "could-have-seen few-hints passes-on-writes rests-on-nil writes-at-one-position",
    );
}

#[test]
fn with_a_users_model_oracle_or_validity_rule() {
    let themes = [
        Theme { models: &[Model::Stack], ..EVERYTHING },
        Theme { own_oracle: true, ..EVERYTHING },
        Theme { own_validity: true, levels: &["linearizable"], ..EVERYTHING },
    ];
    assert_met(&assert_true_claims(themes.into_iter().flat_map(|theme| cases(theme, 300))), "finds");
}

#[test]
fn after_a_long_past() {
    let stacks = cases(Theme { models: &[Model::Stack], levels: &["linearizable"], ..EVERYTHING }, 200);
    assert_met(&assert_true_claims(stacks.map(|case| prepend(case, &["push", "pop"], 14))), "in-flight finds");
}
