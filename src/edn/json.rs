//! The JSON form of a value.

use std::borrow::Cow;

use hashbrown::HashSet;
use serde::{Serialize, Serializer};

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
    /// Appends what `serde_json` would print. Results are mostly integers, and keywords and text that need no escaping.
    #[inline(always)]
    pub(crate) fn write_json(&self, json: &mut Vec<u8>) {
        if let Some(integer) = self.as_i64() {
            json.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
        } else if let Some(name) = self.as_packed_keyword().filter(|&name| is_lower_case(name)) {
            let end = json.len() + 1 + letters(name);
            json.push(b'"');
            json.extend_from_slice(&name.to_le_bytes());
            json.truncate(end);
            json.push(b'"');
        } else {
            self.write_other_json(json);
        }
    }

    #[inline(never)]
    fn write_other_json(&self, json: &mut Vec<u8>) {
        match self.view() {
            View::Vector(items) => write_each(json, *b"[]", items, Self::write_json),
            View::String(text) | View::Keyword(text) if needs_no_escape(text) => {
                json.push(b'"');
                json.extend_from_slice(text.as_bytes());
                json.push(b'"');
            }
            View::Map(entries) if entries.iter().all(|(key, _)| key.is_keyword()) => {
                write_each(json, *b"{}", entries, |(key, value), json| {
                    key.write_json(json);
                    json.push(b':');
                    value.write_json(json);
                });
            }
            View::Nil => json.extend_from_slice(b"null"),
            _ => serde_json::to_writer(json, self).expect("every value has a JSON form"),
        }
    }
}

/// With no early exit, the loop tests many bytes at once.
fn needs_no_escape(text: &str) -> bool {
    text.bytes().fold(true, |plain, byte| plain & (byte >= b' ') & (byte != b'"') & (byte != b'\\'))
}

fn is_lower_case(packed_name: u64) -> bool {
    packed_name.checked_shr(8 * letters(packed_name) as u32).unwrap_or(0) == 0
}

fn write_each<T>(json: &mut Vec<u8>, [open, close]: [u8; 2], items: &[T], write: impl Fn(&T, &mut Vec<u8>)) {
    json.push(open);
    for (at, item) in items.iter().enumerate() {
        if at > 0 {
            json.push(b',');
        }
        write(item, json);
    }
    json.push(close);
}
