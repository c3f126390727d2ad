//! The JSON form of a value.

use std::borrow::Cow;

use hashbrown::HashSet;
use serde::{Serialize, Serializer};

use super::value::{Value, View};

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
