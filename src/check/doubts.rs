//! Warnings for a "valid" that shows less than it seems to.

use super::setup::Setup;
use crate::explain::count;
use crate::mention::option;
use crate::outcome::{Conclusion, Finding};

/// For a valid history. One in which nothing at all succeeded has a warning of its own.
pub(super) fn shows_little(setup: &Setup<'_>, findings: &[Finding]) -> Vec<String> {
    if !setup.members.iter().any(|member| member.required) {
        return Vec::new();
    }
    [no_write(setup, findings), idle_keys(setup), keys_alone(setup)].into_iter().flatten().collect()
}

/// A crashed write counts if the order found has it take effect.
fn no_write(setup: &Setup<'_>, findings: &[Finding]) -> Option<String> {
    let spec = setup.spec;
    let has_write = |finding: &Finding| match &finding.conclusion {
        Conclusion::Valid(order) => order.iter().any(|&member| !spec.is_read(spec.op(member))),
        _ => true,
    };
    if findings.iter().any(has_write) {
        return None;
    }
    let invoked = spec.history.ops().filter(|&op| !spec.is_read(op)).count();
    Some(format!("No write succeeded ({invoked} invoked), so the verdict shows only that the reads saw no change."))
}

fn idle_keys(setup: &Setup<'_>) -> Option<String> {
    let history = setup.spec.history;
    let (mut has_success, mut idle) = (vec![false; history.keys.len()], history.keys.len());
    for member in setup.members.iter().filter(|member| member.required) {
        if 2 * idle <= history.keys.len() {
            return None;
        }
        let key = history.operations[member.id as usize].key as usize;
        idle -= usize::from(!std::mem::replace(&mut has_success[key], true));
    }
    (2 * idle > history.keys.len()).then(|| {
        let keys = count(history.keys.len(), "key");
        format!("No operation succeeded on {idle} of the {keys}, so the verdict says nothing about them.")
    })
}

fn keys_alone(setup: &Setup<'_>) -> Option<String> {
    let spans_keys = setup.spec.history.keys.len() > 1 && !setup.spec.is_local();
    (setup.plan.options.keys_apart && spans_keys).then(|| {
        format!(
            "This check orders operations across keys, so each key passing alone proves nothing. Check them together with {}.",
            option("independent").word("yes")
        )
    })
}
