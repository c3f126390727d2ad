//! JSON, as one array of events or one event a line.
//!
//! Keys become keywords, and so do the strings that stand for one: `type`, `f`, the nemesis, and the first item of
//! each step of a transaction.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::syntax::{Parsed, Syntax, Window};
use crate::edn::{MAX_DEPTH, SyntaxError, Value, is_blank, too_deep};
use crate::input::batch::Batch;
use crate::input::selection::{Key, Selection};

#[derive(Default)]
pub(super) struct Json;

/// Whether `text` starts `{"key":`. An EDN map with a string key has white space before any colon.
pub(super) fn starts_object(text: &[u8]) -> bool {
    let Some(key) = text.strip_prefix(b"{").and_then(|rest| rest.trim_ascii_start().strip_prefix(b"\"")) else {
        return false;
    };
    match memchr::memchr(b'"', key).map(|end| &key[end + 1..]) {
        Some([b':', ..]) => true,
        Some(rest) => matches!(rest.trim_ascii_start(), [b':', b' ' | b'"' | b'0'..=b'9', ..]),
        None => false,
    }
}

impl Syntax for Json {
    fn skip_gap(text: &[u8], at: usize) -> Parsed<usize> {
        Ok(at + text[at..].iter().take_while(|&&byte| is_blank(byte)).count())
    }

    fn event(window: Window, at: usize, selection: &Selection, batch: &mut Batch) -> Parsed<usize> {
        let (Object(entries), end) = read_object(window.text, at)?;
        let is_transaction = is_transaction(&entries);
        batch.add(selection, |draft| {
            for (name, raw) in &entries {
                let Some(key) = selection.key(name.as_bytes()) else {
                    // Most fields that are not read are numbers or null, which say nothing.
                    if draft.is_record() && !raw.get().starts_with(|first| matches!(first, '0'..='9' | 'n')) {
                        draft.pass_over(name.as_bytes(), &convert(raw, 1).unwrap_or_default());
                    }
                    continue;
                };
                let refuse =
                    |cause| SyntaxError::invalid(raw.get().as_ptr().addr() - window.text.as_ptr().addr(), cause);
                draft.claim(key).map_err(|cause| refuse(cause.to_owned()))?;
                match convert_entry(name, raw, is_transaction) {
                    Ok(value) => draft.set(key, value),
                    Err(_) if key == Key::TIME => {}
                    Err(cause) => return Err(refuse(cause)),
                }
            }
            Ok(end)
        })
    }

    fn whole(text: &[u8]) -> Value {
        let Ok((Object(entries), _)) = read_object(text, 0) else { return Value::NIL };
        let is_transaction = is_transaction(&entries);
        Value::map(entries.iter().map(|(name, raw)| {
            (Value::keyword(name), convert_entry(name, raw, is_transaction).unwrap_or_else(|_| raw.get().into()))
        }))
    }
}

