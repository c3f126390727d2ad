//! The JSON form of a value.

use std::borrow::Cow;
use std::ops::Range;

use hashbrown::HashSet;
use serde::{Serialize, Serializer};
use smallvec::SmallVec;

use super::value::{Value, View};
use super::words::letters;

/// Keywords and symbols become their names, sets and lists arrays, and records objects. What JSON has no form for,
/// such as `##NaN` or `22/7`, becomes a string of its EDN.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.view() {
            View::Nil => serializer.serialize_unit(),
            View::Bool(truth) => serializer.serialize_bool(truth),
            View::Int(integer) => serializer.serialize_i64(integer),
            View::BigInt(integer) => match self.as_i128() {
                Some(integer) => serializer.serialize_i128(integer),
                None => serializer.collect_str(integer),
            },
            View::Float(float) if float.is_finite() => serializer.serialize_f64(float),
            View::Char(character) => serializer.serialize_char(character),
            View::String(text) | View::Keyword(text) | View::Symbol(text) => serializer.serialize_str(text),
            View::Vector(items) | View::List(items) | View::Set(items) => serializer.collect_seq(items),
            View::Map(entries) if entries.iter().all(|(key, _)| key.is_keyword()) => {
                serializer.collect_map(entries.iter().map(|(key, value)| (key, value)))
            }
            View::Map(entries) => {
                serializer.collect_map(key_names(entries).iter().zip(entries.iter().map(|(_, value)| value)))
            }
            View::Tagged(tag, inner) if tag != "object" => inner.serialize(serializer),
            _ => serializer.collect_str(self),
        }
    }
}

/// Plain names, unless two keys would share one, as `:a` and `"a"` do: then each key's EDN.
fn key_names(entries: &[(Value, Value)]) -> Vec<Cow<'_, str>> {
    let keys = || entries.iter().map(|(key, _)| key);
    let names: Vec<_> =
        keys().map(|key| key.as_keyword().or(key.as_str()).map_or_else(|| key.to_string().into(), Cow::from)).collect();
    let distinct = names.iter().collect::<HashSet<_>>().len() == names.len();
    if distinct { names } else { keys().map(|key| key.to_string().into()).collect() }
}

impl Value {
    /// What JSON calls each key of a map.
    pub(crate) fn json_key_names(&self) -> Vec<Cow<'_, str>> {
        key_names(self.entries().unwrap_or_default())
    }

    /// Appends what `serde_json` would print. Results are mostly integers, and keywords and text that need no escaping.
    pub(crate) fn write_json(&self, json: &mut Vec<u8>) {
        Writer { json, printed: SmallVec::new() }.value(self);
    }
}

/// A failure quotes the same few events many times, so this many shared maps are copied from where they were printed.
const REMEMBERED: usize = 16;

type Entries = [(Value, Value)];

struct Writer<'j, 'v> {
    json: &'j mut Vec<u8>,
    printed: SmallVec<[(&'v Entries, Range<usize>); REMEMBERED]>,
}

impl<'v> Writer<'_, 'v> {
    #[inline(always)]
    fn value(&mut self, value: &'v Value) {
        let json = &mut *self.json;
        if let Some(integer) = value.as_i64() {
            json.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
        } else if let Some(name) = value.as_packed_keyword().filter(|&name| is_lower_case(name)) {
            let end = json.len() + 1 + letters(name);
            json.push(b'"');
            json.extend_from_slice(&name.to_le_bytes());
            json.truncate(end);
            json.push(b'"');
        } else {
            self.other(value);
        }
    }

    #[inline(never)]
    fn other(&mut self, value: &'v Value) {
        match value.view() {
            View::Vector(items) => self.each(*b"[]", items, Self::value),
            View::String(text) | View::Keyword(text) if needs_no_escape(text) => {
                self.json.push(b'"');
                self.json.extend_from_slice(text.as_bytes());
                self.json.push(b'"');
            }
            View::Map(entries) if entries.iter().all(|(key, _)| key.is_keyword()) => {
                self.map(entries, value.is_shared())
            }
            View::Nil => self.json.extend_from_slice(b"null"),
            _ => serde_json::to_writer(&mut *self.json, value).expect("every value has a JSON form"),
        }
    }

    fn map(&mut self, entries: &'v Entries, is_shared: bool) {
        if let Some((_, text)) = self.printed.iter().find(|printed| std::ptr::eq(printed.0, entries)) {
            return self.json.extend_from_within(text.clone());
        }
        let start = self.json.len();
        self.each(*b"{}", entries, |writer, (key, value)| {
            writer.value(key);
            writer.json.push(b':');
            writer.value(value);
        });
        if is_shared && self.printed.len() < REMEMBERED {
            self.printed.push((entries, start..self.json.len()));
        }
    }

    fn each<T>(&mut self, [open, close]: [u8; 2], items: &'v [T], write: impl Fn(&mut Self, &'v T)) {
        self.json.push(open);
        for (at, item) in items.iter().enumerate() {
            if at > 0 {
                self.json.push(b',');
            }
            write(self, item);
        }
        self.json.push(close);
    }
}

/// With no early exit, the loop tests many bytes at once.
fn needs_no_escape(text: &str) -> bool {
    text.bytes().fold(true, |plain, byte| plain & (byte >= b' ') & (byte != b'"') & (byte != b'\\'))
}

fn is_lower_case(packed_name: u64) -> bool {
    packed_name.checked_shr(8 * letters(packed_name) as u32).unwrap_or(0) == 0
}
