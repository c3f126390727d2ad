//! Whether a failure is only that of a wrong start. Advice is given only after it has been tried.

use super::setup::Setup;
use crate::edn::Value;
use crate::explain::Claim;
use crate::history::{Completion, Member, Op};
use crate::limits::Budget;
use crate::mention::option;
use crate::model::AnyModel;
use crate::outcome::Finding;
use crate::search::{self, Answer};

/// A wrong start shows at once. After this many operations that write or see a value, a failure is not put down to it.
const OPENING: usize = 8;

const FAILURES_EXAMINED: usize = 8;
const STARTS_TRIED: usize = 4;

/// The steps for each question: this many for each operation, and a few more.
const EFFORT: (u64, u64) = (20, 100_000);

pub(super) struct Advice {
    pub start: Value,
    /// Whether the whole history is valid from it. If not, it still gets past an operation that failed.
    pub is_enough: bool,
    pub claim: Claim,
}

pub(super) fn advise(setup: &Setup<'_>, findings: &[Finding], budget: &Budget) -> Option<Advice> {
    let is_valid = |setup: &Setup<'_>, model: &dyn AnyModel, members: &[Member]| {
        let steps = EFFORT.0 * members.len() as u64 + EFFORT.1;
        matches!(setup.decide_from(model, members, budget, steps), Ok(Answer::Valid(_)))
    };
    let (mut tried, mut partial) = (Vec::new(), None);
    for culprit in culprits(setup, findings).filter(|&culprit| is_in_the_opening(setup, culprit)) {
        let members = setup.members_of(culprit.operation().key);
        let prefix = search::prefix(setup.spec, &members, culprit.returned());
        let starts = setup.starts(&members, &failed_writes(setup, culprit).collect::<Vec<_>>()).advisable;
        // A write that was wrongly called a failure, or a wrong hint, is the likelier cause.
        let unhinted = Setup { spec: setup.spec.without_hints(), ..*setup };
        if starts.is_empty() || is_valid(&unhinted, setup.spec.model, &with_failed_writes(setup, &prefix, culprit)) {
            continue;
        }
        for start in starts {
            let Ok(model) = setup.model_from(Some(&start)) else { continue };
            if tried.len() == STARTS_TRIED || tried.contains(&start) || !is_valid(setup, &*model, &prefix) {
                continue;
            }
            tried.push(start.clone());
            if is_valid(setup, &*model, setup.members) {
                return Some(advice(start, culprit, true));
            }
            partial.get_or_insert_with(|| advice(start, culprit, false));
        }
    }
    partial
}

/// The starts that the failing keys point to, untried.
pub(super) fn likely_starts(setup: &Setup<'_>, findings: &[Finding]) -> Vec<Value> {
    let of_its_key = |culprit: Op<'_>| setup.starts(&setup.members_of(culprit.operation().key), &[]).likely;
    let starts = Value::set(culprits(setup, findings).flat_map(of_its_key));
    starts.elements().unwrap_or_default().iter().take(2 * STARTS_TRIED).cloned().collect()
}

fn advice(start: Value, culprit: Op<'_>, is_enough: bool) -> Advice {
    let wording = "{gain} from the start {start}. If that is how the system starts, check with {known}; if its start is \
                   unknown, with {unknown}.";
    let claim = Claim::new("start-helps", wording)
        .with("gain", if is_enough { "The history is valid" } else { "{op} is possible" })
        .with("op", culprit)
        .with("enough", usize::from(is_enough))
        .with("start", &start)
        .with("known", option("initial").value(&start).to_string())
        .with("unknown", option("any-initial").on().to_string());
    Advice { start, is_enough, claim }
}

fn culprits<'a>(setup: &Setup<'a>, findings: &[Finding]) -> impl Iterator<Item = Op<'a>> {
    let history = setup.spec.history;
    findings.iter().filter_map(Finding::failure).take(FAILURES_EXAMINED).map(|failure| Op::of(history, failure.op))
}

fn is_in_the_opening(setup: &Setup<'_>, culprit: Op<'_>) -> bool {
    let begun = setup.members.iter().map(|&member| setup.spec.op(member)).take_while(|op| op.id() < culprit.id());
    let earlier = begun.filter(|op| op.operation().key == culprit.operation().key && op.returns_before(culprit));
    earlier.filter(|&op| !setup.spec.is_read(op) || !op.value().is_nil()).nth(OPENING).is_none()
}

/// As if those of the culprit's key that began in time had crashed.
fn with_failed_writes<'a>(setup: &Setup<'a>, prefix: &[Member], culprit: Op<'a>) -> Vec<Member> {
    let mut members: Vec<_> = prefix.iter().copied().chain(failed_writes(setup, culprit).map(Op::member)).collect();
    members.sort_by_key(|member| member.id);
    members
}

/// Those of the culprit's key that began before it returned.
fn failed_writes<'a>(setup: &Setup<'a>, culprit: Op<'a>) -> impl Iterator<Item = Op<'a>> {
    let spec = setup.spec;
    let begun = spec.history.ops().take_while(move |op| op.invoked() < culprit.returned());
    let failed = begun.filter(move |&op| op.operation().completion == Completion::Fail && !spec.is_read(op));
    failed.filter(move |op| op.operation().key == culprit.operation().key)
}
