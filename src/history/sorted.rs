//! Events in the order of their `:time`, and not of their file.

use std::mem::take;

use super::events::Rearranged;
use super::fault::{error_at, lack};
use super::held::Record;
use super::time::{Time, break_ties, may_be_rounded};
use super::{Events, History, HistoryBuilder, Part, Position};
use crate::error::Halt;
use crate::mention::option;

pub(super) const TIMING: [Part; 1] = [Part::Time];

/// A sort that keeps the file's order at equal times pairs each process's events. That order says nothing between
/// processes, so the rule for touching operations then has the last word.
pub(super) fn pair(
    mut records: Vec<Record>,
    mut builder: HistoryBuilder,
    events: Box<dyn Events>,
) -> Result<History, Halt> {
    let mut times = Vec::with_capacity(records.len());
    for (at, Record { event, timing: [time, ..], .. }) in (0..).zip(&records) {
        times.push(match Time::of(time) {
            Some(time) => time,
            None if event.is_nemesis() => times.last().copied().unwrap_or_default(),
            None if time.is_nil() => {
                let cause = format!("this event has no :time, which {} needs", option("sort").word("time"));
                return Err(lack(&*events, at, Part::Time, &builder.places, &cause).into());
            }
            None => {
                let cause = format!(":time must be {}, not {}", Time::FORMS, time.brief());
                return Err(error_at(&*events, at, cause).into());
            }
        });
    }
    if records.iter().any(|record| may_be_rounded(&record.timing[0])) {
        break_ties(&mut times, |at| (at as Position, Part::Time, &records[at].timing[0]), &*events)?;
    }
    let mut order: Vec<(Time, Position)> = times.into_iter().zip(0..).collect();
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
