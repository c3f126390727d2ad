//! Prints a value as one line of EDN that is safe for a terminal and reads back as an equal value.

use std::fmt::{self, Display, Formatter, Write};

use super::lexer::is_delimiter;
use super::number::starts_like_number;
use super::tagged::{KEYWORD_TAG, SYMBOL_TAG};
use super::text::NAMED_CHARACTERS;
use super::value::{Value, View};

/// The most characters of a value that a sentence quotes.
const BRIEF: usize = 60;

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if f.width().is_some() { f.pad(&format!("{self:?}")) } else { write_value(f, self) }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_value(f, self)
    }
}

impl Value {
    /// The printed value, cut to a length that suits a sentence.
    pub(crate) fn brief(&self) -> String {
        let mut text = String::with_capacity(16);
        self.push_brief(&mut text);
        text
    }

    pub(crate) fn push_brief(&self, text: &mut String) {
        if let Some(integer) = self.as_i64() {
            text.push_str(itoa::Buffer::new().format(integer));
        } else if let Some(name) = self.as_keyword().filter(|name| name.len() < BRIEF && is_plain_name(name)) {
            text.extend([":", name]);
        } else if write!(Bounded { text, room: BRIEF }, "{self}").is_err() {
            text.push_str("...");
        }
    }
}

/// Fails once it is full, so that a huge value is not printed only to be cut.
struct Bounded<'t> {
    text: &'t mut String,
    room: usize,
}

impl Write for Bounded<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if text.len() <= self.room && text.is_ascii() {
            self.room -= text.len();
            return self.text.write_str(text);
        }
        for character in text.chars() {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            self.text.push(character);
        }
        Ok(())
    }
}

fn write_value(f: &mut Formatter<'_>, value: &Value) -> fmt::Result {
    match value.view() {
        View::Nil => f.write_str("nil"),
        View::Bool(truth) => write!(f, "{truth}"),
        View::Int(integer) => f.write_str(itoa::Buffer::new().format(integer)),
        View::BigInt(integer) => write!(f, "{integer}N"),
        View::Float(float) => write_float(f, float),
        View::Ratio([numerator, denominator]) => write!(f, "{numerator}/{denominator}"),
        View::Decimal(decimal) => write!(f, "{decimal}M"),
        View::Char(character) => write_character(f, character),
        View::String(text) => write_string(f, text),
        View::Keyword(name) if is_plain_name(name) => write!(f, ":{name}"),
        View::Keyword(name) => write!(f, "#{KEYWORD_TAG} {}", Value::from(name)),
        View::Symbol(name) if is_plain_symbol(name) => f.write_str(name),
        View::Symbol(name) => write!(f, "#{SYMBOL_TAG} {}", Value::from(name)),
        View::Vector(items) => write_items(f, "[", items, "]"),
        View::List(items) => write_items(f, "(", items, ")"),
        View::Set(items) => write_items(f, "#{", items, "}"),
        View::Map(entries) => write_entries(f, entries),
        View::Tagged(tag, inner) => write_tagged(f, tag, inner),
        View::Unique(printed) | View::Foreign(_, printed) => write_visibly(f, printed),
    }
}

fn write_items(f: &mut Formatter<'_>, open: &str, items: &[Value], close: &str) -> fmt::Result {
    f.write_str(open)?;
    for (i, item) in items.iter().enumerate() {
        f.write_str(if i == 0 { "" } else { " " })?;
        write_value(f, item)?;
    }
    f.write_str(close)
}

fn write_entries(f: &mut Formatter<'_>, entries: &[(Value, Value)]) -> fmt::Result {
    f.write_char('{')?;
    for (i, (key, value)) in entries.iter().enumerate() {
        f.write_str(if i == 0 { "" } else { ", " })?;
        write_value(f, key)?;
        f.write_char(' ')?;
        write_value(f, value)?;
    }
    f.write_char('}')
}

fn write_tagged(f: &mut Formatter<'_>, tag: &str, inner: &Value) -> fmt::Result {
    f.write_char('#')?;
    write_visibly(f, tag)?;
    match inner.view() {
        View::Vector([class, address, text]) if tag == "object" => match address.as_i64() {
            Some(address @ 0..) => write!(f, "[{class} {address:#x} {text}]"),
            _ => write_value(f, inner),
        },
        View::Map(entries) if tag.contains('.') => write_entries(f, entries),
        _ => write!(f, " {inner}"),
    }
}

/// As Java prints a double.
fn write_float(f: &mut Formatter<'_>, float: f64) -> fmt::Result {
    if float.is_nan() {
        f.write_str("##NaN")
    } else if float.is_infinite() {
        f.write_str(if float > 0.0 { "##Inf" } else { "##-Inf" })
    } else if float == 0.0 || (1e-3..1e7).contains(&float.abs()) {
        write!(f, "{float:?}")
    } else {
        let scientific = format!("{float:E}");
        f.write_str(&if scientific.contains('.') { scientific } else { scientific.replace('E', ".0E") })
    }
}

/// Whether a terminal would act on this character rather than show it: controls, line breaks and reordering marks.
pub(super) fn is_unsafe(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn write_safely(f: &mut Formatter<'_>, character: char) -> fmt::Result {
    if is_unsafe(character) { write!(f, "\\u{:04x}", u32::from(character)) } else { f.write_char(character) }
}

fn write_visibly(f: &mut Formatter<'_>, text: &str) -> fmt::Result {
    text.chars().try_for_each(|character| write_safely(f, character))
}

fn write_character(f: &mut Formatter<'_>, character: char) -> fmt::Result {
    match NAMED_CHARACTERS.iter().find(|named| named.0 == character) {
        Some((_, name, _)) => write!(f, "\\{name}"),
        None if is_unsafe(character) => write_safely(f, character),
        None => write!(f, "\\{character}"),
    }
}

fn write_string(f: &mut Formatter<'_>, text: &str) -> fmt::Result {
    f.write_char('"')?;
    for character in text.chars() {
        match NAMED_CHARACTERS.iter().find(|named| named.0 == character) {
            Some((_, _, Some(letter))) => write!(f, "\\{letter}")?,
            _ if matches!(character, '"' | '\\') => write!(f, "\\{character}")?,
            _ => write_safely(f, character)?,
        }
    }
    f.write_char('"')
}

fn is_plain_name(name: &str) -> bool {
    let is_safe = || name.bytes().all(|byte| byte.is_ascii_graphic()) || !name.chars().any(is_unsafe);
    !name.is_empty() && !name.bytes().any(is_delimiter) && is_safe()
}

fn is_plain_symbol(name: &str) -> bool {
    let reads_as_something_else = matches!(name, "nil" | "true" | "false")
        || starts_like_number(name.as_bytes())
        || (name.starts_with([':', '#', '^']) && !name.starts_with("#'"));
    is_plain_name(name) && !reads_as_something_else
}
