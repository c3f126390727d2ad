//! Lists of operations: one record for each, with its call and return times, in any order.
//!
//! ```text
//! {:process 0, :f :write, :value 1, :call 10, :return 20}
//! ```
//!
//! Record n becomes the events 2n and 2n + 1, which are then put in the order of their times.

use super::fault::{error_at, if_function, lack};
use super::held::Record;
use super::time::{Time, break_ties, may_be_rounded};
use super::{Event, EventType, Events, History, HistoryBuilder, Part, Places, Position, Shape, Stray, Strays};
use crate::edn::Value;
use crate::error::{Error, Halt};

pub(super) const TIMING: [Part; 3] = [Part::Call, Part::Return, Part::Type];

/// The most records that are read again to see whether they say how they ended in some other way.
const RECORDS_READ: usize = 100;

/// A record that counts as `:ok`, with a field that suggests otherwise.
pub(crate) struct UnheededFailure {
    pub place: String,
    /// An error at the record, whose cause is to be completed.
    pub refusal: Error,
    pub stray: Stray,
}

/// Whether a history that starts with this map is a list.
pub(super) fn is_list(first: &Value, places: &Places) -> bool {
    let first = places.restate(first);
    let has = |name| first.get(name).is_some_and(|value| !value.is_nil());
    match first.get("type").and_then(EventType::of) {
        _ if places.has(Part::Call) || places.has(Part::Return) => true,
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
    let list = List { records: &records, events: &*events, places: &builder.places };
    let (kinds, times) = list.endings_and_times()?;
    list.refuse_lost_returns()?;
    let unheeded_failure = list.unheeded_failure(&kinds).map(|(at, stray)| {
        let refusal = error_at(&*events, at, String::new());
        UnheededFailure { place: events.place(at), refusal, stray }
    });
    let halves = Halves { records: events, places: builder.places.clone() };
    builder.expect(2 * records.len());
    for (record, kind) in records.into_iter().zip(kinds) {
        let event = record.event.untimed();
        let invocation = Event { kind: Some(EventType::Invoke), ..event.clone() };
        let completion = Event { kind: Some(kind), ..event };
        if builder.push(invocation, record.fields).is_break() || builder.push(completion, []).is_break() {
            break;
        }
    }
    let mut history = builder.finish(Box::new(halves))?;
    // A record's value is its result, so `[k nil]` is no sign of a read that was invoked with a key.
    for operation in history.operations.iter_mut().filter(|operation| operation.invoked_shape == Shape::PairWithNil) {
        operation.invoked_shape = Shape::Pair;
    }
    history.order_by_time(&times)?;
    history.is_list = true;
    history.unheeded_failure = unheeded_failure;
    Ok(history)
}

struct List<'a> {
    records: &'a [Record],
    events: &'a dyn Events,
    places: &'a Places,
}

