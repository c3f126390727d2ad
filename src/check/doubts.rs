//! Warnings for a verdict that shows less than it seems to.

use super::setup::Setup;
use crate::explain::Claim;
use crate::history::{Completion, Counts};
use crate::mention::option;
use crate::outcome::{Conclusion, Finding};

/// Almost nothing succeeded if fewer than one in this many did: where [`FEW`] is not reached, and where it is. Under
/// contention most of a lock's or a cas's attempts fail, and the rest still show much.
const RARE: (usize, usize) = (10, 100);
const FEW: usize = 100;

/// For a valid history. One in which nothing at all succeeded has a warning of its own.
pub(super) fn shows_little(setup: &Setup<'_>, findings: &[Finding]) -> Vec<Claim> {
    if !setup.members.iter().any(|member| member.required) {
        return Vec::new();
    }
    [no_write(setup, findings).or_else(|| little_succeeded(setup)), idle_keys(setup), keys_alone(setup)]
        .into_iter()
        .flatten()
        .collect()
}

/// For an invalid history under a user's model, at a level that allows reads more than writes.
pub(super) fn no_declared_read(setup: &Setup<'_>) -> Option<Claim> {
    let spec = setup.spec;
    let spares_reads = spec.clocks.orders_writes() && !spec.in_real_time() || spec.acceptance.states_seen() > 1;
    let wording = "Your model declares none of these operations a read, so all were held to real time, as writes are. \
                   This level asks less only of reads.";
    (spares_reads && !spec.reads.contains(&true)).then(|| Claim::new("no-declared-read", wording))
}

/// A crashed write counts if the order found has it take effect.
fn no_write(setup: &Setup<'_>, findings: &[Finding]) -> Option<Claim> {
    let spec = setup.spec;
    let has_write = |finding: &Finding| match &finding.conclusion {
        Conclusion::Valid(order) => order.iter().any(|&member| !spec.is_read(spec.op(member))),
        _ => true,
    };
    if findings.iter().any(has_write) {
        return None;
    }
    let invoked = spec.history.ops().filter(|&op| !spec.is_read(op)).count();
    let wording = "No write succeeded ({invoked} invoked), so the verdict shows only that the reads saw no change.";
    Some(Claim::new("no-write-succeeded", wording).with("invoked", invoked))
}

/// Of all operations, or else of the reads or of the writes. None at all of a kind has a warning of its own.
fn little_succeeded(setup: &Setup<'_>) -> Option<Claim> {
    let (history, reads) = (setup.spec.history, setup.spec.reads);
    let Counts { ok, failed, crashed } = history.counts;
    if failed + crashed == 0 {
        return None;
    }
    let (mut reads_invoked, mut reads_ok) = (0, 0);
    for (operation, &is_read) in history.operations.iter().zip(reads) {
        reads_invoked += usize::from(is_read);
        reads_ok += usize::from(is_read & (operation.completion == Completion::Ok));
    }
    let all = history.invocations();
    let kinds =
        [("operations", ok, all), ("reads", reads_ok, reads_invoked), ("writes", ok - reads_ok, all - reads_invoked)];
    let is_little =
        |&(_, ok, invoked): &(_, usize, usize)| ok > 0 && invoked > ok * if ok < FEW { RARE.0 } else { RARE.1 };
    let (kind, ok, invoked) = kinds.into_iter().find(is_little)?;
    let wording = "Only {ok} of the {invoked} {kind} succeeded, so the verdict says little about the system.";
    Some(Claim::new("little-succeeded", wording).with("ok", ok).with("invoked", invoked).with("kind", kind))
}

fn idle_keys(setup: &Setup<'_>) -> Option<Claim> {
    let history = setup.spec.history;
    let (mut has_success, mut idle) = (vec![false; history.keys.len()], history.keys.len());
    for member in setup.members.iter().filter(|member| member.required) {
        if 2 * idle <= history.keys.len() {
            return None;
        }
        let key = history.operations[member.id as usize].key as usize;
        idle -= usize::from(!std::mem::replace(&mut has_success[key], true));
    }
    let wording = "No operation succeeded on {idle} of the {keys} keys, so the verdict says nothing about them.";
    let claim = Claim::new("idle-keys", wording).with("idle", idle).with("keys", history.keys.len());
    (2 * idle > history.keys.len()).then_some(claim)
}

fn keys_alone(setup: &Setup<'_>) -> Option<Claim> {
    let spans_keys = setup.spec.history.keys.len() > 1 && !setup.spec.is_local();
    let wording = "This check orders operations across keys, so each key passing alone proves nothing. Check them together \
                   with {option}.";
    (setup.plan.options.keys_apart && spans_keys)
        .then(|| Claim::new("keys-alone", wording).with("option", option("independent").word("yes").to_string()))
}
