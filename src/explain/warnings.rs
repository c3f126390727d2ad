//! Signs that the test, and not the system under test, is at fault.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::claim::Claim;
use super::explainer::Returns;
use super::failure::Failure;
use super::items::{Item, Place};
use super::subject::{Subject, key};
use super::unwritten::{failed_writes, unwritten};
use crate::edn::Value;
use crate::history::{Member, NEVER, Op};
use crate::limits::Budget;
use crate::mention::option;
use crate::search::{self, Answer};

/// Each takes a pass over the history, and a mistake in the test shows in the first few.
const FAILURES_EXAMINED: usize = 5;
/// Each takes a search.
const FAILED_WRITES_TRIED: usize = 3;

pub(crate) fn warnings<'f>(
    subject: &Subject<'_>,
    failures: impl Iterator<Item = &'f Failure>,
    budget: &Budget,
) -> Vec<Claim> {
    let failures: Vec<_> = failures.take(FAILURES_EXAMINED).collect();
    let culprits = failures.iter().map(|failure| Op::of(subject.spec.history, failure.op));
    let culprits: Vec<_> = culprits.map(|culprit| (culprit, unwritten(subject, culprit))).collect();
    let all = [
        nothing_succeeded(subject),
        culprits.iter().find_map(|&(culprit, item)| failed_write_seen(subject, culprit, item, budget)),
        culprits.iter().find_map(|&(culprit, item)| lookalike_written(subject, culprit, item?)),
        failures.first().and_then(|failure| write_changed(subject, failure)),
        nil_read_after_write(subject),
    ];
    all.into_iter().flatten().collect()
}

fn nothing_succeeded(subject: &Subject<'_>) -> Option<Claim> {
    let all = subject.spec.history.operations.len();
    let mut succeeded = subject.recorded().filter(|op| op.is_required());
    if succeeded.clone().next().is_none() {
        let wording = match all {
            0 => "The history has no operations, so the verdict says nothing about the system.",
            _ => "No operation succeeded ({invoked} invoked), so the verdict says nothing about the system.",
        };
        return Some(Claim::new("none-succeeded", wording).with("invoked", all));
    }
    let has_reads = || subject.recorded().any(|op| subject.spec.is_read(op));
    let wording = "No read succeeded, so the verdict says nothing about what the writes did.";
    (succeeded.all(|op| subject.is_blind(op)) && has_reads()).then(|| Claim::new("no-read-succeeded", wording))
}

/// `unwritten` is a value that the culprit saw. Where reads show no single write, as a counter's, any may be the one.
fn failed_write_seen<'a>(
    subject: &Subject<'a>,
    culprit: Op<'a>,
    unwritten: Option<Item<'a>>,
    budget: &Budget,
) -> Option<Claim> {
    if unwritten.is_none() && (!subject.seen(culprit).is_empty() || !subject.spec.is_read(culprit)) {
        return None;
    }
    let is_suspect = |&write: &Op<'a>| match unwritten {
        Some(item) => subject.written(write).contains(&item),
        None => subject.is_blind(write) && subject.written(write).is_empty(),
    };
    let suspects: Vec<_> = failed_writes(subject, culprit).filter(is_suspect).take(FAILED_WRITES_TRIED).collect();
    let write = suspects.iter().copied().find(|&write| would_pass_with(subject, culprit, write, budget))?;
    let finding = match (unwritten, suspects.len()) {
        (None, _) => "{op} would be possible if {write} had happened, which is a :fail",
        (_, 1) => "The {value} that {op} saw had been {written} only by {write}, which is a :fail",
        _ => "The {value} that {op} saw had been {written} only by operations that are :fail, such as {write}",
    };
    let wording = "{finding}. Should that be :info? A timeout does not show that an operation had no effect.";
    let claim =
        Claim::new("failed-write-explains", wording).with("finding", finding).with("op", culprit).with("write", write);
    let claim = claim
        .with_any("part", unwritten.and_then(|item| item.place.part))
        .with_any("value", unwritten.map(|item| item.value));
    Some(claim.with("written", subject.explainer.wording().written).with("suspects", suspects.len()))
}

/// Whether a short search gets past the culprit if a failed write counts as crashed.
fn would_pass_with(subject: &Subject<'_>, culprit: Op<'_>, write: Op<'_>, budget: &Budget) -> bool {
    let spec = subject.spec;
    let counts = |op: &Op<'_>| !spec.is_local() || key(*op) == key(culprit);
    let member =
        |op: Op<'_>| if op.id() == write.id() { Some(op.member()) } else { Member::recorded(spec.history, op.id()) };
    let members: Vec<_> = subject.recorded().filter(counts).filter_map(member).collect();
    let prefix = search::prefix(spec, &members, culprit.returned());
    let decision = search::decide(spec, &prefix, budget, 50_000 + 20 * prefix.len() as u64);
    decision.is_ok_and(|decision| matches!(decision.answer, Answer::Valid(_)))
}