impl List<'_> {
    /// How each operation ended, and the times of its two events.
    fn endings_and_times(&self) -> Result<(Vec<EventType>, Vec<Time>), Error> {
        let (mut kinds, mut times) =
            (Vec::with_capacity(self.records.len()), Vec::with_capacity(2 * self.records.len()));
        let mut has_fractions = false;
        for (at, Record { event, timing: [call, returned, kind], .. }) in (0..).zip(self.records) {
            let refusal = |cause| error_at(self.events, at, cause);
            let time = |name: &str, value: &Value| {
                Time::of(value)
                    .ok_or_else(|| refusal(format!(":{name} must be {}, not {}", Time::FORMS, value.brief())))
            };
            if call.is_nil() {
                let cause = "this has no :call time, which every record in a list of operations needs";
                return Err(lack(self.events, at, Part::Call, self.places, cause));
            }
            if event.process.is_nil() {
                let cause = "this operation has no :process. Give each concurrent client its own";
                return Err(lack(self.events, at, Part::Process, self.places, cause));
            }
            kinds.push(ending(kind, returned).ok_or_else(|| {
                let (kind, advice) = (kind.brief(), if_function(self.events, at));
                refusal(format!("in a list of operations, :type must be :ok, :fail or :info, not {kind}{advice}"))
            })?);
            let called = time("call", call)?;
            times.extend([called, if returned.is_nil() { called } else { time("return", returned)? }]);
            has_fractions |= may_be_rounded(call) || may_be_rounded(returned);
        }
        if has_fractions {
            let origin = |number: usize| {
                let timing = &self.records[number / 2].timing;
                let half = if timing[1].is_nil() { 0 } else { number % 2 };
                ((number / 2) as Position, TIMING[half], &timing[half])
            };
            break_ties(&mut times, origin, self.events)?;
        }
        Ok((kinds, times))
    }

    /// A record with no `:return` is a crash, and a list of crashes is valid.
    fn refuse_lost_returns(&self) -> Result<(), Error> {
        let is_open = |record: &Record| record.timing[1].is_nil();
        let are_all_open = self.records.iter().all(is_open);
        for (at, record) in (0..).zip(self.records).filter(|(_, record)| is_open(record)).take(RECORDS_READ) {
            let event = self.events.event(at);
            if event.get("return").is_some() {
                break;
            }
            let strays = Strays::of(&event, self.places, true);
            let is_later = |value: &Value| Time::of(value) >= Time::of(&record.timing[0]);
            let is_elsewhere = if are_all_open {
                self.places.has(Part::Return) || strays.0.iter().any(|stray| is_later(&stray.value))
            } else {
                strays.guess(Part::Return).is_some_and(|stray| stray.is_spelled_as(Part::Return))
            };
            if is_elsewhere {
                let cause = "this has no :return time, so it would count as a crash";
                return Err(lack(self.events, at, Part::Return, self.places, cause));
            }
        }
        Ok(())
    }

    /// The first record that has no `:type`, and so succeeded, though another field suggests that it did not.
    fn unheeded_failure(&self, kinds: &[EventType]) -> Option<(Position, Stray)> {
        let is_doubted = |(at, record): &(Position, &Record)| {
            record.is_doubted && record.timing[2].is_nil() && kinds[*at as usize] == EventType::Ok
        };
        (0..).zip(self.records).filter(is_doubted).take(RECORDS_READ).find_map(|(at, _)| {
            let strays = Strays::of(&self.events.event(at), self.places, true);
            Some((at, strays.0.into_iter().find(Stray::suggests_failure)?))
        })
    }
}

fn ending(kind: &Value, returned: &Value) -> Option<EventType> {
    match if kind.is_nil() { EventType::Ok } else { EventType::of(kind)? } {
        EventType::Invoke => None,
        EventType::Ok if returned.is_nil() => Some(EventType::Info),
        kind => Some(kind),
    }
}

/// Each record as two events, which share its line and its index.
struct Halves {
    records: Box<dyn Events>,
    places: Places,
}

impl Events for Halves {
    fn event(&self, at: Position) -> Value {
        let record = self.records.event(at / 2);
        let part = |name| record.get(name).unwrap_or(&Value::NIL);
        let kind = if at.is_multiple_of(2) { Some(EventType::Invoke) } else { ending(part("type"), part("return")) };
        let kind = (Value::keyword("type"), kind.map_or(Value::NIL, |kind| Value::keyword(kind.name())));
        let others = record.entries().unwrap_or_default().iter().filter(|entry| entry.0 != kind.0).cloned();
        Value::map([kind.clone()].into_iter().chain(others))
    }

    fn line(&self, at: Position) -> Option<usize> {
        self.records.line(at / 2)
    }

    fn given_at(&self, at: Position) -> Position {
        at / 2
    }

    fn own_line(&self, at: Position) -> Option<usize> {
        self.records.own_line(at / 2)
    }

    fn index(&self, at: Position) -> Option<i64> {
        Some(self.records.number(at / 2))
    }

    /// The records themselves. One whose completion is left out has crashed.
    fn excerpt(&self, positions: &[Position]) -> Vec<Value> {
        let record = |halves: &[Position]| {
            let record = self.records.excerpt(&[halves[0] / 2]).pop().unwrap_or_default();
            let without = |record, part| self.places.replace(part, &record, None);
            if halves.len() == 2 { record } else { [Part::Return, Part::Type].into_iter().fold(record, without) }
        };
        positions.chunk_by(|a, b| a / 2 == b / 2).map(record).collect()
    }
}
