//! Signs that the test, and not the system under test, is at fault.

use foldhash::HashMap;

use super::items::{Item, Place, transaction};
use super::narrator::{count, quote};
use super::origin::{self, Unwritten};
use super::{Subject, key};
use crate::edn::Value;
use crate::history::Op;
use crate::mention::option;
use crate::outcome::{Failure, Finding};

/// Each takes a pass over the history, and a mistake in the test shows in the first few.
const FAILURES_EXAMINED: usize = 5;

pub(crate) fn warnings(subject: &Subject<'_>, findings: &[Finding]) -> Vec<String> {
    let culprits = findings.iter().filter_map(Finding::failure).take(FAILURES_EXAMINED);
    let culprits = culprits.map(|failure| Op::of(subject.spec.history, failure.op));
    let culprits: Vec<_> = culprits.map(|op| (op, origin::unwritten(subject, op, subject.not_failed()))).collect();
    let of_a_culprit = |warning: for<'a> fn(&Subject<'a>, Op<'a>, Option<&Unwritten<'a>>) -> Option<String>| {
        culprits.iter().find_map(|(culprit, unwritten)| warning(subject, *culprit, unwritten.as_ref()))
    };
    let all = [
        nothing_succeeded(subject),
        of_a_culprit(failed_write_seen),
        of_a_culprit(lookalike_written),
        of_a_culprit(other_initial_state),
        findings.iter().filter_map(Finding::failure).take(1).find_map(|failure| write_changed(subject, failure)),
        nil_read_after_write(subject),
        few_hints(subject),
    ];
    all.into_iter().flatten().collect()
}

fn nothing_succeeded(subject: &Subject<'_>) -> Option<String> {
    let all = subject.spec.history.operations.len();
    if all == 0 {
        return Some("The history has no operations, so the verdict says nothing about the system.".to_owned());
    }
    let mut succeeded = subject.recorded().filter(|op| op.is_required());
    if succeeded.clone().next().is_none() {
        return Some(format!("No operation succeeded ({all} invoked), so the verdict says nothing about the system."));
    }
    let has_reads = || subject.recorded().any(|op| op.verb() == "read");
    let is_unobserved = succeeded.all(|op| super::objects::is_blind_write(subject, op)) && has_reads();
    is_unobserved.then(|| "No read succeeded, so the verdict says nothing about what the writes did.".to_owned())
}

fn failed_write_seen<'a>(subject: &Subject<'a>, culprit: Op<'a>, unwritten: Option<&Unwritten<'a>>) -> Option<String> {
    let unwritten = unwritten?;
    let failed = unwritten.failed?;
    Some(format!(
        "The {} that {} saw had been {} only by {}, which is a :fail. Should that be :info? A timeout does not show that an \
         operation had no effect.",
        unwritten.item.show(),
        quote(subject, culprit),
        subject.writing().1,
        quote(subject, failed)
    ))
}

fn lookalike_written<'a>(subject: &Subject<'a>, culprit: Op<'a>, unwritten: Option<&Unwritten<'a>>) -> Option<String> {
    let seen = unwritten.filter(|unwritten| unwritten.later.is_empty())?.item;
    let spelling = bare(seen.value);
    let is_lookalike =
        |item: &Item<'_>| item.place == seen.place && item.value != seen.value && bare(item.value) == spelling;
    let mut writes = subject.recorded().filter(|&op| key(op) == key(culprit));
    let (write, written) = writes.find_map(|op| Some((op, subject.written(op).find(is_lookalike)?)))?;
    Some(format!(
        "The {} that {} saw does not equal the {} of {}. Does the client parse what it reads?",
        seen.value.brief(),
        quote(subject, culprit),
        written.value.brief(),
        quote(subject, write)
    ))
}

/// A value's spelling, without the marks of its type.
fn bare(value: &Value) -> String {
    let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let text = text.trim().trim_start_matches(':');
    let whole = text.strip_suffix('M').unwrap_or(text);
    let whole = whole.strip_suffix(".0").unwrap_or(whole);
    if whole.parse::<f64>().is_ok() { whole } else { text }.to_owned()
}