fn read_object(text: &[u8], at: usize) -> Parsed<(Object<'_>, usize)> {
    if text.get(at) != Some(&b'{') {
        return Err(SyntaxError::invalid(at, r#"expected an event, such as {"type": "invoke", "process": 0}"#));
    }
    let mut stream = serde_json::Deserializer::from_slice(&text[at..]).into_iter();
    match stream.next() {
        Some(Ok(object)) => Ok((object, at + stream.byte_offset())),
        Some(Err(error)) if !error.is_eof() => {
            let lines = text[at..].split_inclusive(|&byte| byte == b'\n').take(error.line().saturating_sub(1));
            let end = at + lines.map(<[u8]>::len).sum::<usize>() + error.column();
            // A number that the end of the text cuts short, such as `1e`, is called invalid.
            if end >= text.len() && !matches!(text.last(), Some(b'}' | b'\n')) {
                return Err(SyntaxError::unclosed(at, "object"));
            }
            Err(SyntaxError::invalid(end.saturating_sub(1).max(at), cause_of(&error)))
        }
        _ => Err(SyntaxError::unclosed(at, "object")),
    }
}

fn cause_of(error: &serde_json::Error) -> String {
    let message = error.to_string();
    format!("this is not JSON: {}", message.split(" at line ").next().unwrap_or_default())
}

/// Elle's histories may leave `f` out. So do those that keep it under another name, whose values are left alone.
fn is_transaction(entries: &[(Cow<str>, &RawValue)]) -> bool {
    let text_of = |wanted| entries.iter().find(|(name, _)| name == wanted).map(|(_, raw)| raw.get());
    let has_step = |value: &str| [r#""r""#, r#""w""#, r#""append""#].iter().any(|step| value.contains(step));
    text_of("f").map_or_else(|| text_of("value").is_some_and(has_step), |f| matches!(f, r#""txn""# | r#"":txn""#))
}

fn convert_entry(name: &str, raw: &RawValue, is_transaction: bool) -> Result<Value, String> {
    let value = convert(raw, 1)?;
    Ok(match (name, value.as_str(), value.as_slice()) {
        ("type" | "f", Some(text), _) | ("process", Some(text @ ("nemesis" | ":nemesis")), _) => keyword(text),
        ("value", _, Some(items)) if is_transaction => match (name_steps(&value), items) {
            (Some(steps), _) => steps,
            (None, [key, steps]) => Value::pair(key.clone(), name_steps(steps).unwrap_or_else(|| steps.clone())),
            (None, _) => value,
        },
        _ => value,
    })
}

fn keyword(text: &str) -> Value {
    Value::keyword(text.strip_prefix(':').unwrap_or(text))
}

/// `[["read", 1, null]]` as `[[:read 1 nil]]`.
fn name_steps(steps: &Value) -> Option<Value> {
    let name_step = |step: &Value| {
        let (f, arguments) = step.as_slice()?.split_first()?;
        Some(Value::vector([keyword(f.as_str()?)].into_iter().chain(arguments.iter().cloned())))
    };
    steps.as_slice()?.iter().map(name_step).collect::<Option<Vec<_>>>().map(Value::vector)
}

/// Works from raw text, as serde would round an integer beyond 64 bits to a float.
fn convert(raw: &RawValue, depth: usize) -> Result<Value, String> {
    let text = raw.get();
    match text.as_bytes() {
        [b'[' | b'{', ..] if depth == MAX_DEPTH => Err(too_deep()),
        [b'[', ..] => {
            let items = parse::<Vec<&RawValue>>(text)?.into_iter().map(|item| convert(item, depth + 1));
            items.collect::<Result<Vec<_>, _>>().map(Value::vector)
        }
        [b'{', ..] => {
            let entry = |(name, raw): (Cow<str>, _)| Ok((Value::keyword(&name), convert(raw, depth + 1)?));
            let entries = parse::<Object>(text)?.0.into_iter().map(entry).collect::<Result<_, String>>()?;
            Ok(Value::distinct_map(entries).ok_or("this object has a key twice")?)
        }
        [b'"', ..] => Ok(parse::<Text>(text)?.0.as_ref().into()),
        b"null" => Ok(Value::NIL),
        number_or_boolean => Value::read(number_or_boolean).map_err(|error| error.cause()),
    }
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, String> {
    serde_json::from_str(text).map_err(|error| cause_of(&error))
}

/// An object's entries in their order, with the values unread.
struct Object<'a>(Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::with_capacity(8)))
    }
}

impl<'a> Visitor<'a> for Object<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Text(name), value)) = map.next_entry()? {
            self.0.push((name, value));
        }
        Ok(self)
    }
}

/// A string, borrowed unless it has escapes.
struct Text<'a>(Cow<'a, str>);

impl<'a> Deserialize<'a> for Text<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(Self("".into()))
    }
}

impl<'a> Visitor<'a> for Text<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_borrowed_str<E>(self, text: &'a str) -> Result<Self, E> {
        Ok(Self(text.into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Self, E> {
        Ok(Self(text.to_owned().into()))
    }
}
