//! Tagged values: records, `#object[...]`, `#uuid` and `#inst`.

use chrono::{DateTime, SecondsFormat, Utc};

use super::value::{Node, Value, View};

/// The tags under which the writer spells a name that would not read back, such as `:with space`.
pub(crate) const KEYWORD_TAG: &str = "pine/keyword";
pub(super) const SYMBOL_TAG: &str = "pine/symbol";

impl Value {
    /// `#tag value`, with equal UUIDs and equal instants given one spelling.
    pub(crate) fn tagged(tag: &str, value: Self) -> Self {
        let value = match (tag, value.as_str()) {
            (KEYWORD_TAG, Some(name)) => return Self::keyword(name),
            (SYMBOL_TAG, Some(name)) => return Self::symbol(name),
            ("uuid", Some(text)) => text.to_ascii_lowercase().into(),
            ("inst", Some(text)) => parse_instant(text).map_or(value, spell_instant),
            _ => value,
        };
        Self::heap(Node::Tagged(tag.into(), value))
    }

    /// The `#inst` this many milliseconds after 1970 began.
    pub(crate) fn instant(milliseconds: i64) -> Option<Self> {
        Some(Self::tagged("inst", spell_instant(DateTime::from_timestamp_millis(milliseconds)?)))
    }
}

/// Clojure lets a timestamp stop after any of its parts, and takes UTC when it has no offset.
fn parse_instant(text: &str) -> Option<DateTime<Utc>> {
    const EARLIEST: &str = "0000-01-01T00:00:00";
    text.parse().ok().or_else(|| format!("{text}{}Z", EARLIEST.get(text.len()..).unwrap_or("")).parse().ok())
}

/// As Clojure prints a `Date`, or a `java.sql.Timestamp` when there is more than milliseconds to keep.
fn spell_instant(instant: DateTime<Utc>) -> Value {
    let whole_milliseconds = instant.timestamp_subsec_nanos().is_multiple_of(1_000_000);
    let precision = if whole_milliseconds { SecondsFormat::Millis } else { SecondsFormat::Nanos };
    instant.to_rfc3339_opts(precision, true).replace('Z', "-00:00").into()
}

/// The parts of a tagged value that decide equality.
///
/// `#object[class address "text"]` leaves out its address, as two equal `Instant`s have different ones. An object
/// that Java compares by identity, such as an array, repeats the address in its text.
pub(super) fn compared_parts<'a>(tag: &str, value: &'a Value) -> (&'a Value, Option<&'a Value>) {
    match (tag, value.view()) {
        ("object", View::Vector([class, _address, text])) if text.as_str().is_some() => (class, Some(text)),
        _ => (value, None),
    }
}
