//! Lists of operations: one record for each, with its call and return times, in any order.
//!
//! ```text
//! {:process 0, :f :write, :value 1, :call 10, :return 20}
//! ```
//!
//! Record n becomes the events 2n and 2n + 1, which are then put in the order of their times.

use super::fault::error_at;
use super::held::Record;
use super::time::Time;
use super::{Event, EventType, Events, History, HistoryBuilder, Position, Shape};
use crate::edn::Value;
use crate::error::Halt;

pub(super) const FIELDS: [&str; 3] = ["call", "return", "type"];

/// Whether a history that starts with this map is a list.
pub(super) fn is_record(first: &Value) -> bool {
    let has = |name| first.get(name).is_some_and(|value| !value.is_nil());
    match first.get("type").and_then(EventType::of) {
        Some(EventType::Invoke) => false,
        Some(_) => has("call"),
        None => has("call") || has("return"),
    }
}

pub(super) fn pair(
    records: Vec<Record>,
    mut builder: HistoryBuilder,
    events: Box<dyn Events>,
) -> Result<History, Halt> {
    let first = events.event(0);
    if let Some((written, meant)) = miscased_field(&first) {
        return Err(error_at(
            &*events,
            0,
            format!("this has :{written} and no :{meant}. Field names are in lower case"),
        )
        .into());
    }
    let mut times = Vec::with_capacity(2 * records.len());
    builder.expect(2 * records.len());
    for (at, record) in (0..).zip(records) {
        let (kind, interval) = read(&record).map_err(|cause| error_at(&*events, at, cause))?;
        times.extend(interval);
        let event = record.event.untimed();
        let invocation = Event { kind: Some(EventType::Invoke), ..event.clone() };
        let completion = Event { kind: Some(kind), ..event };
        if builder.push(invocation, record.fields).is_break() || builder.push(completion, []).is_break() {
            break;
        }
    }
    let mut history = builder.finish(Box::new(Halves(events)))?;
    // A record's value is its result, so `[k nil]` is no sign of a read that was invoked with a key.
    for operation in history.operations.iter_mut().filter(|operation| operation.invoked_shape == Shape::PairWithNil) {
        operation.invoked_shape = Shape::Pair;
    }
    history.order_by_time(&times)?;
    let has_own_names = ["input", "output"].iter().any(|name| first.get(name).is_some());
    if has_own_names && history.operations.iter().all(|operation| operation.value.is_nil()) {
        let warning = "No record has a :value, so each was taken to read or write nil. An :input or an :output is not \
                       read: put a write's argument, and a read's result, in :value.";
        history.warnings.push(warning.to_owned());
    }
    Ok(history)
}

/// Go's encoders capitalise names. A record can do without these fields, so their loss would go unseen.
fn miscased_field(record: &Value) -> Option<(&str, &'static str)> {
    let mut missing = ["value", "key", "return", "type"].into_iter().filter(|name| record.get(name).is_none());
    let names = record.entries()?.iter().filter_map(|(key, _)| key.as_keyword());
    missing.find_map(|meant| Some((names.clone().find(|name| name.eq_ignore_ascii_case(meant))?, meant)))
}

/// How the operation ended, and the times of its two events.
fn read(Record { event, timing: [call, returned, kind], .. }: &Record) -> Result<(EventType, [Time; 2]), String> {
    let time = |name: &str, value: &Value| {
        Time::of(value).ok_or_else(|| format!(":{name} must be {}, not {}", Time::FORMS, value.brief()))
    };
    if call.is_nil() {
        return Err("this has no :call time, which every record in a list of operations needs".into());
    }
    if event.process.is_nil() {
        return Err("this operation has no :process. Give each concurrent client its own".into());
    }
    let kind = ending(kind, returned)
        .ok_or_else(|| format!("in a list of operations, :type must be :ok, :fail or :info, not {}", kind.brief()))?;
    let call = time("call", call)?;
    Ok((kind, [call, if returned.is_nil() { call } else { time("return", returned)? }]))
}

fn ending(kind: &Value, returned: &Value) -> Option<EventType> {
    match if kind.is_nil() { EventType::Ok } else { EventType::of(kind)? } {
        EventType::Invoke => None,
        EventType::Ok if returned.is_nil() => Some(EventType::Info),
        kind => Some(kind),
    }
}

/// Each record as two events, which share its line and its index.
struct Halves(Box<dyn Events>);

impl Events for Halves {
    fn event(&self, at: Position) -> Value {
        let record = self.0.event(at / 2);
        let part = |name| record.get(name).unwrap_or(&Value::NIL);
        let kind = if at.is_multiple_of(2) { Some(EventType::Invoke) } else { ending(part("type"), part("return")) };
        let kind = (Value::keyword("type"), kind.map_or(Value::NIL, |kind| Value::keyword(kind.name())));
        Value::map([kind].into_iter().chain(without(&record, &["type"])))
    }

    fn line(&self, at: Position) -> Option<usize> {
        self.0.line(at / 2)
    }

    fn own_line(&self, at: Position) -> Option<usize> {
        self.0.own_line(at / 2)
    }

    fn index(&self, at: Position) -> Option<i64> {
        Some(self.0.number(at / 2))
    }

    /// The records themselves. One whose completion is left out has crashed.
    fn excerpt(&self, positions: &[Position]) -> Vec<Value> {
        let record = |halves: &[Position]| {
            let record = self.0.numbered(halves[0] / 2);
            if halves.len() == 2 { record } else { Value::map(without(&record, &["return", "type"])) }
        };
        positions.chunk_by(|a, b| a / 2 == b / 2).map(record).collect()
    }
}

fn without<'a>(record: &'a Value, names: &'a [&str]) -> impl Iterator<Item = (Value, Value)> + 'a {
    let entries = record.entries().unwrap_or_default().iter();
    entries.filter(|(key, _)| !key.as_keyword().is_some_and(|name| names.contains(&name))).cloned()
}