fn lookalike_written<'a>(subject: &Subject<'a>, culprit: Op<'a>, seen: Item<'a>) -> Option<Claim> {
    let spelling = bare(seen.value);
    let is_lookalike =
        |item: &Item<'_>| item.place == seen.place && item.value != seen.value && bare(item.value) == spelling;
    let mut writes = subject.recorded().filter(|&op| key(op) == key(culprit));
    let (write, written) = writes.find_map(|op| Some((op, subject.written(op).into_iter().find(is_lookalike)?)))?;
    let wording =
        "The {value} that {op} saw does not equal the {other} of {write}. Does the client parse what it reads?";
    let claim = Claim::new("lookalike", wording).with_any("part", seen.place.part).with("value", seen.value);
    Some(claim.with("op", culprit).with("other", written.value).with("write", write))
}

/// A value's spelling, without the marks of its type.
fn bare(value: &Value) -> String {
    let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let text = text.trim().trim_start_matches(':');
    let whole = text.strip_suffix('M').unwrap_or(text);
    let whole = whole.strip_suffix(".0").unwrap_or(whole);
    if whole.parse::<f64>().is_ok() { whole } else { text }.to_owned()
}

/// A write that has no result, and yet returns another value, likely belongs to some other workload.
fn write_changed(subject: &Subject<'_>, failure: &Failure) -> Option<Claim> {
    let history = subject.spec.history;
    let is_suspect = |op: &Op<'_>| {
        op.is_required() && op.operation().changes_value && subject.explainer.returns(*op) == Returns::ItsArgument
    };
    let write = failure.counterexample.iter().map(|member| Op::of(history, member.id)).find(is_suspect)?;
    let wording = "{write} was invoked with {argument}. This model takes the value of the :ok as the one written; if the \
                   client returns something else there, such as a version, the history needs another model.";
    Some(
        Claim::new("write-changed", wording)
            .with("write", write)
            .with("argument", history.event(write.invoked()).get("value")?),
    )
}

fn nil_read_after_write<'a>(subject: &Subject<'a>) -> Option<Claim> {
    if subject.strict_nil || subject.has_custom_validity() {
        return None;
    }
    // Each part is as good as random, so none gets a branch of its own.
    let may_have_seen_nil = |op: &Op<'_>| op.completed_ok() & (op.value().is_nil() | op.value().is_on_heap());
    let reads = subject.recorded().filter(may_have_seen_nil).map(|op| (op, subject.explainer.nil_reads(op)));
    let reads: Vec<_> = reads.filter(|(_, places)| !places.is_empty()).collect();
    let most_states = reads.iter().map(|read| subject.states_visible(read.0)).max()?;

    // For each place, the writes that returned first; `None` once something may have written nil there.
    let mut first_writes: HashMap<Place<'a>, Option<Vec<Op<'a>>>> = HashMap::default();
    let end = if subject.spec.in_real_time() { reads.iter().map(|read| read.0.returned()).max()? } else { NEVER };
    for op in subject.not_failed().take_while(|op| op.invoked() < end).filter(|&op| !subject.spec.is_read(op)) {
        let mut written: SmallVec<[_; 1]> =
            subject.written(op).iter().map(|item| (item.place, item.value.is_nil())).collect();
        if written.is_empty() {
            written.push((Place { key: key(op), part: None }, false));
        }
        for (place, is_nil) in written {
            match first_writes.entry(place).or_insert_with(|| Some(Vec::new())) {
                entry if is_nil => *entry = None,
                Some(first) if op.is_required() => {
                    first.insert(first.partition_point(|other| other.returned() < op.returned()), op);
                    first.truncate(most_states);
                }
                _ => {}
            }
        }
    }
    let earlier_write = |read: Op<'a>, place| {
        let first = first_writes.get(place)?.as_ref()?.get(..subject.states_visible(read))?;
        first.iter().all(|&write| write.returns_before(read) && subject.spec.before(write, read)).then(|| first[0])
    };
    let mut suspects = reads
        .iter()
        .filter_map(|(read, places)| Some((*read, places.iter().find_map(|place| earlier_write(*read, place))?)));
    let (read, write) = suspects.next()?;
    let wording = "{count} {count|read|reads} saw nil after a write had completed, such as {read} after {write}. That passes \
                   only because nil matches any state, as in Knossos, and it can hide lost data: try {option}.";
    let claim = Claim::new("nil-after-write", wording).with("count", 1 + suspects.count()).with("read", read);
    Some(claim.with("write", write).with("option", option("nil-reads").word("strict").to_string()))
}
