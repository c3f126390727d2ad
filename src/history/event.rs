//! What a reader hands over: the parts of each event.

use std::fmt;

use super::time::Time;
use crate::edn::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EventType {
    Invoke,
    Ok,
    Fail,
    Info,
}

impl EventType {
    /// The type that this `:type` names.
    pub fn of(value: &Value) -> Option<Self> {
        match value.as_keyword()? {
            "invoke" => Some(Self::Invoke),
            "ok" => Some(Self::Ok),
            "fail" => Some(Self::Fail),
            "info" => Some(Self::Info),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Invoke => "invoke",
            Self::Ok => "ok",
            Self::Fail => "fail",
            Self::Info => "info",
        }
    }
}

/// The parts of an event that pairing needs. A missing one is nil.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Event {
    /// None if the `:type` is missing or not one of the four.
    pub kind: Option<EventType>,
    pub process: Value,
    pub f: Value,
    pub value: Value,
    /// Its `:time`, rounded, which serves only to notice a file that is out of order.
    pub time: f64,
}

impl Default for Event {
    fn default() -> Self {
        Self { kind: None, process: Value::NIL, f: Value::NIL, value: Value::NIL, time: Self::UNTIMED }
    }
}

impl Event {
    pub const UNTIMED: f64 = f64::NEG_INFINITY;

    pub fn of(map: &Value) -> Self {
        let part = |name| map.get(name).cloned().unwrap_or_default();
        let (kind, time) = (EventType::of(&part("type")), Self::time_of(&part("time")));
        Self { kind, process: part("process"), f: part("f"), value: part("value"), time }
    }

    #[inline]
    pub fn time_of(time: &Value) -> f64 {
        time.as_i64().map_or_else(|| Time::of(time).map_or(Self::UNTIMED, Time::rounded), |time| time as f64)
    }

    /// For an event whose place is settled.
    pub(super) fn untimed(self) -> Self {
        Self { time: Self::UNTIMED, ..self }
    }

    #[inline]
    pub fn is_nemesis(&self) -> bool {
        self.process.as_i64().is_none() && self.process.as_keyword() == Some("nemesis")
    }
}

/// A wanted field of the event numbered `event` in its batch.
#[derive(Debug, PartialEq)]
pub(crate) struct EventField {
    pub event: u32,
    /// Its place among the wanted fields.
    pub slot: u32,
    pub value: Value,
}

/// Where an event keeps a field: keyword names, outermost first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FieldPath(pub Vec<String>);

impl fmt::Display for FieldPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join("."))
    }
}

impl FieldPath {
    /// A key of the event itself.
    pub fn of(name: &str) -> Self {
        Self(vec![name.to_owned()])
    }

    /// Follows the path from its step `from`. Nested maps may spell a name as a string, as JSON responses do.
    pub fn follow<'a>(&self, from: usize, start: &'a Value) -> Option<&'a Value> {
        self.0.iter().enumerate().skip(from).try_fold(start, |map, (step, name)| {
            let by_string = || map.entries()?.iter().find(|(key, _)| step > 0 && key.as_str() == Some(name));
            map.get(name).or_else(|| by_string().map(|(_, value)| value))
        })
    }
}

/// As `push`, but where there is room the item is built in place. A copy from the stack would stall.
#[inline(always)]
pub(crate) fn push_in_place<T>(items: &mut Vec<T>, item: impl FnOnce() -> T) {
    #[cold]
    fn grow_and_push<T>(items: &mut Vec<T>, item: T) {
        items.push(item);
    }
    if items.len() < items.capacity() { items.push(item()) } else { grow_and_push(items, item()) }
}
