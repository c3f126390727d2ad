//! Where a file keeps the parts of an operation, when that is not under their usual names.

use super::FieldPath;
use crate::edn::Value;

/// What an event or a record says of its operation, hints aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Process,
    Type,
    F,
    Key,
    Value,
    /// What a read returned, where a record keeps that apart from its value.
    Result,
    Call,
    Return,
    Time,
    Error,
}

impl Part {
    pub const ALL: [Self; 10] = [
        Self::Process,
        Self::Type,
        Self::F,
        Self::Key,
        Self::Value,
        Self::Result,
        Self::Call,
        Self::Return,
        Self::Time,
        Self::Error,
    ];

    /// Its name in an option, and the key under which it usually is.
    pub fn name(self) -> &'static str {
        ["process", "type", "f", "key", "value", "result", "call", "return", "time", "error"][self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|part| part.name() == name)
    }

    /// The part from what is at each of its paths. Several paths make a vector. JSON has only strings for what Jepsen
    /// spells with keywords.
    pub(super) fn assemble(self, found: &mut [Option<Value>]) -> Option<Value> {
        let value = match found {
            [only] => only.take()?,
            _ if found.iter().all(Option::is_none) => return None,
            _ => Value::vector(found.iter_mut().map(|item| item.take().unwrap_or_default())),
        };
        Some(match (self, value.as_str().map(|text| text.strip_prefix(':').unwrap_or(text))) {
            (Self::Type, Some(text)) => Value::keyword(&text.to_lowercase()),
            (Self::F, Some(text)) | (Self::Process, Some(text @ "nemesis")) => Value::keyword(text),
            _ => value,
        })
    }
}

/// The parts whose places the user gave.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places(Vec<(Part, Vec<FieldPath>)>);

impl Places {
    pub fn put(&mut self, part: Part, paths: Vec<FieldPath>) {
        self.0.retain(|entry| entry.0 != part);
        self.0.push((part, paths));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, part: Part) -> bool {
        self.given().any(|given| given == part)
    }

    pub fn given(&self) -> impl Iterator<Item = Part> {
        self.0.iter().map(|entry| entry.0)
    }

    /// Where the part is read from. A result has no usual place, and nor has a type whose key holds something else, as
    /// in `{"type": "read"}`.
    pub fn paths(&self, part: Part) -> Vec<FieldPath> {
        if let Some((_, paths)) = self.0.iter().find(|entry| entry.0 == part) {
            return paths.clone();
        }
        let usual = FieldPath::of(part.name());
        let is_taken = || self.0.iter().any(|entry| entry.1.contains(&usual));
        if part == Part::Result || part == Part::Type && is_taken() { Vec::new() } else { vec![usual] }
    }

    /// The part's place as an option spells it.
    pub fn spelling(&self, part: Part) -> String {
        self.paths(part).iter().map(ToString::to_string).collect::<Vec<_>>().join(",")
    }

    /// The part of an event as its file has it.
    pub(super) fn find(&self, part: Part, event: &Value) -> Option<Value> {
        part.assemble(&mut Vec::from_iter(self.paths(part).iter().map(|path| path.follow(0, event).cloned())))
    }

    /// The event with each part under its usual name too.
    pub(super) fn restate(&self, event: &Value) -> Value {
        let put = |map: Value, part: Part| with_entry(&map, &[part.name().to_owned()], self.find(part, event));
        if self.is_empty() || event.entries().is_none() {
            return event.clone();
        }
        self.given().chain([Part::Type]).fold(event.clone(), put)
    }

    /// An event as its file has it, with another value for the part, or with none.
    pub(super) fn replace(&self, part: Part, event: &Value, value: Option<Value>) -> Value {
        let paths = self.paths(part);
        let item =
            |at: usize| if paths.len() == 1 { value.clone() } else { value.as_ref()?.as_slice()?.get(at).cloned() };
        paths.iter().enumerate().fold(event.clone(), |map, (at, path)| with_entry(&map, &path.0, item(at)))
    }
}

/// The map with this value at the path, or with nothing there.
fn with_entry(map: &Value, path: &[String], value: Option<Value>) -> Value {
    let Some((name, inner)) = path.split_first() else { return map.clone() };
    let mut entries = map.entries().unwrap_or_default().to_vec();
    let place = entries.iter().position(|(key, _)| key.as_keyword().or(key.as_str()) == Some(name));
    let value = match place {
        _ if inner.is_empty() => value,
        Some(place) => Some(with_entry(&entries[place].1, inner, value)),
        None => value.map(|value| with_entry(&Value::NIL, inner, Some(value))),
    };
    match (place, value) {
        (Some(place), Some(value)) => entries[place].1 = value,
        (Some(place), None) => drop(entries.remove(place)),
        (None, Some(value)) => entries.push((Value::keyword(name), value)),
        (None, None) => {}
    }
    Value::map(entries)
}
