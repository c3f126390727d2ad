//! Events in the order of their `:time`, and not of their file.

use std::mem::take;

use super::events::Rearranged;
use super::fault::error_at;
use super::held::Record;
use super::time::Time;
use super::{Events, History, HistoryBuilder, Position};
use crate::error::Halt;
use crate::mention::option;

pub(super) const FIELDS: [&str; 1] = ["time"];

/// A sort that keeps the file's order at equal times pairs each process's events. That order says nothing between
/// processes, so the rule for touching operations then has the last word.
pub(super) fn pair(
    mut records: Vec<Record>,
    mut builder: HistoryBuilder,
    events: Box<dyn Events>,
) -> Result<History, Halt> {
    let mut order: Vec<(Time, Position)> = Vec::with_capacity(records.len());
    for (at, Record { event, timing: [time, ..], .. }) in (0..).zip(&records) {
        let cause = match Time::of(time) {
            Some(time) => {
                order.push((time, at));
                continue;
            }
            None if event.is_nemesis() => {
                order.push((order.last().map_or(Time::default(), |&(time, _)| time), at));
                continue;
            }
            None if time.is_nil() => format!("this event has no :time, which {} needs", option("sort").word("time")),
            None => format!(":time must be {}, not {}", Time::FORMS, time.brief()),
        };
        return Err(error_at(&*events, at, cause).into());
    }
    order.sort();
    builder.expect(records.len());
    let _ = order.iter().try_for_each(|&(_, at)| {
        let Record { event, fields, .. } = &mut records[at as usize];
        builder.push(take(event).untimed(), take(fields))
    });
    drop(records);
    let (times, sources): (Vec<_>, _) = order.into_iter().unzip();
    let mut history = builder.finish(Box::new(Rearranged { events, sources }))?;
    history.order_by_time(&times)?;
    Ok(history)
}
