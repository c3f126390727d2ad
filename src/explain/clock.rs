//! An event's time, as a person reads it.

use crate::history::{History, Position};

/// Jepsen counts nanoseconds from the start of a test. From about eleven days on, a number must be some other clock's.
const LONGEST_TEST: i64 = 1_000_000_000_000_000;

/// Such as `4.845 s`. A time whose unit is not known stays as the history has it.
pub(crate) fn time(history: &History, at: Position) -> Option<String> {
    let time = history.time(at)?;
    Some(match time.as_i64().filter(|_| !history.is_ordered_by_time) {
        Some(nanoseconds @ 0..1_000) => format!("{nanoseconds} ns"),
        Some(nanoseconds @ 1_000..1_000_000) => format!("{} µs", nanoseconds as f64 / 1e3),
        Some(nanoseconds @ 1_000_000..10_000_000) => format!("{:.3} ms", nanoseconds as f64 / 1e6),
        Some(nanoseconds @ 10_000_000..LONGEST_TEST) => format!("{:.3} s", nanoseconds as f64 / 1e9),
        _ => time.brief(),
    })
}
