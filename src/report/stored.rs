//! A run's stored verdicts, and the levels that a history keeps, in words and as data.

use super::escape::inert;
use crate::edn::Value;
use crate::mention::option;
use crate::outcome::{CheckerKind, Levels, Outcome, Review, StoredVerdict, Verdict};

pub(super) fn truth(verdict: Option<bool>) -> Value {
    verdict.map_or_else(|| Value::keyword("unknown"), Value::from)
}

pub(super) fn word(verdict: Option<bool>) -> &'static str {
    match verdict {
        Some(true) => "valid",
        Some(false) => "invalid",
        None => "unknown",
    }
}

/// The worst of Knossos's verdicts.
pub(super) fn of_knossos(stored: &[StoredVerdict]) -> Option<Value> {
    let verdicts = stored.iter().filter(|stored| stored.kind == CheckerKind::Knossos).map(|stored| stored.verdict);
    verdicts.max_by_key(|verdict| verdict.map_or(1, |is_valid| if is_valid { 0 } else { 2 })).map(truth)
}

pub(super) fn data(stored: &StoredVerdict) -> Value {
    let entries = [
        ("checker", Some(Value::vector(stored.name.clone()))),
        ("kind", Some(Value::keyword(&stored.kind.name().to_lowercase()))),
        ("valid?", Some(truth(stored.verdict))),
        ("repeated?", Some(stored.is_repeated.into())),
        ("agrees?", stored.agrees().map(Value::from)),
    ];
    Value::map(entries.into_iter().filter_map(|(key, value)| Some((Value::keyword(key), value?))))
}

/// Nil if no staleness holds.
pub(super) fn least_staleness(levels: &Levels) -> Value {
    let fails =
        levels.holds.iter().any(|(name, holds)| Some(name.as_str()) == levels.stale_level && *holds == Some(false));
    match levels.least_staleness {
        Some(states) => i64::try_from(states).unwrap_or(i64::MAX).into(),
        None if fails => Value::NIL,
        None => truth(None),
    }
}

/// What the first line adds to the verdict.
pub(super) fn qualification(outcome: &Outcome) -> String {
    let stored = &outcome.review.stored;
    let mut parts = Vec::new();
    if let Some(start) = &outcome.valid_from {
        parts.push(format!(", but valid from {}: {}", start.brief(), option("initial").value(start)));
    } else if let Some(levels) = outcome.levels.as_ref().filter(|_| outcome.verdict == Verdict::Invalid) {
        let is_unclaimed = |stored: &StoredVerdict| {
            stored.kind == CheckerKind::Other && (stored.verdict, stored.ours) == (Some(true), Some(false))
        };
        if !stored.is_empty() && stored.iter().all(is_unclaimed) {
            parts.push(", which your test did not claim".to_owned());
        }
        parts.extend(strongest(levels).map(|level| format!("; it is {level}")));
    }
    inert(parts.concat())
}

/// Such as `Knossos valid (differs)`, for a table.
pub(super) fn cell(stored: &StoredVerdict) -> String {
    let mark = if stored.agrees() == Some(false) { " (differs)" } else { "" };
    format!("{} {}{mark}", stored.kind.name(), word(stored.verdict))
}

pub(super) fn line(stored: &StoredVerdict) -> String {
    let mark = if stored.agrees() == Some(false) { ", which DISAGREES with this check" } else { "" };
    inert(format_args!("Stored verdict of {}: {}{mark}", stored.who(), word(stored.verdict)))
}

/// Which options came from the run.
pub(super) fn basis(review: &Review) -> Option<String> {
    let names = review.repeats.iter().filter(|name| !name.is_empty());
    let names: Vec<_> = names.map(|name| name.iter().map(Value::brief).collect::<Vec<_>>().join(" ")).collect();
    let of = if names.is_empty() { String::new() } else { format!(" of {}", names.join(" and ")) };
    let taken: Vec<_> = review.taken.iter().map(ToString::to_string).collect();
    (!taken.is_empty()).then(|| inert(format_args!("With the options{of} in results.edn: {}", taken.join(" "))))
}

/// The strongest level with fresh reads that holds, or else the staleness that does.
fn strongest(levels: &Levels) -> Option<String> {
    let (name, _) = levels.holds.iter().find(|(_, holds)| *holds == Some(true))?;
    // More readers know the plain level than its stronger kinds.
    Some(if name.ends_with("-sequential") { format!("sequential, and even {name}") } else { named(levels, name) })
}

pub(super) fn level_lines(levels: &Levels) -> Vec<String> {
    let groups = [("Holds", Some(true)), ("Does not hold", Some(false)), ("Undecided", None)];
    let line = |(label, answer): (&str, Option<bool>)| {
        let names = levels.holds.iter().filter(|level| level.1 == answer).map(|level| named(levels, &level.0));
        let open = levels.staleness_between.filter(|_| answer.is_none());
        let names: Vec<_> =
            names.chain(open.map(|[least, most]| format!("the least staleness, from {least} to {most}"))).collect();
        (!names.is_empty()).then(|| format!("{label}: {}", names.join(", ")))
    };
    groups.into_iter().filter_map(line).collect()
}

fn named(levels: &Levels, name: &str) -> String {
    match levels.least_staleness.or(levels.staleness_between.map(|[_, most]| most)) {
        Some(states) if Some(name) == levels.stale_level => format!("{name} {states}"),
        _ => name.to_owned(),
    }
}
