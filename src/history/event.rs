//! What a reader hands over: the parts of each event, and a way back to the whole.

use super::Position;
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
}

/// The parts of an event that pairing needs. A missing one is nil.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Event {
    /// None if the `:type` is missing or not one of the four.
    pub kind: Option<EventType>,
    pub process: Value,
    pub f: Value,
    pub value: Value,
}

impl Event {
    pub fn of(map: &Value) -> Self {
        let part = |name| map.get(name).cloned().unwrap_or_default();
        Self { kind: EventType::of(&part("type")), process: part("process"), f: part("f"), value: part("value") }
    }

    #[inline]
    pub fn is_nemesis(&self) -> bool {
        self.process.as_i64().is_none() && self.process.as_keyword() == Some("nemesis")
    }
}

/// Where an event keeps a field: keyword names, outermost first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FieldPath(pub Vec<String>);

impl FieldPath {
    /// Follows the path from its step `from`. Nested maps may spell a name as a string, as JSON responses do.
    pub fn follow<'a>(&self, from: usize, start: &'a Value) -> Option<&'a Value> {
        self.0.iter().enumerate().skip(from).try_fold(start, |map, (step, name)| {
            let by_string = || map.entries()?.iter().find(|(key, _)| step > 0 && key.as_str() == Some(name));
            map.get(name).or_else(|| by_string().map(|(_, value)| value))
        })
    }
}

/// The whole events of a history, found again on demand.
pub(crate) trait Events: Send + Sync {
    fn event(&self, at: Position) -> Value;

    /// The line on which the event starts, from 1.
    fn line(&self, at: Position) -> Option<usize>;

    /// The event's own `:index`.
    fn index(&self, at: Position) -> Option<i64> {
        self.event(at).get("index")?.as_i64()
    }

    /// The whole name of the event's operation, where it is of a user's own types.
    fn label(&self, _at: Position) -> Option<String> {
        None
    }
}

impl Events for Vec<Value> {
    fn event(&self, at: Position) -> Value {
        self.get(at as usize).cloned().unwrap_or_default()
    }

    fn line(&self, _: Position) -> Option<usize> {
        None
    }
}
