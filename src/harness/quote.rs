//! Users' values as reports show them.

use std::fmt::{self, Debug, Write};

use super::Operation;
use crate::edn::Value;

/// The most characters of an input, output or state that are shown.
const LONGEST: usize = 120;

/// Its `Debug`, cut short.
pub(super) fn text(value: &impl Debug) -> String {
    let mut start = Start { text: String::new(), room: LONGEST };
    if write!(start, "{value:?}").is_err() {
        start.text.push_str("...");
    }
    start.text
}

/// Such as `Get("x") -> Some(3)`. An output of `()` says nothing, and is left out.
pub(super) fn operation<I: Debug, O: Debug>(operation: &Operation<I, O>) -> String {
    let input = text(operation.input());
    match operation.output().map(text) {
        Some(output) if output != "()" => format!("{input} -> {output}"),
        _ => input,
    }
}

/// The first word of an input, which for an enum is its variant.
pub(super) fn function(input: &impl Debug) -> Value {
    let text = text(input);
    let word = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap_or_default();
    Value::keyword(if word.starts_with(char::is_alphabetic) { word } else { "call" })
}

/// A number, string or vector as itself, and anything else as its text.
pub(super) fn data(text: String) -> Value {
    let prints_alike = |value: &Value| value.to_string() == text || value.to_string() == text.replace(", ", " ");
    text.parse().ok().filter(prints_alike).unwrap_or_else(|| text.into())
}

/// Fails once it is full, so that a huge value is not printed only to be cut.
struct Start {
    text: String,
    room: usize,
}

impl Write for Start {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for letter in text.chars() {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            self.text.push(letter);
        }
        Ok(())
    }
}
