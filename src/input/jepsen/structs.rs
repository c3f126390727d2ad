//! Turns Fressian's tagged structs into the values that `history.edn` has for the same objects.

use num_bigint::BigInt;

use crate::edn::{Value, View};

/// The tag and number of parts of a struct that has a code of its own.
pub(super) fn built_in(code: u8) -> Option<(&'static str, usize)> {
    Some(match code {
        0xb0 => ("long[]", 2),
        0xb1 => ("double[]", 2),
        0xb2 => ("boolean[]", 2),
        0xb3 => ("int[]", 2),
        0xb4 => ("float[]", 2),
        0xb5 => ("Object[]", 2),
        0xc0 => ("map", 1),
        0xc1 => ("set", 1),
        0xc3 => ("uuid", 1),
        0xc4 => ("regex", 1),
        0xc5 => ("uri", 1),
        0xc6 => ("bigint", 1),
        0xc7 => ("bigdec", 2),
        0xc8 => ("inst", 1),
        0xc9 => ("sym", 2),
        0xca => ("key", 2),
        _ => return None,
    })
}

/// The JVM's name for an array, whose struct is a count and then that many items.
pub(super) fn array_class(tag: &str) -> Option<&'static str> {
    Some(match tag {
        "long[]" => "[J",
        "double[]" => "[D",
        "boolean[]" => "[Z",
        "int[]" => "[I",
        "float[]" => "[F",
        "Object[]" => "[Ljava.lang.Object;",
        _ => return None,
    })
}

/// An object that equals only itself. Its place in the file serves as its address.
pub(super) fn by_identity(class: &str, address: usize) -> Value {
    object(class.into(), address, format!("{class}@{address:x}").into())
}

fn object(class: Value, address: usize, text: Value) -> Value {
    Value::tagged("object", Value::vector([class, (address as i64).into(), text]))
}

/// A struct that is unknown, or not of the usual form, stays a tagged value.
#[inline(never)]
pub(super) fn assemble(tag: &str, parts: Vec<Value>, address: usize) -> Value {
    known(tag, &parts, address).unwrap_or_else(|| match <[Value; 1]>::try_from(parts) {
        Ok([part]) => Value::tagged(tag, part),
        Err(parts) => Value::tagged(tag, Value::vector(parts)),
    })
}

fn known(tag: &str, parts: &[Value], address: usize) -> Option<Value> {
    Some(match (tag, parts) {
        ("jepsen.history.Op", [usual @ .., extra]) if usual.len() == 6 => {
            let keys = ["index", "time", "type", "process", "f", "value"].map(Value::keyword);
            let extra = extra.entries().unwrap_or_default().iter().cloned();
            Value::map(keys.into_iter().zip(usual.iter().cloned()).chain(extra))
        }
        ("key", [namespace, name]) => qualified(namespace, name, Value::keyword)?,
        ("sym", [namespace, name]) => qualified(namespace, name, Value::symbol)?,
        ("map", [items]) => {
            let (entries, []) = items.as_slice()?.as_chunks() else { return None };
            Value::map(entries.iter().map(|[key, value]| (key.clone(), value.clone())))
        }
        ("set" | "persistent-hash-set" | "persistent-sorted-set", [items]) => {
            Value::set(if items.is_nil() { &[] } else { items.as_slice()? }.iter().cloned())
        }
        ("map-entry", [key, value]) => Value::pair(key.clone(), value.clone()),
        ("vec" | "byte", [value]) => value.clone(),
        ("record", [class, map]) => {
            let View::Symbol(class) = class.view() else { return None };
            Value::tagged(class, map.clone())
        }
        ("char", [code]) => Value::character(char::from_u32(code.as_i64()?.try_into().ok()?)?),
        ("ratio", [numerator, denominator]) => Value::ratio(&big(numerator)?, &big(denominator)?)?,
        ("inst", [milliseconds]) => Value::instant(milliseconds.as_i64()?)?,
        ("instant", [text]) => object(Value::symbol("java.time.Instant"), address, text.clone()),
        ("uri", [text]) => object(Value::symbol("java.net.URI"), address, text.clone()),
        ("regex", [pattern]) => Value::unique(&regex(pattern.as_str()?)),
        ("atom", _) => by_identity("clojure.lang.Atom", address),
        _ => by_identity(array_class(tag)?, address),
    })
}

fn qualified(namespace: &Value, name: &Value, make: fn(&str) -> Value) -> Option<Value> {
    let name = name.as_str()?;
    Some(if namespace.is_nil() { make(name) } else { make(&format!("{}/{name}", namespace.as_str()?)) })
}

fn big(integer: &Value) -> Option<BigInt> {
    integer.as_i64().map(BigInt::from).or_else(|| integer.as_big_integer().cloned())
}

/// The literal for a pattern, whose bare quotes need a backslash.
fn regex(pattern: &str) -> String {
    let (mut literal, mut is_escaped) = (String::from("#\""), false);
    for character in pattern.chars() {
        if character == '"' && !is_escaped {
            literal.push('\\');
        }
        literal.push(character);
        is_escaped = character == '\\' && !is_escaped;
    }
    literal + "\""
}

pub(super) fn from_bytes(tag: &str, bytes: &[u8], scale: Option<i64>) -> Option<Value> {
    let integer = || (bytes.len() <= Value::MAX_NUMBER_BYTES).then(|| BigInt::from_signed_bytes_be(bytes));
    match tag {
        "bigint" => integer().map(Value::integer),
        "bigdec" => Some(Value::decimal(&integer()?, scale?.try_into().ok()?)),
        _ => {
            let hex = format!("{:032x}", u128::from_be_bytes(bytes.try_into().ok()?));
            Some(Value::tagged(
                "uuid",
                [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-").into(),
            ))
        }
    }
}

/// Fressian writes each UTF-16 unit as UTF-8 would, so a character beyond 16 bits takes two sequences.
pub(super) fn string(bytes: &[u8]) -> Option<Value> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Some(text.into());
    }
    let (mut units, mut rest) = (Vec::new(), bytes);
    while let Some(&first) = rest.first() {
        let (length, bits) = match first {
            0x00..=0x7f => (1, first),
            0xc0..=0xdf => (2, first & 0x1f),
            0xe0..=0xef => (3, first & 0x0f),
            _ => return None,
        };
        units.push(rest.get(1..length)?.iter().fold(u16::from(bits), |unit, byte| unit << 6 | u16::from(byte & 0x3f)));
        rest = &rest[length..];
    }
    // A Java string may hold half a character. Replacing that could make two strings equal.
    let by_units = |_| Value::tagged("pine/utf-16", Value::vector(units.iter().map(|&unit| i64::from(unit).into())));
    Some(String::from_utf16(&units).map_or_else(by_units, Value::from))
}
