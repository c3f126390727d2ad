//! Takes the values of the `edn-rs` crate.

use edn_rs::Edn;

use super::reader::{MAX_DEPTH, too_deep};
use super::value::Value;
use crate::error::Error;

/// Fails on nesting beyond Pine's limit, and on a ratio that is not one.
///
/// `edn-rs` keeps a map's keys as text, with no quotes around a string. A key that reads as a keyword, a number or a
/// collection becomes one, and any other a string.
impl TryFrom<Edn> for Value {
    type Error = Error;

    fn try_from(edn: Edn) -> Result<Self, Error> {
        convert(edn, 0)
    }
}

fn convert(edn: Edn, depth: usize) -> Result<Value, Error> {
    if depth > MAX_DEPTH {
        return Err(Error::input(too_deep()));
    }
    let inner = |edn| convert(edn, depth + 1);
    let all = |items: Vec<Edn>| items.into_iter().map(inner).collect::<Result<Vec<_>, _>>();
    Ok(match edn {
        Edn::Nil | Edn::Empty => Value::NIL,
        Edn::Bool(truth) => truth.into(),
        Edn::Int(integer) => integer.into(),
        Edn::UInt(integer) => Value::integer(integer.into()),
        Edn::Double(_) => edn.to_float().unwrap_or(f64::NAN).into(),
        Edn::Rational(ratio) => ratio.parse()?,
        Edn::Char(character) => Value::character(character),
        Edn::Str(text) => text.into(),
        Edn::Key(keyword) => Value::keyword(keyword.strip_prefix(':').unwrap_or(&keyword)),
        Edn::Symbol(name) => Value::symbol(&name),
        Edn::Vector(items) => Value::vector(all(items.to_vec())?),
        Edn::List(items) => Value::list(all(items.to_vec())?),
        Edn::Set(items) => Value::set(all(items.to_set().into_iter().collect())?),
        Edn::Map(entries) => {
            let (keys, values): (Vec<_>, Vec<_>) = entries.to_map().into_iter().unzip();
            Value::map(keys.into_iter().map(convert_key).zip(all(values)?))
        }
        Edn::Tagged(tag, value) => Value::tagged(&tag, inner(*value)?),
        _ => return Err(Error::input("this kind of edn-rs value is not known to Pine")),
    })
}

fn convert_key(key: String) -> Value {
    match key.parse::<Value>() {
        Ok(value) if !matches!(value.view(), super::View::Symbol(_)) => value,
        _ => key.into(),
    }
}