/// The culprit saw something that nothing wrote, before any write had to take effect.
fn other_initial_state<'a>(
    subject: &Subject<'a>,
    culprit: Op<'a>,
    unwritten: Option<&Unwritten<'a>>,
) -> Option<String> {
    let is_earlier = |&op: &Op<'a>| key(op) == key(culprit) && op.returns_before(culprit);
    let is_telling = |op: Op<'a>| !subject.spec.is_read(op) || !op.value().is_nil() && op.value() != culprit.value();
    if subject.recorded().filter(is_earlier).any(is_telling) {
        return None;
    }
    let initial = match subject.model_name {
        "counter" | "kv" | "set" if subject.spec.is_read(culprit) && !culprit.value().is_nil() => {
            let mut begun = subject.not_failed().take_while(|&op| !culprit.returns_before(op));
            begun.all(|op| key(op) != key(culprit) || subject.spec.is_read(op)).then(|| culprit.value().clone())?
        }
        _ if subject.is_register() => {
            let unwritten = unwritten.filter(|found| found.failed.is_none())?;
            let Item { place, value } = unwritten.item;
            place.register.map_or_else(|| value.clone(), |register| Value::map([(register.clone(), value.clone())]))
        }
        _ => return None,
    };
    Some(format!(
        "No write had completed when {} began. If that is how the system starts, check with {}.",
        quote(subject, culprit),
        option("initial").value(&initial)
    ))
}

/// A register's write has no result, so one that returns another value likely belongs to some other workload.
fn write_changed(subject: &Subject<'_>, failure: &Failure) -> Option<String> {
    let history = subject.spec.history;
    let ops = failure.counterexample.iter().map(|member| Op::of(history, member.id));
    let is_suspect =
        |op: &Op<'_>| op.is_required() && matches!(op.verb(), "write" | "cas") && op.operation().changes_value;
    let write = ops.filter(|_| subject.is_register()).find(is_suspect)?;
    Some(format!(
        "{} was invoked with {}. A {} takes the value of the :ok as the one written; if the client returns something else \
         there, such as a version, the history needs a model of its own.",
        quote(subject, write),
        history.event(write.invoked()).get("value")?.brief(),
        subject.model_name
    ))
}

/// Each place from which an operation read nil.
fn nil_reads<'a>(subject: &Subject<'a>) -> Vec<(Op<'a>, Place<'a>)> {
    let succeeded = subject.recorded().filter(|op| op.is_required());
    if subject.model_name == "multi-register" {
        let steps = succeeded.flat_map(|op| transaction(op).into_iter().map(move |step| (op, step)));
        let reads = steps.filter(|(_, (is_write, item))| !is_write && item.value.is_nil());
        return reads.map(|(op, (_, item))| (op, item.place)).collect();
    }
    let reads = succeeded.filter(|&op| op.value().is_nil() && subject.spec.is_read(op));
    reads.map(|op| (op, Item::of(op, op.value()).place)).collect()
}

fn nil_read_after_write<'a>(subject: &Subject<'a>) -> Option<String> {
    if subject.strict_nil
        || subject.has_custom_validity()
        || !(subject.is_register() || subject.model_name == "counter")
    {
        return None;
    }
    let reads = nil_reads(subject);
    let &(last_read, _) = reads.last()?;
    let window = subject.window(last_read);

    // For each place, the writes that returned first; `None` once something may have written nil there.
    let mut first_writes: HashMap<Place<'a>, Option<Vec<Op<'a>>>> = HashMap::default();
    let end = if subject.spec.in_real_time() { reads.iter().map(|read| read.0.returned()).max()? } else { u32::MAX };
    let writes = subject.not_failed().take_while(|op| op.invoked() < end);
    for op in writes.filter(|&op| !subject.spec.is_read(op)) {
        for item in subject.written(op).chain((subject.model_name == "counter").then(|| Item::of(op, op.value()))) {
            let entry = first_writes.entry(item.place).or_insert_with(|| Some(Vec::new()));
            match entry {
                _ if item.value.is_nil() => *entry = None,
                Some(first) if op.is_required() => {
                    first.insert(first.partition_point(|other| other.returned() < op.returned()), op);
                    first.truncate(window);
                }
                _ => {}
            }
        }
    }
    let mut suspect = reads.iter().filter_map(|&(read, place)| {
        let first = first_writes.get(&place)?.as_ref().filter(|first| first.len() == window)?;
        first.iter().all(|&write| subject.spec.before(write, read)).then(|| (read, first[0]))
    });
    let (read, write) = suspect.next()?;
    Some(format!(
        "{} saw nil after a write had completed, such as {} after {}. That passes only because nil matches any state, as in \
         Knossos, and it can hide lost data: try {}.",
        count(1 + suspect.count(), "read"),
        quote(subject, read),
        quote(subject, write),
        option("nil-reads").word("strict")
    ))
}

fn few_hints(subject: &Subject<'_>) -> Option<String> {
    let system = subject.system?.name;
    let succeeded = subject.recorded().filter(|&op| subject.needs_hints(op));
    let all = succeeded.clone().count();
    let hinted = succeeded.filter(|&op| subject.spec.is_hinted(op)).take(all.div_ceil(2)).count();
    (2 * hinted < all).then(|| {
        format!("Only {hinted} of the {all} :ok operations carry {system} hints. The hints do not order the others.")
    })
}
